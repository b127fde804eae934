// store-v1.json holds the files of a cache in format 1. Never regenerate it: every later release has to read it.
import { readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { released, tiersOf, warningsOf } from "../support/cache.ts";
import { weightlift } from "../support/cli.ts";
import { digestsIn, digestsOf, scratch, writeTree } from "../support/files.ts";

const FILES = { "config.json": '{"layers":2}\n', "sub/model.bin": "0123456789".repeat(10) };

function fromFirstRelease(): string {
  const cache = scratch();
  const files = JSON.parse(readFileSync(join(import.meta.dirname, "store-v1.json"), "utf8"));
  for (const { path, text, base64, mtimeMs } of files) {
    writeTree(cache, { [path]: text ?? Buffer.from(base64, "base64") });
    utimesSync(join(cache, path), mtimeMs / 1000, mtimeMs / 1000);
  }
  return cache;
}

describe.each([
  ["--store", "store"],
  ["--shared-cache", "shared_cache"],
])("a %s of format 1", (flag, tier) => {
  it("serves a branch and a selection without a request", async () => {
    const cache = fromFirstRelease();
    for (const [selection, files] of [
      [[], FILES],
      [["--include", "*.json"], { "config.json": FILES["config.json"] }],
    ] as const) {
      const to = scratch();
      const result = await weightlift([
        "pull",
        "org/name",
        "--to",
        to,
        flag,
        cache,
        "--offline",
        "--json",
        ...selection,
      ]);
      expect([result.code, tiersOf(result), warningsOf(result)]).toEqual([0, [tier], ""]);
      expect(digestsIn(to)).toEqual(digestsOf(files));
    }
  });

  it("restores its artifact, and is listed and collected whole", async () => {
    const cwd = writeTree(scratch(), { "config.yaml": "artifacts: [{path: built, key: graphs}]" });
    const cache = fromFirstRelease();
    const command = async (...args: string[]) =>
      (await weightlift([...args, flag, cache, "--json"], { cwd })).events[0];
    expect((await command("artifacts", "restore")).artifacts).toMatchObject([{ state: "restored" }]);
    expect(digestsIn(join(cwd, "built"))).toEqual(digestsOf({ graph: "compiled" }));
    await released(cache);
    const { models, size } = await command("ls");
    expect(models).toMatchObject(
      ["artifact:graphs", "hf://org/name", "hf://org/name"].map((source) => ({ source, complete: true })),
    );
    expect(await command("gc", "--max-size", "0", "--grace", "0")).toMatchObject({ bytesFreed: size, size: 0 });
  });
});
