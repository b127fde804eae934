import { existsSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { expect } from "vitest";
import { digestsIn, digestsOf, MiB, noise } from "../../support/files.ts";
import type { Fault } from "../../support/origin/traffic.ts";
import { partialsIn, scenario } from "./stage.ts";

// FAULT_SEED=7 FAULT_SCHEDULES=200 npx vitest run schedules
const seed = Number(process.env.FAULT_SEED ?? 1);
const numRuns = Number(process.env.FAULT_SCHEDULES ?? 16);

const offset = fc.oneof(fc.nat(100), fc.nat(2 * MiB));
const fault: fc.Arbitrary<Fault> = fc.oneof(
  { weight: 4, arbitrary: fc.record({ cut: fc.constantFrom("reset", "close", "end"), after: offset }) },
  { weight: 2, arbitrary: fc.record({ status: fc.constantFrom(403, 408, 416, 429, 500, 503) }) },
  { weight: 2, arbitrary: fc.record({ flip: offset }) },
  fc.record({ cut: fc.constantFrom("stall", "trickle"), after: offset }),
  fc.constantFrom<Fault>(
    { status: 200, body: "<html>Sign in</html>" },
    { headers: { "content-range": "bytes 1-2/3" } },
    { headers: { "content-range": undefined } },
    { headers: { "content-encoding": "gzip" } },
    { raw: "HTTP/1.1 206 Partial" },
    { raw: "\0\0\0" },
  ),
);

const size = fc.constantFrom(0, 1, 70_000, MiB, 4 * MiB, 4 * MiB + 1, 7 * MiB + 13);
const schedule = fc.record({
  sizes: fc.array(size, { minLength: 2, maxLength: 4 }),
  update: fc.boolean(),
  switches: fc.constantFrom({}, {}, { mirror: true }, { chunked: true }, { ignoreRange: true }),
  connections: fc.constantFrom([], ["--connections", "1"], ["--connections", "3"]),
  runs: fc.array(
    fc.record({
      /** One for each download in turn. */
      faults: fc.array(fc.option(fault, { nil: undefined, freq: 3 }), { minLength: 3, maxLength: 10 }),
      kill: fc.option(fc.record({ signal: fc.constantFrom("SIGKILL", "SIGTERM"), percent: fc.nat(100) }), { freq: 2 }),
    }),
    { minLength: 1, maxLength: 2 },
  ),
});

for (const [index, drawn] of fc.sample(schedule, { seed, numRuns, unbiased: true }).entries()) {
  scenario(`under schedule ${index} of seed ${seed} the folder is right, or the run fails cleanly`, async (stage) => {
    const revision = (name: string) => ({
      ...Object.fromEntries(drawn.sizes.map((length, n) => [`part/${n}.bin`, noise(length, `${name} ${n}`)])),
      [`${name}.json`]: name,
    });
    const [before, after] = [revision("old"), revision("new")];
    const [was, wanted] = [drawn.update ? digestsOf(before) : {}, digestsOf(after)];
    const model = await stage.model(before, drawn.switches);
    if (drawn.update) model.expectWhole(await model.pull());
    model.repo.commit(after);
    const total = drawn.sizes.reduce((sum, length) => sum + length);

    for (const { faults, kill } of drawn.runs) {
      const left = [...faults];
      const mend = model.traffic.onRequest(({ download }) => (download ? left.shift() : undefined));
      model.traffic.clear();
      const run = model.start(drawn.connections);
      if (kill) void model.traffic.untilSent(1 + (total * kill.percent) / 100).then(() => run.kill(kill.signal));
      const { code, signal, last, output } = await run.ended;
      mend();

      const story = `${JSON.stringify(drawn)}\n${output.slice(-1000)}`;
      const found = existsSync(model.to) ? digestsIn(model.to) : {};
      for (const [path, digest] of Object.entries(found)) expect([was[path], wanted[path]], story).toContain(digest);
      if (code === 0) expect(found, story).toEqual(wanted);
      if (code === 0 || signal) continue;
      if (drawn.update && !isDeepStrictEqual(found, wanted)) expect(found, story).toEqual(was);
      if (kill && code === 143) continue;
      // Only a refusal or wrong bytes may end a run: every other fault passes.
      const mayFail = faults.some(
        (each) =>
          each &&
          (each.status === 403 ||
            each.status === 416 ||
            each.status === 200 ||
            "flip" in each ||
            each.headers ||
            each.cut === "end"),
      );
      expect([mayFail, last.event, [3, 5].includes(code ?? 0)], story).toEqual([true, "error", true]);
    }
    model.expectWhole(await model.pull(), after);
    expect(partialsIn(model.to)).toEqual([]);
  });
}
