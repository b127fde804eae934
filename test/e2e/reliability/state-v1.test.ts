// state-v1.json holds the files of a state in format 1. Never regenerate it: every later release has to read it.
import { readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { writeTree } from "../../support/files.ts";
import { type Stage, scenario } from "./stage.ts";

const CONFIG = '{"layers":2}\n';
const FIRST = { "config.json": CONFIG, "old.txt": "only in the first revision\n" };
const SECOND = { "config.json": CONFIG, "model.bin": "0123456789".repeat(100) };

/** A folder with the first revision, and 600 bytes of the second's model.bin, 400 of them flushed. */
async function fromFirstRelease(stage: Stage) {
  const model = await stage.model(FIRST);
  writeTree(model.to, { ...FIRST, ...JSON.parse(readFileSync(join(import.meta.dirname, "state-v1.json"), "utf8")) });
  for (const name of Object.keys(FIRST)) utimesSync(join(model.to, name), 1_700_000_000, 1_700_000_000);
  return model;
}

scenario("a record of format 1 serves its model without a request", async (stage) => {
  const model = await fromFirstRelease(stage);
  const run = await model.pull(["--offline"]);
  model.expectWhole(run);
  expect(run.last.models[0].revision).toBe(model.repo.sha);
});

scenario("an unfinished file of format 1 is resumed, and the record's stale file is removed", async (stage) => {
  const model = await fromFirstRelease(stage);
  model.repo.commit(SECOND);
  model.expectWhole(await model.pull(), SECOND);
  expect(model.traffic.find().map(({ range }) => range)).toEqual(["bytes=400-999"]);
});
