import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readlinkSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startWeightlift, weightlift } from "../../support/cli.ts";
import { declaring, eventually, startDaemon, trickle } from "../../support/daemon.ts";
import { digestsIn, digestsOf, MiB, noise, scratch, writeTree } from "../../support/files.ts";
import { TOKEN } from "../../support/hub/hub.ts";
import { testHub } from "../../support/hub/test-hub.ts";
import { unable } from "../../support/tools.ts";

const FILES = { "config.json": "{}", "sub/a[1].txt": "text", "model.safetensors": noise(3 * MiB) };
const BYTES = 3 * MiB + 6;

async function setUp(flags: string[] = []) {
  const hub = await testHub();
  const repo = hub.addRepo("org/name", FILES);
  const daemon = await startDaemon(flags, { env: hub.env });
  const pull = (to: string, ...more: string[]) => [
    "pull",
    repo.source,
    "--to",
    to,
    "--daemon",
    daemon.address,
    ...more,
  ];
  return { hub, repo, daemon, pull };
}

test("a client with no token and no way to the Hub gets a gated model from the daemon, and links it itself", async () => {
  const hub = await testHub();
  const repo = hub.addRepo("org/gated", FILES, { gated: true });
  const daemon = await startDaemon([], { env: { ...hub.env, HF_TOKEN: TOKEN } });
  const to = scratch();
  const { code, events, stdout } = await weightlift([
    "pull",
    repo.source,
    "--to",
    to,
    "--daemon",
    daemon.address,
    "--json",
  ]);

  expect(code).toBe(0);
  expect(digestsIn(to)).toEqual(digestsOf(FILES));
  expect(statSync(join(to, "model.safetensors")).nlink).toBe(2);
  expect(events.filter(({ event }) => event === "file").map(({ from }) => from)).toEqual(Array(3).fill("daemon"));
  expect(events.at(-1)).toMatchObject({ bytesDownloaded: 0, bytesReused: BYTES, models: [{ revision: repo.sha }] });
  expect(stdout + JSON.stringify(daemon.log())).not.toContain(TOKEN);
});

test("clients that ask at once share one job, and each sees its progress", async () => {
  const { hub, daemon, pull } = await setUp();
  const hold = hub.traffic.holdAfter(2 * MiB);
  const folders = [scratch(), scratch(), scratch()];
  const clients = folders.map((to) => startWeightlift(pull(to, "--json")));
  await Promise.all(clients.map((client) => client.printed(/"event":"progress","bytesDone":\d{7}/)));
  expect(await daemon.metric("weightlift_jobs_running")).toBe(1);
  hold.release();

  for (const client of clients) expect((await client.result).code).toBe(0);
  for (const to of folders) expect(digestsIn(to)).toEqual(digestsOf(FILES));
  await daemon.printed(/"job done".*\n/);
  expect(daemon.log().filter(({ msg }) => msg.startsWith("job "))).toMatchObject([
    { msg: "job started" },
    { msg: "job done", bytesDownloaded: BYTES },
  ]);
});

test("a client whose shared cache is the daemon's store places each file once", async () => {
  const { daemon, pull } = await setUp();
  const to = scratch();
  const { code, events } = await weightlift(pull(to, "--shared-cache", daemon.store, "--link", "symlink", "--json"));
  const tiers = events.filter(({ event }) => event === "file").map(({ from }) => from);
  expect([code, tiers]).toEqual([0, ["daemon", "daemon", "daemon"]]);
  expect(digestsIn(to)).toEqual(digestsOf(FILES));
});

test("a client whose shared cache is the daemon's store links anew what the daemon has had to store again", async () => {
  const { repo, daemon, pull } = await setUp();
  const to = scratch();
  const args = pull(to, "--shared-cache", daemon.store, "--link", "symlink", "--json");
  await weightlift(args);
  await eventually(async () => expect((await weightlift(["rm", repo.source, "--store", daemon.store])).code).toBe(0));
  const { code, events } = await weightlift(args);
  expect([code, events.filter(({ event }) => event === "plan").length]).toEqual([0, 1]);
  expect(digestsIn(to)).toEqual(digestsOf(FILES));
});

test("a client shows the daemon's rate, and does not report those bytes as its own download", async () => {
  const { hub, pull } = await setUp();
  const speedUp = trickle(hub.traffic);
  const client = startWeightlift(pull(scratch(), "--json"));
  await client.printed(/"bytesPerSecond":[1-9]/);
  speedUp();
  expect((await client.result).events.at(-1)).toMatchObject({ bytesDownloaded: 0, bytesReused: BYTES });
});

test("patterns, a revision, the Hub cache and a lock all go through the daemon", async () => {
  const { repo, daemon, hub, pull } = await setUp();
  const [first, lock, to, locked, cache] = [repo.sha, join(scratch(), "lock.json"), scratch(), scratch(), scratch()];
  await weightlift(["lock", repo.source, "--exclude", "*.json", "--to", locked, "--out", lock], { env: hub.env });
  repo.commit({ ...FILES, "config.json": "[]", "sub/a[1].txt": "later" });

  await weightlift(pull(to, "--revision", first, "--include", "*.json"));
  expect(digestsIn(to)).toEqual(digestsOf({ "config.json": "{}" }));
  await weightlift(["pull", "--manifest", lock, "--daemon", daemon.address]);
  expect(digestsIn(locked)).toEqual(
    digestsOf({ "sub/a[1].txt": "text", "model.safetensors": FILES["model.safetensors"] }),
  );
  const { stdout } = await weightlift(["pull", repo.source], {
    env: { HF_HUB_CACHE: cache, WEIGHTLIFT_DAEMON: daemon.address },
  });
  expect(stdout.trim()).toBe(join(cache, "models--org--name", "snapshots", repo.sha));
  expect(digestsIn(stdout.trim())).toEqual(digestsOf({ ...FILES, "config.json": "[]", "sub/a[1].txt": "later" }));
});

test("a client whose folder is up to date does not wait for the daemon to download the same files", async () => {
  const { hub, repo, pull } = await setUp();
  const to = scratch();
  await weightlift(["pull", repo.source, "--to", to], { env: hub.env });
  hub.traffic.holdAfter(0);
  const { events } = await weightlift(pull(to, "--json"));
  expect(events.filter(({ event }) => event === "warning")).toEqual([]);
  expect(events.at(-1)).toMatchObject({ event: "done", bytesReused: BYTES });
});

const cannotMount = unable(
  spawnSync("unshare", ["-rm", "true"]).status !== 0,
  "unshare is not allowed",
  "a mount test",
);

test.skipIf(cannotMount)("a client whose mount of the store is read-only, and elsewhere, makes symlinks", async () => {
  const { repo, daemon } = await setUp();
  const [mount, to] = [scratch(), scratch()];
  const script =
    'mount --bind "$0" "$1" && mount -o remount,bind,ro "$1" && mount -t tmpfs none "$0" && shift && exec "$@"';
  const { code, stderr } = await weightlift(
    ["pull", repo.source, "--to", to, "--store", mount, "--daemon", join(mount, "daemon.sock")],
    { under: ["unshare", "-rm", "sh", "-c", script, daemon.store, mount] },
  );
  expect(stderr).not.toContain("warning");
  expect(code).toBe(0);
  const target = readlinkSync(join(to, "model.safetensors"));
  expect(target.startsWith(`${mount}/`)).toBe(true);
  expect(statSync(target.replace(mount, daemon.store)).size).toBe(3 * MiB);
});

test("a waiting client goes ahead of preloading", async () => {
  const hub = await testHub();
  const shards = Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`${n}.dat`, noise(100_000, n)]));
  const [large, small] = [hub.addRepo("org/large", shards), hub.addRepo("org/small", { "a.bin": noise(200_000, "a") })];
  const config = join(writeTree(scratch(), { "c.json": declaring(large.source) }), "c.json");
  const hold = hub.traffic.hold({ download: true });
  const daemon = await startDaemon(["--config", config, "--connections", "1"], { env: hub.env });
  await hold.reached;
  hub.link.shape = { requestMs: 50 };
  const client = startWeightlift(["pull", small.source, "--to", scratch(), "--daemon", daemon.address, "--json"]);
  await client.printed(/"event":"progress"/);
  hold.release();
  await daemon.ready();

  const order = hub.traffic.find().map(({ file }) => file);
  expect(order.indexOf("a.bin")).toBeGreaterThan(0);
  expect(order.indexOf("a.bin")).toBeLessThan(30);
  expect((await client.result).code).toBe(0);
});

test("a model stays while a run uses it, through a restart of the daemon too", async () => {
  const flags = ["--max-size", "0", "--grace", "0"];
  const { hub, repo, daemon } = await setUp(flags);
  const args = ["run", repo.source, "--to", scratch(), "--daemon", daemon.address, "--link", "symlink"];
  const server = startWeightlift([...args, "--", "sh", "-c", "echo serving; read line"]);
  await server.printed(/serving/);
  expect((await daemon.call("POST", "/v1/gc")).json).toMatchObject({ removed: [], spared: [{ reason: "held" }] });

  daemon.child.kill("SIGKILL");
  await daemon.result;
  const again = await startDaemon(flags, { env: hub.env, store: daemon.store });
  await again.printed(/"job done"/);
  expect((await again.call("POST", "/v1/gc")).json.removed).toEqual([]);

  server.child.stdin.end("\n");
  await server.result;
  await eventually(async () => {
    await again.call("POST", "/v1/gc");
    expect(await again.sources()).toEqual([]);
  });
});

test("a client that is interrupted leaves the job running for others", async () => {
  const { hub, daemon, pull } = await setUp();
  const hold = hub.traffic.holdAfter(MiB);
  const client = startWeightlift(pull(scratch(), "--json"));
  await hold.reached;
  client.child.kill("SIGINT");
  expect((await client.result).code).toBe(130);
  hold.release();
  await daemon.printed(/"job done"/);
});

test.each([
  ["SIGKILL", /closed the connection/],
  ["SIGTERM", /is stopping/],
  ["SIGSTOP", /silent for 10s/],
] as const)("a client carries on by itself when the daemon gets %s during the download", async (signal, reason) => {
  const { hub, daemon, pull } = await setUp();
  const hold = hub.traffic.holdAfter(MiB);
  const to = scratch();
  const client = startWeightlift(pull(to), { env: hub.env });
  await hold.reached;
  daemon.child.kill(signal);
  await client.printed(/Going on without it/);
  hold.release();

  const { code, stderr } = await client.result;
  expect(stderr).toMatch(reason);
  expect(code).toBe(0);
  expect(digestsIn(to)).toEqual(digestsOf(FILES));
  if (signal === "SIGTERM") expect((await daemon.result).code).toBe(0);
});

test("a client carries on by itself when the daemon is absent, refuses, fails or is no daemon", async () => {
  const hub = await testHub();
  const repo = hub.addRepo("org/gated", FILES, { gated: true });
  const [strict, tokenless] = await Promise.all([startDaemon(["--allow", "none"]), startDaemon([], { env: hub.env })]);
  const impostor = join(scratch(), "other.sock");
  const server = createServer((_request, reply) => reply.end("<html>"));
  onTestFinished(() => void server.close());
  await once(server.listen(impostor), "listening");

  for (const [address, reason] of [
    [join(scratch(), "none.sock"), "there is no such socket"],
    [strict.address, "not on the daemon's allow-list"],
    [tokenless.address, "its job failed"],
    [impostor, "it answered 200"],
  ]) {
    const to = scratch();
    const { stderr } = await weightlift(["pull", repo.source, "--to", to, "--daemon", address], {
      env: { ...hub.env, HF_TOKEN: TOKEN },
    });
    expect(stderr).toMatch(new RegExp(`warning: .*${reason}`));
    expect(digestsIn(to)).toEqual(digestsOf(FILES));
  }
});

test("a client uses the secret of the daemon's own entry, and the daemon writes to no folder of its config", async () => {
  const hub = await testHub();
  const repo = hub.addRepo("org/gated", FILES, { gated: true });
  const [secrets, folder, to] = [writeTree(scratch(), { team: TOKEN }), scratch(), scratch()];
  const entry = { repo_id: repo.id, volume_folder: "m", allow_patterns: ["*.json"], runtime_secret_name: "team" };
  const config = join(folder, "c.json");
  writeFileSync(config, JSON.stringify({ model_cache: [entry], weightlift: { cache_dir: join(folder, "cache") } }));
  const daemon = await startDaemon(["--config", config, "--secrets-dir", secrets, "--allow", "none"], { env: hub.env });
  await daemon.ready();

  await weightlift(["pull", repo.source, "--to", to, "--daemon", daemon.address]);
  expect(digestsIn(to)).toEqual(digestsOf(FILES));
  expect(readdirSync(folder)).toEqual(["c.json"]);
});

test("a folder of a repo that has no organisation is not taken for another repo", async () => {
  const { hub, daemon } = await setUp();
  hub.addRepo("gpt2", { "onnx/a.txt": "right" });
  hub.addRepo("gpt2/onnx", { "a.txt": "wrong" });
  const to = scratch();
  await weightlift(["pull", "hf://gpt2@main/onnx", "--to", to, "--daemon", daemon.address]);
  expect(Object.values(digestsIn(to))).toEqual(Object.values(digestsOf({ "a.txt": "right" })));
});

test("a client waits no longer than its own retry_for for a daemon that cannot reach the source", async () => {
  const hub = await testHub();
  const [{ source }, daemon, to] = [hub.addRepo("org/name", FILES), await startDaemon([]), scratch()];
  const args = ["pull", source, "--to", to, "--daemon", daemon.address, "--retry-for", "5s"];
  expect((await weightlift(args, { env: hub.env })).stderr).toContain("its job has made no progress");
  expect(digestsIn(to)).toEqual(digestsOf(FILES));
});
