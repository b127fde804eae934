import { existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir, totalmem } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { ROOT } from "../support/tools.ts";
import { buildAt } from "./build.ts";
import { install } from "./install.ts";
import { race } from "./race.ts";
import { writeDocs } from "./report/docs.ts";
import { bothBuilds, markdownOf } from "./report/table.ts";
import type { Outcome, Scenario, Skipped } from "./scenario.ts";

const SCENARIOS = readdirSync(join(import.meta.dirname, "scenarios"))
  .filter((file) => /^[\w-]+\.ts$/.test(file))
  .map((file) => file.slice(0, -3))
  .sort();

const USAGE = `Usage: npm run bench -- [SCENARIO]... [OPTION]...

Scenarios (all by default): ${SCENARIOS.join(", ")}

  --tools A,B   only the entrants whose names contain one of these
  --rounds N    runs of each entrant (default 3, and 5 where the CPU is the limit)
  --scale X     multiply sizes and counts, such as 0.1
  --beside DIR  also run the build of the checkout in DIR, in turns with this one, and compare them
  --no-docs     only print. The four options above imply it
  --docs DIR    write performance.md and performance.svg there, whatever the other options
  --install     install every peer and server, and run nothing

Downloads go to TMPDIR, which needs 11 GiB free. The exit code is 1 if a run failed; a missed target is only shown.`;

function refuse(reason: string): never {
  console.error(`${reason}\n\n${USAGE}`);
  process.exit(2);
}

function readOptions() {
  const [text, flag] = [{ type: "string" }, { type: "boolean" }] as const;
  const options = {
    tools: text,
    rounds: text,
    scale: text,
    beside: text,
    docs: text,
    "no-docs": flag,
    install: flag,
    help: flag,
  };
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    return refuse((error as Error).message);
  }
}

const { values, positionals } = readOptions();
const [rounds, scale] = [Number(values.rounds), Number(values.scale ?? 1)];
const unknown = positionals.find((name) => !SCENARIOS.includes(name));
if (unknown) refuse(`There is no scenario called ${unknown}.`);
if (values.rounds !== undefined && !(Number.isInteger(rounds) && rounds >= 1)) {
  refuse("--rounds takes a whole number of 1 or more.");
}
if (!Number.isFinite(scale) || scale <= 0) refuse("--scale takes a number above 0.");
// npm runs a script in the project's root, and keeps the caller's folder in INIT_CWD.
const beside = values.beside === undefined ? undefined : buildAt(resolve(process.env.INIT_CWD ?? "", values.beside));
if (beside && !existsSync(beside.cli)) refuse(`--beside takes a built checkout, but ${beside.cli} does not exist.`);
const isTrial = values["no-docs"] || values.tools || values.rounds || values.scale || beside;
const docs = values.docs ?? (isTrial ? undefined : join(ROOT, "docs"));
const memory = `${Math.round(totalmem() / 2 ** 30)} GiB of memory`;
const machine = `${availableParallelism()} cores (${cpus()[0]?.model.trim()}), ${memory} and Node ${process.versions.node}`;

async function run(name: string): Promise<Outcome | Skipped> {
  const scenario: Scenario = (await import(`./scenarios/${name}.ts`)).default;
  const folder = mkdtempSync(join(tmpdir(), "weightlift-bench-"));
  const removeFolder = () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  const cleanUps: (() => unknown)[] = [removeFolder];
  const rules = { folder, beside, tools: values.tools?.split(","), log: console.error };
  process.once("exit", removeFolder);
  try {
    return await scenario({
      folder,
      scaled: (amount) => Math.max(1, Math.round(amount * scale)),
      defer: (cleanUp) => void cleanUps.unshift(cleanUp),
      race: (entrants, options) => race(entrants, { ...options, ...rules, ...(values.rounds && { rounds }) }),
    });
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
    process.off("exit", removeFolder);
  }
}

async function report(name: string): Promise<void> {
  console.error(name);
  const outcome = await run(name);
  if ("skipped" in outcome) {
    console.log(`\n## ${name}\n\nIt cannot run here: ${outcome.skipped}.\n`);
    if (positionals.includes(name)) process.exitCode = 1;
    return;
  }
  const result = { ...outcome, machine, beside: beside?.root };
  console.log(`\n## ${name}\n\n${markdownOf(name, result)}\n`);
  if (docs) writeDocs(docs, name, result);
  if (bothBuilds(result.standings).some(({ failure, peer, over }) => failure || (over && !peer))) process.exitCode = 1;
}

// Exiting runs the listeners that stop the entrant and remove its gigabytes.
process.on("SIGINT", () => process.exit(130)).on("SIGTERM", () => process.exit(143));

if (values.help) console.log(USAGE);
else if (values.install) for (const tool of Object.values(install)) console.log(await tool());
else {
  for (const name of positionals.length > 0 ? positionals : SCENARIOS) {
    await report(name).catch((error) => {
      console.error(error);
      process.exitCode = 1;
    });
  }
}
