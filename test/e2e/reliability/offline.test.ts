import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { digestsIn, digestsOf } from "../../support/files.ts";
import { type Stage, scenario } from "./stage.ts";

const FILES = { "config.json": "{}", "a.bin": "weights", "onnx/b.onnx": "more", "README.md": "text" };

async function hubCache(stage: Stage) {
  const { hub, repo, traffic } = await stage.model(FILES);
  const cache = stage.folder();
  const run = (...args: string[]) => stage.start(args, { env: { ...hub.env, HF_HUB_CACHE: cache } }).ended;
  const root = join(cache, "models--org--name");
  return { repo, traffic, run, root, ref: (name: string) => readFileSync(join(root, "refs", name), "utf8") };
}

scenario("offline, a narrower selection is served from a folder, and nothing is removed", async (stage) => {
  const model = await stage.model(FILES);
  await model.pull();
  model.traffic.clear();
  const run = await model.pull(["--offline", "--include", "*.json"]);
  model.expectWhole(run);
  expect(run.last.files).toBe(1);
  const part = await stage.start(["pull", `${model.repo.source}/onnx`, "--to", model.to, "--offline"]).ended;
  expect(part.last).toMatchObject({ event: "done", files: 1 });
  expect((await model.pull(["--offline", "--include", "*.json", "--revision", "v2"])).code).toBe(1);
  writeFileSync(join(model.to, "config.json"), "[]");
  expect((await model.pull(["--offline", "--include", "*.json"])).code).toBe(1);
  expect(model.traffic.requests).toEqual([]);
});

scenario("offline, a selection with a file that was never pulled fails", async (stage) => {
  const { repo, run } = await hubCache(stage);
  await run("pull", repo.source, "--exclude", "*.onnx");
  expect((await run("pull", repo.source, "--offline", "--include", "*.bin")).last).toMatchObject({ files: 1 });
  expect((await run("pull", repo.source, "--offline", "--exclude", "*.md")).code).toBe(1);
});

scenario("a narrower selection is served with a warning once the source has stayed down", async (stage) => {
  const model = await stage.model(FILES);
  await model.pull();
  await model.hub.stop();
  const run = await model.pull(["--include", "*.json", "--retry-for", "0s"]);
  model.expectWhole(run);
  expect(run.said("warning")).toContain("as it is on disk");
});

scenario("plan --offline shows the model that is on disk", async (stage) => {
  const { repo, run, traffic } = await hubCache(stage);
  expect((await run("plan", repo.source, "--offline")).code).toBe(1);
  await run("pull", repo.source, "--exclude", "*.md");
  const online = await run("plan", repo.source, "--exclude", "*.md");
  traffic.clear();
  expect((await run("plan", repo.source, "--exclude", "*.md", "--offline")).last).toEqual(online.last);
  expect(traffic.requests).toEqual([]);
});

scenario("a lock points its branch at the locked commit, also when its files are there already", async (stage) => {
  const { repo, run, ref } = await hubCache(stage);
  const [lock, locked] = [join(stage.folder(), "lock.json"), repo.sha];
  expect((await run("lock", repo.source, "--out", lock)).code).toBe(0);
  const moved = repo.commit({ ...FILES, "a.bin": "retrained" });
  await run("pull", "--manifest", lock);
  expect([ref("main"), ref(locked)]).toEqual([locked, locked]);
  await run("pull", repo.source);
  expect(ref("main")).toBe(moved);
  expect((await run("pull", "--manifest", lock, "--offline")).code).toBe(0);
  expect(ref("main")).toBe(locked);
});

scenario("a pull by commit writes its ref where a pull by branch has brought the files", async (stage) => {
  const { repo, run, ref } = await hubCache(stage);
  await run("pull", repo.source);
  await run("pull", repo.source, "--revision", repo.sha, "--offline");
  expect(ref(repo.sha)).toBe(repo.sha);
});

scenario("a file of the same length in place of a snapshot's link is not taken for the model's", async (stage) => {
  const { repo, run, root } = await hubCache(stage);
  await run("pull", repo.source);
  const snapshot = join(root, "snapshots", repo.sha);
  rmSync(join(snapshot, "config.json"));
  writeFileSync(join(snapshot, "config.json"), "[]");
  expect((await run("pull", repo.source, "--offline")).code).toBe(1);
  expect((await run("pull", repo.source)).last).toMatchObject({ event: "done", bytesDownloaded: 0 });
  expect(digestsIn(snapshot)).toEqual(digestsOf(FILES));
});
