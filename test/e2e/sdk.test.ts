import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { digestsIn, MiB, noise } from "../support/files.ts";
import { serverProject, WEIGHTS } from "../support/server-start.ts";
import { ROOT } from "../support/tools.ts";

const PRELUDE = `
import { LazyDataResolver, WeightliftError } from "weightlift";
import fs from "node:fs";
const say = (value) => fs.writeSync(1, JSON.stringify(value) + "\\n");
const blockUntil = (path) => { while (!fs.existsSync(path)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10); };
const codeOf = (promise) => promise.then(() => "resolved", (error) => error instanceof WeightliftError && error.code);
`;

async function app(code: string, files = {}) {
  const project = await serverProject({ "app.mjs": PRELUDE + code, ...files });
  return {
    ...project,
    run: (flags: string[] = [], env = {}) => project.start(["node", ...flags, "app.mjs"], { env }),
    touch: (name: string) => writeFileSync(join(project.folder, name), ""),
  };
}

describe("LazyDataResolver", () => {
  test("many that lock the Hub cache, some cancelled, leave the process alive and no lock open", async () => {
    const { run, hub, folder } = await app(`
      const locks = () => fs.readdirSync("/proc/self/fd").filter((fd) => {
        try { return fs.readlinkSync("/proc/self/fd/" + fd).endsWith(".lock"); } catch { return false; }
      }).length;
      for (let round = 0; round < 4; round++) {
        const [held, ...others] = ["held", "a", "b"].map((name) => new LazyDataResolver({ source: \`org/\${name}\${round}\` }));
        await Promise.all([held.waitFor("config.json"), ...others.map((each) => each.blockUntilDownloadComplete())]);
        const before = locks() > 0;
        await held.cancel();
        say({ before, after: locks() });
      }`);
    for (let round = 0; round < 4; round++) {
      hub.addRepo(`org/held${round}`, { "config.json": "{}", "held.bin": noise(MiB) });
      for (const name of ["a", "b"]) hub.addRepo(`org/${name}${round}`, { "config.json": "{}" });
    }
    hub.traffic.hold("held.bin");
    const { code, events } = await run([], { HF_HUB_CACHE: join(folder, "hub") }).result;
    expect([code, events]).toEqual([0, Array(4).fill({ before: true, after: 0 })]);
  });

  test("lists and downloads while the main thread never yields, and prints nothing", async () => {
    const { run, model, digests, repo } = await app(`
      const resolver = new LazyDataResolver({ config: "config.yaml" });
      for (const file of ["config.json", "tokenizer/vocab.txt", "${WEIGHTS}"]) blockUntil("cache/m/" + file);
      say(resolver.blockUntilDownloadCompleteSync());
      say(await resolver.blockUntilDownloadComplete());
      say(resolver.blockUntilDownloadCompleteSync());`);
    const { code, stderr, events } = await run().result;
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    expect(events[0]).toMatchObject({ files: 3, models: [{ revision: repo.sha, path: model }] });
    expect(events[0].secondsBlocked).toBeLessThan(events[0].seconds);
    expect(events).toEqual([events[0], events[0], events[0]]);
    expect(digestsIn(model)).toEqual(digests);
  });

  test("counts overlapping waits once, and calls listeners during a synchronous wait", async () => {
    const { run, hub } = await app(`
      const resolver = new LazyDataResolver({ config: "config.yaml" });
      const seen = { files: 0 };
      resolver.on("file", () => seen.files++).on("progress", ({ bytesTotal }) => (seen.bytesTotal = bytesTotal));
      resolver.once("file", () => say({ heard: true }));
      const waits = [resolver.blockUntilDownloadComplete(), resolver.blockUntilDownloadComplete()];
      say({ ...resolver.blockUntilDownloadCompleteSync(), seen });
      await Promise.all(waits);`);
    const hold = hub.traffic.hold(WEIGHTS);
    const running = run();
    await running.printed(/heard/);
    hold.release();
    const [, report] = (await running.result).events;
    expect(report.seen).toEqual({ files: 3, bytesTotal: report.bytesTotal });
    expect(report.secondsBlocked).toBeGreaterThan(0);
    expect(report.secondsBlocked).toBeLessThanOrEqual(report.seconds);
  });

  test("waitFor gives one file while another is held, and refuses a path outside the plan", async () => {
    const { run, hub, model } = await app(`
      const resolver = new LazyDataResolver({ config: "config.yaml" });
      const ask = async () => ({ file: await resolver.waitFor("m/config.json"), folder: await resolver.waitFor("m/tokenizer"), other: await codeOf(resolver.waitFor("m/config")) });
      say(await ask());
      await resolver.blockUntilDownloadComplete();
      say(await ask());`);
    const hold = hub.traffic.hold(WEIGHTS);
    const running = run();
    await running.printed(/other/);
    expect(existsSync(join(model, WEIGHTS))).toBe(false);
    hold.release();
    const answers = { file: join(model, "config.json"), folder: join(model, "tokenizer"), other: "NOT_FOUND" };
    expect((await running.result).events).toEqual([answers, answers]);
  });

  test("waitFor gives the same path during and after a download into the Hub cache", async () => {
    const { run } = await app(`
      const resolver = new LazyDataResolver({ source: "hf://org/name" });
      const during = await resolver.waitFor("config.json");
      const { models } = await resolver.blockUntilDownloadComplete();
      say({ during, after: await resolver.waitFor("config.json"), wanted: models[0].path + "/config.json" });`);
    const { events, stderr } = await run().result;
    expect(stderr).toBe("");
    expect(events[0]).toMatchObject({ during: events[0].wanted, after: events[0].wanted });
  });

  test("waitFor moves a file ahead of those that were before it", async () => {
    const { run, hub } = await app(`
      const resolver = new LazyDataResolver({ source: "hf://org/many", to: "out", connections: 1 });
      const wanted = resolver.waitFor("z.bin");
      // Questions are taken in order, so this answer says that the first has arrived.
      say({ asked: await codeOf(resolver.waitFor("absent")) });
      await wanted;
      say({ files: fs.readdirSync("out").filter((name) => name.endsWith(".bin")).length });
      await resolver.cancel();`);
    const shards = Array.from({ length: 30 }, (_, n) => [`a${n}.bin`, noise(100_000, n)]);
    hub.addRepo("org/many", { ...Object.fromEntries(shards), "z.bin": noise(200_000) });
    const hold = hub.traffic.hold({ download: true });
    // Whichever shard is asked for after the wanted file never comes, so only a move to the front ends the test.
    hub.traffic.fault(
      (request) => request.download && hub.traffic.find("z.bin").length > 0 && request.file !== "z.bin",
      { cut: "stall" },
    );
    hub.link.shape = { requestMs: 50 };
    const running = run();
    await running.printed(/asked/);
    hold.release();
    expect((await running.result).events[1].files).toBeLessThan(20);
  });

  test("keeps a failure for the caller, and the next wait goes on from where it stopped", async () => {
    const { run, hub, touch, model, digests } = await app(`
      const resolver = new LazyDataResolver({ config: "config.yaml", retryFor: "2m" });
      say({ first: await codeOf(resolver.blockUntilDownloadComplete()) });
      blockUntil("mended");
      say(resolver.blockUntilDownloadCompleteSync());`);
    // After 2 MiB the server asks for a wait that only the default of retryFor would allow.
    const mend = hub.traffic.onRequest(({ download, file, offset }) => {
      if (!download || file !== WEIGHTS) return undefined;
      if (offset < 2 * MiB) return { cut: "close", after: 2 * MiB - offset };
      return { status: 503, headers: { "retry-after": 240 } };
    });
    const running = run();
    await running.printed(/first/);
    mend();
    touch("mended");
    const { code, stderr, events } = await running.result;
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    expect(events[0]).toEqual({ first: "UNAVAILABLE" });
    expect(events[1].bytesDownloaded).toBeLessThan(3 * MiB);
    expect(digestsIn(model)).toEqual(digests);
  });

  test("bad options reach the first wait as INVALID_INPUT, and the constructor never throws", async () => {
    const { run } = await app(`
      const all = [null, { config: "absent.yaml" }, { config: "config.yaml", cacheDri: "x" }, { source: 7 }, { config: { f() {} } },
        { config: "config.yaml", source: "org/name" }, { models: "org/name" }, { config: "config.yaml", signal: true },
        { config: "config.yaml", signal: { addEventListener() {} } }];
      say({ codes: await Promise.all(all.map((options) => codeOf(new LazyDataResolver(options).blockUntilDownloadComplete()))) });`);
    const { events, stderr } = await run().result;
    expect(stderr).toBe("");
    expect(events[0].codes).toEqual(Array(9).fill("INVALID_INPUT"));
  });

  test("takes models and a config as data, with paths as they stood at construction", async () => {
    const { run, folder, digests } = await app(`
      const entry = { repo_id: "org/name", volume_folder: "m" };
      const resolvers = [{ models: [entry], cacheDir: "a" }, { config: { model_cache: [entry] }, cacheDir: "b" }].map((options) => new LazyDataResolver(options));
      entry.repo_id = "org/changed";
      process.chdir("node_modules");
      for (const resolver of resolvers) await resolver.blockUntilDownloadComplete();`);
    expect(await run().result).toMatchObject({ code: 0, stderr: "" });
    for (const name of ["a", "b"]) expect(digestsIn(join(folder, name, "m"))).toEqual(digests);
  });

  test.each([
    ["{}", [], {}],
    ["{}", [], { WEIGHTLIFT_CONFIG: "config.yaml", WEIGHTLIFT_CACHE_DIR: "cache" }],
    ["{ config: 'config.yaml' }", [], {}],
    ["{}", ["--import", "weightlift/register"], {}],
  ])("a program that changes its folder moves neither config nor files: %s %j %j", async (options, flags, env) => {
    const { run, model, digests } = await app(`
      const resolver = new LazyDataResolver(${options});
      process.chdir("node_modules");
      say({ path: await resolver.waitFor("m") });`);
    expect((await run(flags, env).result).events).toEqual([{ path: model }]);
    expect(digestsIn(model)).toEqual(digests);
  });

  test.each(["await resolver.cancel()", "control.abort()"])(
    "%s fails waiters and lets the process exit",
    async (stop) => {
      const { run, hub, model } = await app(`
      const control = new AbortController();
      const resolver = new LazyDataResolver({ config: "config.yaml", signal: control.signal });
      const waits = [codeOf(resolver.blockUntilDownloadComplete()), codeOf(resolver.waitFor("m/${WEIGHTS}"))];
      await resolver.waitFor("m/config.json");
      ${stop};
      say({ codes: [...(await Promise.all(waits)), await codeOf(resolver.blockUntilDownloadComplete())] });`);
      hub.traffic.hold(WEIGHTS, 1000);
      const { code, stderr, events } = await run().result;
      expect({ code, stderr, events }).toEqual({
        code: 0,
        stderr: "",
        events: [{ codes: Array(3).fill("CANCELLED") }],
      });
      expect(existsSync(join(model, WEIGHTS))).toBe(false);
    },
  );

  test.each([
    ["org/name", /It succeeded/],
    ["org/absent", /It failed: .*org\/absent/],
  ])("warns once when nobody waited for %s", async (source, outcome) => {
    const { run } = await app(`new LazyDataResolver({ source: "${source}", to: "out" });`);
    const { code, stderr } = await run().result;
    expect(code).toBe(0);
    expect(stderr.match(/nobody waited/g)).toHaveLength(1);
    expect(stderr).toMatch(outcome);
  });

  test("does not warn when the download ends before the program comes to wait", async () => {
    const { run } = await app(`
      const resolver = new LazyDataResolver({ config: "config.yaml" });
      await new Promise((resolve) => resolver.once("model", () => setTimeout(resolve, 300)));
      await resolver.blockUntilDownloadComplete();`);
    expect(await run().result).toMatchObject({ code: 0, stderr: "" });
  });

  test("leaves globals, the environment and the process's listeners alone", async () => {
    const { run } = await app(`
      const state = () => ({ globals: Reflect.ownKeys(globalThis).map(String), env: { ...process.env }, events: process.eventNames().map(String) });
      say(state());
      await new LazyDataResolver({ config: "config.yaml" }).blockUntilDownloadComplete();
      say(state());`);
    const [before, after] = (await run().result).events;
    expect(after).toEqual(before);
  });

  test.each([
    ["until cancel()", "await resolver.cancel(); say(removal());", [false, true]],
    ["without keeping the process alive", "", [false]],
  ])("holds a store's files %s", async (_how, ending, removed) => {
    const { run } = await app(`
      import { spawnSync } from "node:child_process";
      const removal = () => ({ removed: spawnSync("weightlift", ["rm", "hf://org/name", "--store", "store"]).status === 0 });
      const resolver = new LazyDataResolver({ config: "config.yaml", store: "store" });
      await resolver.blockUntilDownloadComplete();
      say(removal());
      ${ending}`);
    const { code, stderr, events } = await run().result;
    expect({ code, stderr, removed: events.map((event) => event.removed) }).toEqual({ code: 0, stderr: "", removed });
  });

  test("import and require give the same classes", async () => {
    const { run } = await app(`
      import { createRequire } from "node:module";
      const required = createRequire(import.meta.url)("weightlift");
      say({ same: required.LazyDataResolver === LazyDataResolver && required.WeightliftError === WeightliftError });`);
    expect((await run(["--no-experimental-require-module"]).result).events).toEqual([{ same: true }]);
  });

  test("its types stand alone, for ES modules and CommonJS", async () => {
    const use = `
      import "weightlift/register";
      import { LazyDataResolver, type Report, WeightliftError } from "weightlift";
      const resolver = new LazyDataResolver({ config: "config.yaml", limitRate: "1GB/s" });
      resolver.on("progress", ({ bytesDone }) => bytesDone.toFixed());
      export const report: Report = resolver.blockUntilDownloadCompleteSync();
      export const denied = (error: unknown) => error instanceof WeightliftError && error.code === "ACCESS_DENIED";
      // @ts-expect-error
      new LazyDataResolver({ cacheDri: "x" });`;
    const compilerOptions = { module: "node16", strict: true, noEmit: true, types: [], preserveSymlinks: true };
    const tsconfig = JSON.stringify({ compilerOptions, files: ["a.mts", "b.cts"] });
    const { start } = await serverProject({ "a.mts": use, "b.cts": use, "tsconfig.json": tsconfig });
    expect(await start([join(ROOT, "node_modules/.bin/tsc")]).result).toMatchObject({ code: 0, stdout: "" });
  });
});

describe("weightlift/register", () => {
  const JOIN = `${PRELUDE} say(new LazyDataResolver().blockUntilDownloadCompleteSync());`;

  test.each([
    ["--import", ["--import", "weightlift/register"], {}],
    ["NODE_OPTIONS", [], { NODE_OPTIONS: "--require weightlift/register" }],
  ])("through %s, one download serves the app, its threads and its forks", async (_how, flags, variables) => {
    const { run, env, model, digests } = await app(
      `import { fork } from "node:child_process";
      import { Worker } from "node:worker_threads";
      blockUntil("cache/m/${WEIGHTS}");
      fork("join.mjs");
      new Worker("./join.mjs");
      say(await new LazyDataResolver().blockUntilDownloadComplete());`,
      { "join.mjs": JOIN },
    );
    const { code, stderr, events } = await run(flags, { WEIGHTLIFT_CONFIG: "config.yaml", ...variables }).result;
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    const [{ bytesTotal, seconds }] = events;
    expect(events).toMatchObject(Array(3).fill({ bytesDownloaded: bytesTotal, seconds }));
    expect(digestsIn(model)).toEqual(digests);
    expect(readdirSync(env.TMPDIR)).toEqual([]);
  });

  test("a wrong config reaches the resolver that joins", async () => {
    const { run } = await app("say({ code: await codeOf(new LazyDataResolver().blockUntilDownloadComplete()) });");
    const result = await run(["--import", "weightlift/register"], { WEIGHTLIFT_CONFIG: "absent.yaml" }).result;
    expect(result).toMatchObject({ code: 0, stderr: "", events: [{ code: "INVALID_INPUT" }] });
  });

  test("warns when the app never joins", async () => {
    const { run } = await app("");
    expect((await run(["--import", "weightlift/register"]).result).stderr.match(/nobody waited/g)).toHaveLength(1);
  });
});
