import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Build, THIS_BUILD } from "../build.ts";
import { weightlift } from "../entrants.ts";
import { measure } from "../measure.ts";
import { largeFiles, MiB } from "../model.ts";
import { serveFromHub } from "../origins/hub.ts";
import { CLOUD, CLOUD_IN_WORDS } from "../origins/served.ts";
import type { Bench, Command, Entrant, EntrantOf, Outcome, Standing } from "../scenario.ts";
import { atMost, ratio } from "../targets.ts";

// Each program takes the seconds of its imports and, unless it only imports, a source and a folder.
const TYPESCRIPT = `
const [seconds, source, to] = process.argv.slice(2);
const resolver = source && new (require(process.env.SDK).LazyDataResolver)({ source, to });
for (const end = performance.now() + seconds * 1000; performance.now() < end; );
if (resolver) {
  const report = resolver.blockUntilDownloadCompleteSync();
  console.log(1 - report.secondsBlocked / report.seconds);
}`;
const PYTHON = `
import sys, time
seconds, *download = sys.argv[1:]
if download:
    from weightlift import LazyDataResolver
    resolver = LazyDataResolver(source=download[0], to=download[1])
end = time.monotonic() + float(seconds)
while time.monotonic() < end:
    pass
if download:
    resolver.block_until_download_complete()
    print(1 - resolver.report.seconds_blocked / resolver.report.seconds)`;

export default async function overlap(bench: Bench): Promise<Outcome> {
  const model = largeFiles(4, bench.scaled(512 * MiB));
  const served = await serveFromHub(bench, model, CLOUD);
  const alone = weightlift(served);
  const timeAlone = async () => {
    const trial = mkdtempSync(join(bench.folder, "trial-"));
    const run = await measure(await alone(THIS_BUILD).command(join(trial, "out")), trial, 600);
    rmSync(trial, { recursive: true });
    if (!run) throw new Error("the download alone did not end");
    return run.figures.seconds;
  };
  // The faster of two: a slow first run would lengthen the imports, behind which anything hides.
  const seconds = Math.min(await timeAlone(), await timeAlone()).toFixed(2);

  /** The command that runs a program with the SDK and the CLI of one build. */
  const prepare = (build: Build, program: string, file: string, text: string): Command => {
    const folder = mkdtempSync(join(bench.folder, "app-"));
    writeFileSync(join(folder, file), text);
    symlinkSync(build.cli, join(folder, "weightlift"));
    const env = {
      ...served.env,
      PATH: [folder, dirname(process.execPath), process.env.PATH].join(":"),
      PYTHONPATH: join(build.root, "packages", "python"),
      SDK: build.root,
    };
    return { argv: [program, join(folder, file), seconds], env };
  };
  const hidden: Record<string, number[]> = {};
  const pair = (name: string, program: string, file: string, text: string): [Entrant, EntrantOf] => {
    hidden[name] = [];
    return [
      { name: `imports alone, ${name}`, command: () => prepare(THIS_BUILD, program, file, text) },
      (build) => ({
        name: `imports and weightlift, ${name}`,
        verifies: "checksum",
        async command(out) {
          await served.reset();
          const { argv, env } = prepare(build, program, file, text);
          return { argv: [...argv, served.source, out], env };
        },
        check(out, stdout) {
          if (build === THIS_BUILD) hidden[name].push(Number(stdout));
          return model.check(out);
        },
      }),
    ];
  };
  // The interpreter itself: a version manager's shim would pad both sides of the ratio.
  const python = execFileSync("python3", ["-c", "import sys; print(sys.executable)"], { encoding: "utf8" }).trim();
  const standings = await bench.race([
    alone,
    ...pair("TypeScript", process.execPath, "app.cjs", TYPESCRIPT),
    ...pair("Python", python, "app.py", PYTHON),
  ]);

  const [download, ...pairs] = standings;
  const target = (name: string, [imports, both]: Standing[]) => {
    const longer = download.median && imports.median && Math.max(download.median.seconds, imports.median.seconds);
    return atMost(
      `From ${name}, time until ready over the longer of the two`,
      ratio(both.median?.seconds, longer),
      1.1,
    );
  };
  return {
    setup: `${model.description} from the Hub stand-in: ${CLOUD_IN_WORDS}. The imports are a loop that keeps the main thread and one core busy for ${seconds} s, which is what the download took alone.`,
    standings,
    targets: [target("TypeScript", pairs.slice(0, 2)), target("Python", pairs.slice(2))],
    notes: Object.entries(hidden)
      .filter(([, shares]) => shares.length > 0)
      .map(([name, shares]) => {
        const median = shares.sort((a, b) => a - b)[shares.length >> 1];
        return `From ${name}, the report says that ${Math.floor(median * 100)}% of the download was hidden.`;
      }),
  };
}
