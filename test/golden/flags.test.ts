// The commands with their flags, and the settings in each of their spellings.
import { expect, test } from "vitest";
import type { Json } from "../support/call-daemon.ts";
import { scratch, writeTree } from "../support/files.ts";
import { fixturesOf, run, start } from "./golden.ts";

const golden = fixturesOf(import.meta.filename);

const COMMANDS = "pull plan lock verify run wait ls rm gc artifacts config daemon".split(" ");

/** A value for each setting that is not its default. */
const SETTINGS = {
  cache_dir: "/a/cache",
  data_dir: "/a/data",
  secrets_dir: "/a/secrets",
  store: "/a/store",
  link: "copy",
  shared_cache: "/a/shared",
  daemon: "/a/daemon.sock",
  verify: "size",
  connections: 3,
  limit_rate: "500MB/s",
  retry_for: "1m",
  timeout: "30m",
  offline: true,
  warm: true,
  sync: true,
  requester_pays: true,
  max_age: "7d",
  keep_revisions: 5,
  max_size: "2TiB",
};
const ENTRIES = Object.entries(SETTINGS);
const VARIABLES = Object.fromEntries(ENTRIES.map(([key, value]) => [`WEIGHTLIFT_${key.toUpperCase()}`, `${value}`]));

const dashed = (key: string) => key.replaceAll("_", "-");

/** Facts such as `--config is also -c` and `--link may be copy`. What a placeholder is called is no promise. */
function factsIn(help: string): string[] {
  return [...help.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)(?: <(.+?)>)?(.*(?:\n {4,}.*)*)/gm)].flatMap(
    ([, short, flag, value, meaning]) => {
      const fallback = /\(default: ([^\s)]+)\)/.exec(meaning.replace(/\s+/g, " "))?.[1];
      const choices = ["--link", "--verify"].includes(flag) ? value.split("|") : [];
      return [
        `${flag} takes ${value ? (value.endsWith("...") ? "several values" : "a value") : "no value"}`,
        ...(short ? [`${flag} is also ${short}`] : []),
        ...(fallback ? [`${flag} defaults to ${fallback}`] : []),
        ...choices.map((choice) => `${flag} may be ${choice}`),
      ];
    },
  );
}

async function settingsWith(flags: string[], config = {}, env = {}): Promise<Json> {
  const cwd = writeTree(scratch(), { "config.yaml": JSON.stringify(config) });
  return (await run(["config", "weightlift", "--json", ...flags], { cwd, env })).events[0];
}

test.each(["", ...COMMANDS])("weightlift %s has its flags and operands", async (command) => {
  const { stdout } = await run([...(command ? [command] : []), "--help"]);
  const usage = stdout.split("\n")[0].replace("[options]", "");
  const operands = [...usage.matchAll(/([<[])\w+(\.\.\.)?[>\]]/g)].map(
    ([, bracket, many]) => `${bracket === "<" ? "needs" : "takes"} ${many ? "several operands" : "an operand"}`,
  );
  golden.includes(`weightlift ${command}`.trim(), [...operands, ...factsIn(stdout)]);
});

test("the settings have their defaults", async () => {
  golden.includes("defaults", await settingsWith([]));
  expect(Object.keys(golden.get("defaults"))).toEqual(Object.keys(SETTINGS));
});

test("each setting has its flag, its variable and its key in a config", async () => {
  const flags = ENTRIES.map(([key, value]) => `--${dashed(key)}${value === true ? "" : `=${value}`}`);
  expect(await settingsWith(flags)).toMatchObject(SETTINGS);
  expect(await settingsWith([], {}, VARIABLES)).toMatchObject(SETTINGS);
  expect(await settingsWith([], { weightlift: SETTINGS })).toMatchObject(SETTINGS);
});

test("each switch has a flag that turns it off", async () => {
  const switches = ENTRIES.filter(([, value]) => value === true).map(([key]) => key);
  const flags = switches.map((key) => `--no-${dashed(key)}`);
  const settings = await settingsWith(flags, {}, VARIABLES);
  expect(switches.filter((key) => settings[key] !== false)).toEqual([]);
});

test("WEIGHTLIFT_CONFIG names the config", async () => {
  const folder = writeTree(scratch(), { "other.yaml": "weightlift: {link: copy}" });
  expect(await settingsWith([], {}, { WEIGHTLIFT_CONFIG: `${folder}/other.yaml` })).toMatchObject({ link: "copy" });
});

test("a config has its keys and their choices", async () => {
  const keysOf = (schema: Json, at: string): string[] => [
    ...(schema.enum ?? []).filter((it: Json) => it !== null).map((choice: Json) => `${at} may be ${choice}`),
    ...(schema.items ? keysOf(schema.items, `${at}[]`) : []),
    ...Object.entries(schema.properties ?? {}).flatMap(([key, below]) => {
      const path = at ? `${at}.${key}` : key;
      return [path, ...keysOf(below, path)];
    }),
  ];
  const [schema] = (await run(["config", "--schema", "--json"])).events;
  golden.includes("config", [...new Set(keysOf(schema, ""))]);
});

test("--preset has its choices", async () => {
  for (const preset of ["vllm", "tei", "transformers", "diffusers"]) {
    const { events } = await start(["plan", "org/name", "--preset", preset, "--offline", "--json"]).result;
    // An unknown preset would be INVALID_INPUT.
    expect(events.at(-1), preset).toMatchObject({ code: "UNAVAILABLE" });
  }
});
