import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { declaring, eventually, startDaemon } from "../../support/daemon.ts";
import { scratch, writeTree } from "../../support/files.ts";
import { testHub } from "../../support/hub/test-hub.ts";
import { testKubeApi } from "../../support/kube-api.ts";

const [A, B] = ["model.weightlift/hf--org--a", "model.weightlift/hf--org--b"];

async function setUp() {
  const hub = await testHub();
  const [a, b] = ["a", "b"].map((name) => hub.addRepo(`org/${name}`, { "w.bin": name }));
  const api = await testKubeApi({ pool: "llm", "model.weightlift/hf--long--gone": "abc" });
  const config = join(writeTree(scratch(), { "c.json": declaring(a.source) }), "c.json");
  const flags = ["--config", config, "--label-node", "gpu-1", "--service-account-dir", api.serviceAccount];
  // In memory, since on a disk that happens to be 85% full the daemon would evict before it is asked to.
  const store = mkdtempSync(join(existsSync("/dev/shm") ? "/dev/shm" : tmpdir(), "weightlift-test-"));
  onTestFinished(() => rmSync(store, { recursive: true }));
  const env = { ...hub.env, ...api.env };
  const start = () => startDaemon([...flags, "--max-size", "0", "--grace", "0"], { store, env });
  const labelled = (labels: object) => eventually(() => expect(api.labels).toEqual({ pool: "llm", ...labels }));
  return { hub, a, b, api, start, labelled };
}

test("a node has a label for each ready model, and loses it before the model is evicted", async () => {
  const { hub, a, b, api, start, labelled } = await setUp();
  const hold = hub.traffic.hold({ download: true });
  const daemon = await start();
  await labelled({});
  hold.release();
  await labelled({ [A]: a.sha });
  await daemon.run({ source: b.source });
  await labelled({ [A]: a.sha, [B]: b.sha });

  let storedAtRemoval: string[] = [];
  api.beforePatch = async (labels) => {
    if (labels[B] === null) storedAtRemoval = await daemon.sources();
  };
  await daemon.call("POST", "/v1/gc");
  expect(storedAtRemoval).toEqual([a.source, b.source]);
  expect(await daemon.sources()).toEqual([a.source]);
  expect(api.labels).toEqual({ pool: "llm", [A]: a.sha });
});

test("while the API server refuses, models are served and none is evicted, and then the labels catch up", async () => {
  const { a, b, api, start, labelled } = await setUp();
  api.down = true;
  const daemon = await start();
  await daemon.ready();
  await daemon.run({ source: b.source });
  await daemon.printed(/etcd is unavailable.*cannot label the node/);
  expect(await daemon.metric('weightlift_task_failures_total{task="labels"}')).toBeGreaterThan(0);
  expect((await daemon.call("POST", "/v1/gc")).json.message).toContain("labels cannot be changed");
  expect(await daemon.sources()).toEqual([a.source, b.source]);

  api.token = "rotated";
  writeFileSync(join(api.serviceAccount, "token"), "rotated");
  api.down = false;
  await labelled({ [A]: a.sha, [B]: b.sha });
});
