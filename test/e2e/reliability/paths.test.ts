import { linkSync, lstatSync, mkdirSync, readdirSync, readFileSync, renameSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { digestsIn, digestsOf, MiB, sha256, writeTree } from "../../support/files.ts";
import { loggedPartial, scenario, stalledAt, stateOf } from "./stage.ts";

const SMALL = { "config.json": "{}", "sub/vocab.txt": "words" };

function link(target: string, path: string): void {
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path);
}

for (const path of ["../escaped.txt", "sub/../../escaped.txt", "..\\escaped.txt"]) {
  scenario(`a listing that names ${path} is refused before anything is written`, async (stage) => {
    const model = await stage.model({ ...SMALL, [path]: "outside" });
    expect(await model.pull()).toMatchObject({ code: 5, last: { message: expect.stringContaining("unsafe path") } });
    expect(readdirSync(dirname(model.to))).toEqual([]);
    expect(model.traffic.find()).toEqual([]);
  });
}

for (const folder of [
  "sub",
  ".weightlift",
  ".weightlift/v1/records",
  ".weightlift/v1/partial/tree",
  ".weightlift/v1/leases",
]) {
  scenario(`nothing is written or removed through a link at ${folder}`, async (stage) => {
    const model = await stage.model(SMALL);
    const outside = writeTree(stage.folder(), { precious: "mine" });
    link(outside, join(model.to, folder));
    expect(await model.pull()).toMatchObject({ code: 5, last: { message: expect.stringContaining("symbolic link") } });
    expect(readdirSync(outside)).toEqual(["precious"]);
  });
}

scenario("a link at the name of a file, record, journal or lease is replaced, and its target stays", async (stage) => {
  const model = await stage.model(SMALL);
  const outside = writeTree(stage.folder(), { precious: "[]" });
  const state = ["records/tree.json", "records/tree.journal", "leases/tree"].map((name) => stateOf(model.to, name));
  for (const path of [join(model.to, "config.json"), ...state]) link(join(outside, "precious"), path);
  link(join(outside, "absent"), join(model.to, "sub/vocab.txt"));
  model.expectWhole(await model.pull());
  expect(lstatSync(join(model.to, "config.json")).isFile()).toBe(true);
  expect(digestsIn(outside)).toEqual(digestsOf({ precious: "[]" }));
});

for (const [kind, makeLink] of Object.entries({ symbolic: symlinkSync, hard: linkSync })) {
  scenario(`an unfinished file that is a ${kind} link is not written through`, async (stage) => {
    const model = await stage.model();
    const { run, release } = await stalledAt(model, 5 * MiB);
    await run.kill("SIGTERM");
    release();
    const [partial, outside] = [loggedPartial(model.to), join(stage.folder(), "outside")];
    renameSync(partial, outside);
    makeLink(outside, partial);
    const before = sha256(readFileSync(outside));
    model.expectWhole(await model.pull());
    expect(sha256(readFileSync(outside))).toBe(before);
  });
}

scenario("a stale file is not removed through a link that has taken its folder's place", async (stage) => {
  const model = await stage.model(SMALL);
  await model.pull();
  const outside = join(stage.folder(), "moved");
  renameSync(join(model.to, "sub"), outside);
  link(outside, join(model.to, "sub"));
  model.repo.commit({ "config.json": "[]" });
  expect((await model.pull()).code).toBe(0);
  expect(readdirSync(outside)).toEqual(["vocab.txt"]);
});

scenario("the destination itself may be a link", async (stage) => {
  const model = await stage.model(SMALL);
  link(stage.folder(), model.to);
  model.expectWhole(await model.pull());
});

for (const [name, own] of Object.entries({
  "a folder where a file should go": { "extra.json/notes.txt": "mine" },
  "a file where a folder should go": { more: "mine" },
})) {
  scenario(`${name} stops an update before it fetches or changes anything`, async (stage) => {
    const model = await stage.model(SMALL);
    await model.pull();
    writeTree(model.to, own);
    model.repo.commit({ "config.json": "[]", "extra.json": "1", "more/file.json": "2" });
    model.traffic.clear();
    expect(await model.pull()).toMatchObject({ code: 6, last: { message: expect.stringContaining("of that name") } });
    expect(digestsIn(model.to)).toEqual(digestsOf({ ...SMALL, ...own }));
    expect(model.traffic.find()).toEqual([]);
  });
}

scenario("an empty folder where a file should go gives way", async (stage) => {
  const model = await stage.model(SMALL);
  mkdirSync(join(model.to, "config.json", "empty"), { recursive: true });
  model.expectWhole(await model.pull());
});

scenario("a destination behind a link that leads nowhere exits with 6, and names the link", async (stage) => {
  const link = join(stage.folder(), "volume");
  symlinkSync(`${link}-not-mounted`, link);
  for (const to of [link, join(link, "model")]) {
    const run = await (await stage.model({ "config.json": "{}" }, { to })).pull();
    expect(run).toMatchObject({ code: 6, last: { message: expect.stringContaining(`${link} is a symbolic link`) } });
  }
});

for (const name of ["leases/tree", "records/tree.json", "records/tree.journal"]) {
  scenario(`a folder in the place of ${name} exits with 6, is named, and keeps what it holds`, async (stage) => {
    const model = await stage.model(SMALL);
    const path = writeTree(stateOf(model.to, name), { precious: "mine" });
    expect(await model.pull()).toMatchObject({ code: 6, last: { message: expect.stringContaining(path) } });
    expect(readdirSync(path)).toEqual(["precious"]);
  });
}
