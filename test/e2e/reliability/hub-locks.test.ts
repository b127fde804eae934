// The Hub cache's locks only save work, so nothing that goes wrong with them may fail a pull or make it hang.
import { spawnSync } from "node:child_process";
import {
  appendFileSync,
  chmodSync,
  chownSync,
  mkdirSync,
  readdirSync,
  renameSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { startProcess, startWeightlift, weightlift } from "../../support/cli.ts";
import { trickle } from "../../support/daemon.ts";
import { digestsIn, digestsOf, MiB, noise, scratch, sha256, type Tree } from "../../support/files.ts";
import { testHub } from "../../support/hub/test-hub.ts";
import { lacks } from "../../support/tools.ts";
import { cliWithoutAddons } from "../../support/transport.ts";

const FILES = { "config.json": "{}", "a.safetensors": noise(MiB, "a"), "b.safetensors": noise(MiB, "b") };

async function setUp(files: Tree = FILES) {
  const hub = await testHub();
  const { sha } = hub.addRepo("org/name", files);
  const cache = scratch();
  const [root, locks] = [join(cache, "models--org--name"), join(cache, ".locks", "models--org--name")];
  const lockOf = (name: string) => join(locks, `${sha256(files[name])}.lock`);
  return {
    ...{ hub, cache, locks, env: { ...hub.env, HF_HUB_CACHE: cache }, snapshot: join(root, "snapshots", sha) },
    blobOf: (name: string) => join(root, "blobs", sha256(files[name])),
    isLocked: (name: string) => spawnSync("flock", ["--nonblock", lockOf(name), "true"]).status !== 0,
    /** Holds a file's lock in another process, until its input ends. */
    async lock(name: string) {
      mkdirSync(locks, { recursive: true });
      const holder = startProcess(["flock", "--no-fork", lockOf(name), "sh", "-c", "echo held; exec cat"]);
      await holder.printed(/held/);
      return () => void holder.child.stdin.end();
    },
  };
}

describe.skipIf(lacks("flock", "the tests of the Hub cache's locks"))("the Hub cache's locks", () => {
  test("each is let go when its file is ready, and all when the download fails, while the command lives", async () => {
    const { hub, env, isLocked } = await setUp();
    let fail = () => {};
    const until = new Promise<void>((resolve) => {
      fail = resolve;
    });
    hub.traffic.fault("b.safetensors", { flip: 5, until });
    const command = ["sh", "-c", "trap '' TERM; exec cat"];
    const run = startWeightlift(["run", "org/name", "--json", "--overlap", "--", ...command], { env });
    await run.printed(/"event":"file".*a\.safetensors/);
    await expect.poll(() => isLocked("a.safetensors")).toBe(false);
    expect(isLocked("b.safetensors")).toBe(true);
    fail();
    await run.printed(/"event":"error"/);
    expect([isLocked("b.safetensors"), run.child.exitCode]).toEqual([false, null]);
    run.child.stdin.end();
    expect((await run.result).code).toBe(5);
  });

  test("a holder that makes no progress is given up on", async () => {
    const { env, lock, snapshot } = await setUp();
    await lock("a.safetensors");
    const { code, events } = await weightlift(["pull", "org/name", "--retry-for", "5s", "--json"], { env });
    const told = events.filter(({ event, path }) => event === "warning" || path?.endsWith("a.safetensors"));
    expect(told).toMatchObject([
      { message: expect.stringMatching(/\.lock has made no progress for 5/) },
      { path: join(snapshot, "a.safetensors"), from: "origin" },
    ]);
    expect([code, digestsIn(snapshot)]).toEqual([0, digestsOf(FILES)]);
  });

  test("a holder whose download grows is waited for beyond that time", async () => {
    const { hub, env, lock, snapshot, blobOf } = await setUp();
    const release = await lock("a.safetensors");
    const pull = startWeightlift(["pull", "org/name", "--retry-for", "5s"], { env });
    await pull.printed(/Waiting for another program/);
    const unfinished = `${blobOf("a.safetensors")}.1a2b3c4d.incomplete`;
    for (let at = 0; at < MiB; at += MiB / 16) {
      appendFileSync(unfinished, FILES["a.safetensors"].subarray(at, at + MiB / 16));
      await sleep(450);
    }
    renameSync(unfinished, blobOf("a.safetensors"));
    release();
    expect([(await pull.result).code, hub.traffic.find("a.safetensors")]).toEqual([0, []]);
    expect(digestsIn(snapshot)).toEqual(digestsOf(FILES));
  });

  test("a pull of another selection is waited for while it advances, so a shared file is fetched once", async () => {
    const { hub, env, snapshot } = await setUp();
    const speedUp = trickle(hub.traffic);
    const first = startWeightlift(["pull", "org/name", "--include", "a.*"], { env });
    await hub.traffic.untilSent(1, "a.safetensors");
    const second = startWeightlift(["pull", "org/name", "--exclude", "b.*", "--retry-for", "5s", "--json"], { env });
    await second.printed(/Waiting for another program/);
    await sleep(7000);
    speedUp();
    const { events } = await second.result;
    expect(events.filter(({ event }) => event === "warning")).toEqual([]);
    expect(events).toContainEqual(expect.objectContaining({ path: join(snapshot, "a.safetensors"), from: "disk" }));
    expect((await first.result).code).toBe(0);
  });

  test("a listing that does not come holds up the command only for a while, and a warning says so", async () => {
    const { hub, env } = await setUp();
    hub.traffic.hold({ route: "tree" });
    const { code, stderr } = await weightlift(["run", "org/name", "--overlap", "--", "sh", "-c", "exit 7"], { env });
    expect([code, stderr]).toEqual([7, expect.stringMatching(/files are locked: that has taken over 10s/)]);
  });

  test("whoever may write to the cache may take them, whatever the user and umask of the pull", async () => {
    const { env, cache, locks } = await setUp();
    chmodSync(cache, 0o775);
    if (process.getuid?.() === 0) chownSync(cache, 65534, 65534);
    await weightlift(["pull", "org/name"], { env, under: ["sh", "-c", 'umask 077; exec "$@"', "sh"] });
    const paths = [dirname(locks), locks, ...readdirSync(locks).map((name) => join(locks, name))];
    expect(paths.map((path) => statSync(path).mode & 0o777)).toEqual([0o775, 0o775, 0o664, 0o664, 0o664]);
    expect(new Set(paths.map((path) => statSync(path).uid))).toEqual(new Set([statSync(cache).uid]));
  });

  test("a signal ends the wait for a holder", async () => {
    const { env, lock } = await setUp();
    await lock("a.safetensors");
    const pull = startWeightlift(["pull", "org/name"], { env });
    await pull.printed(/Waiting for another program/);
    pull.child.kill("SIGTERM");
    expect(await pull.result).toMatchObject({ code: 143, stderr: expect.not.stringContaining("no progress") });
  });

  test.each([256, 1024])("of thousands of files the largest are locked, and %i descriptors suffice", async (limit) => {
    const small = Array.from({ length: 3000 }, (_, n) => [`parts/${n}.txt`, `part ${n}`]);
    const files = { ...Object.fromEntries(small), ...FILES };
    const { hub, env, snapshot, isLocked } = await setUp(files);
    const hold = hub.traffic.hold({ download: true });
    const under = ["sh", "-c", `ulimit -n ${limit}; exec "$@"`, "sh"];
    const command = ["sh", "-c", "echo started; weightlift wait"];
    const run = startWeightlift(["run", "org/name", "--overlap", "--", ...command], { env, under });
    await run.printed(/started/);
    expect([isLocked("a.safetensors"), isLocked("b.safetensors")]).toEqual([true, true]);
    hold.release();
    const { code, stderr } = await run.result;
    expect(stderr).not.toMatch(/warning|error/);
    expect([code, digestsIn(snapshot)]).toEqual([0, digestsOf(files)]);
  });

  test("where their folder is a link, nothing is written through it, and run --overlap warns", async () => {
    const { env, cache, snapshot } = await setUp();
    const elsewhere = scratch();
    symlinkSync(elsewhere, join(cache, ".locks"));
    const { code, stderr } = await weightlift(["run", "org/name", "--overlap", "--", "true"], { env });
    expect(stderr).toMatch(/warning: The command starts before the Hub cache's files are locked: .*symbolic link/);
    expect([code, readdirSync(elsewhere), digestsIn(snapshot)]).toEqual([0, [], digestsOf(FILES)]);
  });

  test("a file in the place of their folder does not fail a pull", async () => {
    const { env, cache, snapshot } = await setUp();
    writeFileSync(join(cache, ".locks"), "");
    expect(await weightlift(["pull", "org/name", "--quiet"], { env })).toMatchObject({ code: 0, stderr: "" });
    expect(digestsIn(snapshot)).toEqual(digestsOf(FILES));
  });

  test("without the addons, run --overlap says that an engine may download the model again", async () => {
    const { hub, env, snapshot } = await setUp();
    const hold = hub.traffic.hold("a.safetensors");
    const command = [process.execPath, cliWithoutAddons(), "run", "org/name", "--overlap", "--", "true"];
    const run = startProcess(command, { env });
    await run.printed(/files are locked: .* a second time/);
    hold.release();
    expect([(await run.result).code, digestsIn(snapshot)]).toEqual([0, digestsOf(FILES)]);
  });

  test("a second run on the same cache starts its command while the first has the locks", async () => {
    const { hub, env, isLocked } = await setUp();
    const hold = hub.traffic.hold("a.safetensors");
    const first = startWeightlift(["pull", "org/name"], { env });
    await hold.reached;
    const second = startWeightlift(["run", "org/name", "--overlap", "--", "echo", "started"], { env });
    await second.printed(/started/);
    expect(isLocked("a.safetensors")).toBe(true);
    hold.release();
    expect([(await first.result).code, (await second.result).code]).toEqual([0, 0]);
  });
});
