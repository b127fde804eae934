/*
 * The tests in this folder hold today's build to what a release did. They drive dist/ and the Python package, and
 * import no source. Each NAME.test.ts has its fixtures in NAME.json, which were recorded from commit 6b5878f.
 *
 * Never record from the code under test. To pin something more, write its test and record from the release again:
 *
 *     git clone . ../released && (cd ../released && git checkout 6b5878f && npm run build)
 *     rm test/golden/*.json
 *     RECORD_FROM=../released npx vitest run test/golden
 *     npx biome format --write test/golden
 *
 * A recording is the same every time, apart from the artifacts' archives, which hold times and a user's id.
 */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect } from "vitest";
import type { Json } from "../support/call-daemon.ts";
import { type Options, type Result, type Running, startProcess } from "../support/cli.ts";
import { ROOT } from "../support/tools.ts";

const { RECORD_FROM } = process.env;

/** The built checkout that the tests drive. */
export const CHECKOUT = RECORD_FROM ? resolve(RECORD_FROM) : ROOT;
export const CLI = join(CHECKOUT, "dist/weightlift.js");

export function start(args: string[], options?: Options): Running {
  return startProcess([process.execPath, CLI, ...args], options);
}

/** The result of a process that must succeed. */
export async function succeeded({ result }: Running): Promise<Result> {
  const ended = await result;
  expect(ended.code, ended.stderr + ended.stdout).toBe(0);
  return ended;
}

export function run(args: string[], options?: Options): Promise<Result> {
  return succeeded(start(args, options));
}

/** The fixtures of a test file, by name. While recording, a comparison first writes what it is given. */
export function fixturesOf(testFile: string) {
  const path = testFile.replace(/\.test\.ts$/, ".json");
  const all: Record<string, Json> = RECORD_FROM && !existsSync(path) ? {} : JSON.parse(readFileSync(path, "utf8"));
  const get = (name: string): Json => {
    if (!(name in all))
      throw new Error(`${path} has no fixture "${name}". The top of golden.ts says how to record it.`);
    return all[name];
  };
  const record = (name: string, value: unknown): void => {
    if (!RECORD_FROM) return;
    all[name] = JSON.parse(JSON.stringify(value));
    writeFileSync(path, `${JSON.stringify(all)}\n`);
  };
  return {
    get,
    /** Only keeps a value, for another test to play back. */
    record,
    /** For what an older release has to read: nothing may differ. */
    equals(name: string, today: unknown): void {
      record(name, today);
      expect(today, name).toEqual(get(name));
    },
    /** For what a later release may add to: all that was released is still there. */
    includes(name: string, today: unknown): void {
      record(name, today);
      expect(missing(get(name), today, name), "released, and now gone or changed").toEqual([]);
    },
  };
}

/** Lists count as sets of plain values. */
function missing(released: Json, today: Json, at: string): string[] {
  if (Array.isArray(released)) {
    if (!Array.isArray(today)) return [at];
    return released.filter((item) => !today.includes(item)).map((item) => `${at} > ${item}`);
  }
  if (released === null || typeof released !== "object") {
    return released === today ? [] : [`${at} was ${JSON.stringify(released)}, and is ${JSON.stringify(today)}`];
  }
  return Object.keys(released).flatMap((key) => missing(released[key], today?.[key], `${at} > ${key}`));
}

/** Every field that any of the samples has, with its JSON type, such as `models[].path: string`. */
export function fieldsOf(...samples: Json[]): string[] {
  const walk = (value: Json, at: string): string[] => {
    if (Array.isArray(value)) return [`${at}: array`, ...value.flatMap((item) => walk(item, `${at}[]`))];
    if (value === null || typeof value !== "object") return [`${at}: ${value === null ? "null" : typeof value}`];
    return Object.entries(value).flatMap(([key, item]) => walk(item, at ? `${at}.${key}` : key));
  };
  return [...new Set(samples.flatMap((sample) => walk(sample, "")))].sort();
}

/** The fields of these kinds of event. Other kinds come and go with the machine's load. */
export function fieldsByEvent(events: Json[], ...kinds: string[]): Record<string, string[]> {
  expect(events.map(({ event }) => event)).toEqual(expect.arrayContaining(kinds));
  return Object.fromEntries(kinds.map((kind) => [kind, fieldsOf(...events.filter(({ event }) => event === kind))]));
}

/** The time of every file in a fixture. */
export const MTIME_MS = 1_700_000_000_000;

const STAND_INS: Record<string, string | number> = {
  mtimeMs: MTIME_MS,
  startedAt: MTIME_MS,
  endedAt: MTIME_MS,
  seconds: 1,
  host: "gpu-3",
  pid: 7,
  token: "0123456789ab",
  realm: "an-earlier-boot pid:[4026531836]",
  boot: "an-earlier-boot",
  unsyncedBoot: "an-earlier-boot",
};

/** A copy in which all that differs between runs has a fixed value of the same type, and `folder` is `$DIR`. */
export function steady(value: Json, folder?: string): Json {
  return JSON.parse(JSON.stringify(value), (key, item) => {
    if (typeof item === typeof STAND_INS[key]) return STAND_INS[key];
    return folder && typeof item === "string" ? item.replaceAll(folder, "$DIR") : item;
  });
}

/** A copy of a fixture with `folder` in the place of `$DIR`. */
export function within(folder: string, fixture: Json): Json {
  return JSON.parse(JSON.stringify(fixture).replaceAll("$DIR", folder));
}
