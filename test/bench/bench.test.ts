import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { scratch, writeTree } from "../support/files.ts";
import { lacks } from "../support/tools.ts";
import { type Build, buildAt, THIS_BUILD } from "./build.ts";
import { install } from "./install.ts";
import { GiB, largeFiles, MiB, smallFiles } from "./model.ts";
import { serveFromHub } from "./origins/hub.ts";
import { serveFromNginx } from "./origins/nginx.ts";
import { hfWithXet } from "./peers.ts";
import { race } from "./race.ts";
import { writeDocs } from "./report/docs.ts";
import { markdownOf } from "./report/table.ts";
import type { Entrant, Standing } from "./scenario.ts";
import { atLeast, atMost, fastestPeer, timeRatio } from "./targets.ts";

function finished(name: string, seconds: number, peer = false): Standing {
  const median = { seconds, cpuSeconds: 1, userSeconds: 0.6, peakMiB: 100 };
  return { name, peer, median, runs: [median] };
}

describe.skipIf(lacks("apt-get", "the benchmark's races"))("a race", () => {
  beforeAll(async () => void (await install.time()));

  const shell = (name: string, script: string, rest: Partial<Entrant> = {}): Entrant => ({
    name,
    command: (out) => ({ argv: ["sh", "-c", script, out] }),
    ...rest,
  });

  test("gives no time to a run that fails or leaves wrong bytes", async () => {
    const { files, check } = smallFiles(1);
    const [[path, content]] = Object.entries(files);
    const right = join(writeTree(scratch(), { [path]: content.read(0, content.size) }), path);
    const standings = await race(
      [
        shell("right", `cp "${right}" "$0"`, { check }),
        shell("wrong", `head -c ${content.size} /dev/zero > "$0/${path}"`, { check }),
        shell("idle", "true", { check }),
        shell("broken", "echo no >&2; exit 3"),
      ],
      { folder: scratch(), rounds: 2, log() {} },
    );

    expect(standings.map(({ runs, median, failure }) => [runs.length, Boolean(median), failure])).toEqual([
      [2, true, undefined],
      [0, false, `${path} has the wrong SHA-256`],
      [0, false, expect.stringContaining("cannot be read")],
      [0, false, "exit 3: no"],
    ]);
  });

  test("stops a crawling peer and does not run it again", async () => {
    const lines: string[] = [];
    const rules = { folder: scratch(), rounds: 3, cutoffSeconds: 0.1, log: (line: string) => lines.push(line) };
    const [standing] = await race([shell("slow", "sleep 600", { peer: true })], rules);

    expect(standing.over).toBe(0.1);
    expect(lines).toEqual(["  1/3 slow: over 0.1 s"]);
  });

  test("counts user time apart from system time, and logs it for each GiB", async () => {
    const lines: string[] = [];
    const [counting, copying] = await race(
      [
        shell("counting", "n=0; while [ $n -lt 200000 ]; do n=$((n + 1)); done", { bytes: GiB / 2 }),
        shell("copying", "dd if=/dev/urandom of=/dev/null bs=1M count=100"),
      ],
      { folder: scratch(), rounds: 1, log: (line) => lines.push(line) },
    );

    const userShare = ({ runs: [run] }: Standing) => run.userSeconds / run.cpuSeconds;
    expect(userShare(counting)).toBeGreaterThan(0.5);
    expect(userShare(copying)).toBeLessThan(0.5);
    expect(lines[0]).toContain(`(${(2 * counting.runs[0].userSeconds).toFixed(2)} s a GiB), system `);
  });

  test("lets a peer that is far behind sit out after two rounds, but never weightlift, and says so", async () => {
    const standings = await race(
      [
        shell("weightlift", "sleep 1"),
        shell("quick", "true", { peer: true }),
        shell("slow", "sleep 1", { peer: true }),
      ],
      { folder: scratch(), rounds: 3, log() {} },
    );

    expect(standings.map(({ runs }) => runs.length)).toEqual([3, 3, 2]);
    const page = markdownOf("a", { setup: "", machine: "", targets: [], standings });
    expect(page).toMatch(/\| slow \|.*, only 2 runs \|.*sat out the rest\. Median of 3/s);
  });

  test("runs another build in turns with this one, and everything else once a round", async () => {
    const other = buildAt(writeTree(scratch(), { "dist/weightlift.js": 'console.log("another version")' }));
    const turns: string[] = [];
    const version = (build: Build): Entrant => ({
      name: "weightlift",
      command: () => ({ argv: [...build.weightlift, "--version"] }),
      check: (_, stdout) => turns.push(stdout.includes("another version") ? "other" : "this"),
      cells: () => ({ Checkout: build.root }),
    });
    const peer = shell("peer", "true", { peer: true, check: () => turns.push("peer") });
    const standings = await race([version, peer], { folder: scratch(), rounds: 2, beside: other, log() {} });

    expect(turns).toEqual(["this", "other", "peer", "peer", "other", "this"]);
    expect(standings).toMatchObject([
      { cells: { Checkout: THIS_BUILD.root }, beside: { cells: { Checkout: other.root } } },
      { name: "peer", beside: undefined },
    ]);
  });
});

describe.skipIf(lacks("apt-get", "the races of Xet") || lacks("python3", "the races of Xet"))("hf download", () => {
  beforeAll(async () => void (await Promise.all([install.time(), install.nginx(), install.hf()])));

  test.for([
    ["the stand-in's CDN", serveFromHub],
    ["nginx", serveFromNginx],
  ] as const)("gets a file of two xorbs from %s, and gets no time if it goes round Xet", async ([, serve]) => {
    const defer = (cleanUp: () => unknown) => onTestFinished(async () => void (await cleanUp()));
    const served = await serve({ folder: scratch(), defer }, largeFiles(1, 65 * MiB + 1));
    const entrants = [hfWithXet(served, "Xet"), hfWithXet(served, "plain", { HF_HUB_DISABLE_XET: "1" })];
    const standings = await race(entrants, { folder: scratch(), rounds: 1, log() {} });

    expect(standings.map(({ runs, failure }) => [runs.length, failure])).toEqual([
      [1, undefined],
      [0, `${served.model.bytes} bytes did not come by Xet`],
    ]);
  });
});

test("the report shows both builds and this one's figures over the other's, or says that it has no pair", () => {
  const median = { seconds: 4, cpuSeconds: 0.5, userSeconds: 0.2, peakMiB: 80 };
  const beside = { name: "weightlift (other build)", median, runs: [median] };
  const report = (standing: Standing) =>
    markdownOf("a", { setup: "", machine: "", targets: [], standings: [standing], beside: "old" });

  const page = report({ ...finished("weightlift", 2), beside });
  expect(page).toMatch(/\| weightlift \| 2\.00 s .*\n\| weightlift \(other build\) \| 4\.00 s /);
  expect(page).toContain("| weightlift | 0.500× | 2.000× | 3.000× | 1.250× |");
  expect(report(finished("peer", 2, true))).toContain("nothing is compared with old");
});

test("the report shows the user CPU time a GiB only where a large model is downloaded", () => {
  const report = (standing: Standing) =>
    markdownOf("a", { setup: "", machine: "", targets: [], standings: [standing] });

  expect(report({ ...finished("weightlift", 2), bytes: 2 * GiB })).toMatch(/User CPU a GiB.*\| 1\.00 s \| 300 ms \|/s);
  expect(report(finished("weightlift", 2))).not.toContain("User CPU");
});

test("a peer that was cut off counts as finishing then, and one that failed leaves the target open", () => {
  const ours = finished("weightlift", 10);
  const cut = { name: "cut", peer: true, runs: [], over: 12 };
  const failed = { name: "failed", peer: true, runs: [], failure: "exit 1" };

  expect(atLeast("", timeRatio(fastestPeer([ours, cut]), ours), 1.5)).toMatchObject({ measured: "1.2×", met: false });
  expect(atMost("", timeRatio(ours, fastestPeer([ours, cut, failed])), 1).met).toBeUndefined();
});

test("running one scenario again keeps the prose and the other scenarios' figures", () => {
  const docs = writeTree(scratch(), { "performance.md": "Before\n<!-- bench:a -->\n<!-- /bench:a -->\nAfter\n" });
  const write = (name: string, seconds: number) =>
    writeDocs(docs, name, { setup: "", machine: "", chart: name, targets: [], standings: [finished("x", seconds)] });
  write("a", 1.11);
  write("b", 2.22);
  write("a", 3.33);

  const [page, chart] = ["md", "svg"].map((ending) => readFileSync(join(docs, `performance.${ending}`), "utf8"));
  expect(page).toMatch(/^Before\n.*3\.33 s.*\nAfter\n.*2\.22 s/s);
  expect(chart).toMatch(/3\.33 s.*2\.22 s/s);
  expect(page + chart).not.toContain("1.11");
});
