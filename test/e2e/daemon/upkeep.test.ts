import { spawnSync } from "node:child_process";
import { readdirSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readJsonLines } from "../../../packages/core/src/disk/files.ts";
import { weightlift } from "../../support/cli.ts";
import { declaring, eventually, startDaemon } from "../../support/daemon.ts";
import { digestsIn, digestsOf, MiB, noise, scratch, writeTree } from "../../support/files.ts";
import { type Hub, TOKEN } from "../../support/hub/hub.ts";
import { testHub } from "../../support/hub/test-hub.ts";
import { unable } from "../../support/tools.ts";

const add = (hub: Hub, name: string, bytes = 1000) => hub.addRepo(`org/${name}`, { "w.bin": noise(bytes, name) });

/** A config as the kubelet keeps it: a link through `..data`, which is replaced for each change. */
function configMap(first: string) {
  const folder = scratch();
  let version = 0;
  const swap = (content: string) => {
    writeTree(folder, { [`..v${++version}/config.yaml`]: content });
    symlinkSync(`..v${version}`, join(folder, "..data_tmp"));
    renameSync(join(folder, "..data_tmp"), join(folder, "..data"));
  };
  swap(first);
  symlinkSync("..data/config.yaml", join(folder, "config.yaml"));
  return { path: join(folder, "config.yaml"), swap };
}

test("it follows a ConfigMap's swaps and a plain edit, and keeps the last good config over a broken one", async () => {
  const hub = await testHub();
  const [a, b, c] = ["a", "b", "c"].map((name) => add(hub, name).source);
  const config = configMap(declaring(a));
  const hold = hub.traffic.hold({ download: true });
  const daemon = await startDaemon(["--config", config.path, "--max-size", "0", "--grace", "0"], { env: hub.env });
  expect(await daemon.call("GET", "/readyz")).toMatchObject({ status: 503, json: { models: [{ state: "loading" }] } });
  hold.release();
  await daemon.ready();

  config.swap("weights: [");
  await daemon.printed(/"level":"error".*config\.yaml.*config refused/);
  expect(await daemon.call("GET", "/readyz")).toMatchObject({
    status: 503,
    json: { config: { valid: false, error: { code: "INVALID_INPUT" } }, models: [{ source: a, state: "ready" }] },
  });
  expect(await daemon.metric("weightlift_config_valid")).toBe(0);
  expect((await daemon.run({ source: c })).state).toBe("done");
  await daemon.call("POST", "/v1/gc");
  expect(await daemon.sources()).toEqual([a]);

  config.swap(declaring(b));
  expect((await daemon.ready()).models).toMatchObject([{ source: b }]);
  await daemon.call("POST", "/v1/gc");
  expect(await daemon.sources()).toEqual([b]);
  writeFileSync(config.path, declaring(b, c));
  await eventually(async () => expect(await daemon.sources()).toEqual([b, c]));
});

test("one failing model shows in /readyz, the log and the metrics, holds up no other, and is tried again", async () => {
  const hub = await testHub();
  const config = configMap(declaring("hf://org/late", add(hub, "a").source));
  const daemon = await startDaemon(["--config", config.path], { env: hub.env });
  await Promise.all([daemon.printed(/org\/late.*"job failed"/), daemon.printed(/org\/a.*"job done"/)]);
  expect(await daemon.call("GET", "/readyz")).toMatchObject({
    status: 503,
    json: {
      models: [{ state: "failed", error: { message: expect.stringContaining("org/late") } }, { state: "ready" }],
    },
  });
  expect(await daemon.metric('weightlift_model_failing{source="hf://org/late",revision="main"}')).toBe(1);
  expect(await daemon.metric('weightlift_model_ready{source="hf://org/a",revision="main"}')).toBe(1);
  add(hub, "late");
  await daemon.ready();
});

test("it fetches a new commit of a moving revision, lets the old one go, and stays ready through an outage", async () => {
  const hub = await testHub();
  const repo = add(hub, "a");
  const flags = ["--refresh-every", "200ms", "--gc-every", "200ms", "--grace", "0", "--keep-revisions", "1"];
  const daemon = await startDaemon(["--config", configMap(declaring(repo.source)).path, ...flags], { env: hub.env });
  await daemon.ready();
  const revision = repo.commit({ "w.bin": "new" });
  await eventually(async () => {
    expect((await daemon.call("GET", "/v1/models")).json.models).toMatchObject([{ revision, declared: true }]);
  });

  hub.traffic.fault(() => true, { cut: "reset" });
  const to = scratch();
  await weightlift(["pull", repo.source, "--to", to, "--daemon", daemon.address]);
  expect(digestsIn(to)).toEqual(digestsOf({ "w.bin": "new" }));
  expect((await daemon.call("GET", "/readyz")).status).toBe(200);
});

test("after SIGKILL it resumes where it was", async () => {
  const hub = await testHub();
  const repo = add(hub, "a", 48 * MiB);
  const flags = ["--config", configMap(declaring(repo.source)).path];
  const hold = hub.traffic.holdAfter(40 * MiB);
  const first = await startDaemon(flags, { env: hub.env });
  await hold.reached;
  // Progress reaches the disk a little after the bytes do.
  const partial = join(first.store, "v1/partial");
  const saved = () => {
    const log = readdirSync(partial, { recursive: true, encoding: "utf8" }).find((name) => name.endsWith(".log"));
    const { written } = readJsonLines(join(partial, `${log}`)).at(-1) as { written: number[][] };
    return written.reduce((sum, [start, end]) => sum + end - start, 0);
  };
  await eventually(() => expect(saved()).toBeGreaterThan(24 * MiB));
  first.child.kill("SIGKILL");
  await first.result;
  const left = 48 * MiB - saved();
  hold.release();

  const second = await startDaemon(flags, { env: hub.env, store: first.store });
  await second.printed(/"job done".*\n/);
  expect(second.log().find(({ msg }) => msg === "job done").bytesDownloaded).toBeLessThanOrEqual(left);
  const to = scratch();
  await weightlift(["pull", repo.source, "--to", to, "--daemon", second.address]);
  expect(digestsIn(to)).toEqual(digestsOf({ "w.bin": noise(48 * MiB, "a") }));
});

test("a declared model is spared after a restart even though its source now refuses", async () => {
  const hub = await testHub();
  const { source } = hub.addRepo("org/secret", { "w.bin": "x" }, { gated: true });
  const flags = ["--config", configMap(declaring(source)).path, "--max-size", "0", "--grace", "0"];
  const first = await startDaemon(flags, { env: { ...hub.env, HF_TOKEN: TOKEN } });
  await first.ready();
  first.child.kill();
  await first.result;
  hub.traffic.fault(() => true, { status: 403 });
  const second = await startDaemon(flags, { env: hub.env, store: first.store });
  await second.printed(/"job failed"/);
  await second.call("POST", "/v1/gc");
  expect(await second.sources()).toEqual([source]);
});

test("a second node gets its models from the shared cache that the first has filled", async () => {
  const hub = await testHub();
  const [shared, { source }] = [scratch(), add(hub, "a", MiB)];
  const flags = ["--config", configMap(declaring(source)).path, "--shared-cache", shared];
  await (await startDaemon(flags, { env: hub.env })).ready();
  await eventually(async () => {
    expect((await weightlift(["ls", "--shared-cache", shared, "--json"])).stdout).toContain('"complete":true');
  });
  const sameHub = await testHub();
  add(sameHub, "a", MiB);
  const second = await startDaemon(flags, { env: sameHub.env });
  await second.ready();
  expect(await second.metric('weightlift_bytes_total{tier="shared_cache"}')).toBe(MiB);
  expect(sameHub.traffic.find()).toEqual([]);
});

const cannotMount = unable(spawnSync("unshare", ["-rm", "true"]).status !== 0, "unshare is not allowed", "disk tests");

/** A daemon with 20 MiB of disk, which holds a declared model and then `names`, of `bytes` each, the oldest first. */
async function onSmallDisk(hub: Hub, names: string, bytes = 2 * MiB) {
  const [store, socket] = [scratch(), join(scratch(), "d.sock")];
  const config = configMap(declaring(add(hub, "declared", 2 * MiB).source));
  const daemon = await startDaemon(
    ["--config", config.path, "--listen", socket, "--grace", "0", "--gc-every", "200ms"],
    {
      ...{ store, env: hub.env },
      under: ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o size=20m none "$0" && exec "$@"', store],
    },
  );
  await daemon.ready();
  for (const name of names) await daemon.run({ source: add(hub, name, bytes).source });
  const left = async () => (await daemon.sources()).map((source) => source.slice("hf://org/".length));
  return { daemon, left };
}

test.skipIf(cannotMount)("past 85% of the disk it evicts the least recently used until it is under 80%", async () => {
  const hub = await testHub();
  const percent = (share: number) => Math.round(share * 0.2 * MiB);
  const { daemon, left } = await onSmallDisk(hub, "abc", percent(4));
  const used = async () => 100 * Number(await daemon.metric("weightlift_store_disk_used_ratio"));
  await daemon.run({ source: add(hub, "filler", percent(84 - (await used()))).source });
  expect(await used()).toBeGreaterThan(83);
  expect((await daemon.call("POST", "/v1/gc")).json.removed).toEqual([]);

  // Whether the daemon looks during this download or after it, one eviction is too few and two are enough.
  await daemon.run({ source: add(hub, "last", percent(2)).source });
  await eventually(async () => expect(await used()).toBeLessThan(80));
  expect(await left()).toEqual(["c", "declared", "filler", "last"]);
});

test.skipIf(cannotMount)("it evicts to make room for a model, but not for one that cannot fit", async () => {
  const hub = await testHub();
  const { daemon, left } = await onSmallDisk(hub, "abcefg");
  expect((await daemon.run({ source: add(hub, "huge", 19 * MiB).source })).error.code).toBe("DISK");
  expect(await left()).toHaveLength(7);
  expect((await daemon.run({ source: add(hub, "large", 9 * MiB).source })).state).toBe("done");
  expect(await left()).toEqual(expect.arrayContaining(["declared", "g", "large"]));
  expect(await left()).not.toContain("a");
});
