import { chmodSync, cpSync, lstatSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { cacheSetup, FILES, tiersOf, warningsOf } from "../support/cache.ts";
import { digestsIn, digestsOf, noise } from "../support/files.ts";

const WEIGHTS = "a.safetensors";

describe("pull --store", () => {
  it("writes each file once, and gives a second folder hard links without a request", async () => {
    const { pull, pullUnheard } = await cacheSetup("--store");
    const [first, second] = [await pull(), await pullUnheard()];
    expect(tiersOf(second)).toEqual(["store"]);
    expect(digestsIn(second.to)).toEqual(digestsOf(FILES));
    expect(lstatSync(join(second.to, WEIGHTS)).ino).toBe(lstatSync(join(first.to, WEIGHTS)).ino);
  });

  it("rewrites a record that names a blob which the model does not have, so that an offline pull works", async () => {
    const { pull, cache } = await cacheSetup("--store");
    await pull();
    const [record] = readdirSync(join(cache, "v1/models")).map((name) => join(cache, "v1/models", name));
    writeFileSync(record, readFileSync(record, "utf8").replace(/sha256-[0-9a-f]{8}/, "sha256-00000000"));
    await pull();
    expect(digestsIn((await pull(["--offline"])).to)).toEqual(digestsOf(FILES));
  });

  it("makes symlinks or copies where asked", async () => {
    const { pull } = await cacheSetup("--store");
    const [linked, copied] = [await pull(["--link", "symlink"]), await pull(["--link", "copy"])];
    expect(lstatSync(join(linked.to, WEIGHTS)).isSymbolicLink()).toBe(true);
    const copy = lstatSync(join(copied.to, WEIGHTS));
    expect([copy.isFile(), copy.nlink, copy.mode & 0o200]).toEqual([true, 1, 0o200]);
    for (const { to } of [linked, copied]) expect(digestsIn(to)).toEqual(digestsOf(FILES));
  });

  it("fetches only what a new revision has changed", async () => {
    const { repo, pull } = await cacheSetup("--store");
    await pull();
    repo.commit({ ...FILES, "config.json": "[1]" });
    const { events, to } = await pull();
    expect(events.at(-1).bytesDownloaded).toBe(3);
    expect(readFileSync(join(to, "config.json"), "utf8")).toBe("[1]");
  });

  it("never hands on a file that was changed through one of its links", async () => {
    const { pull, pinned } = await cacheSetup("--store");
    const path = join((await pull()).to, WEIGHTS);
    chmodSync(path, 0o644);
    writeFileSync(path, noise(statSync(path).size, "other"));
    const { to, events } = await pull([], pinned);
    expect(digestsIn(to)).toEqual(digestsOf(FILES));
    expect(warningsOf({ events })).toContain("has been changed");
    expect(events.at(-1).bytesDownloaded).toBe(FILES[WEIGHTS].length);
  });

  it("fills a new folder offline, and while the source is down", async () => {
    const { hub, pull } = await cacheSetup("--store");
    await pull();
    hub.traffic.fault(() => true, { cut: "reset" });
    for (const flags of [["--offline"], ["--retry-for", "0s"]]) {
      expect(digestsIn((await pull(flags)).to)).toEqual(digestsOf(FILES));
    }
  });

  it("reads a store that was copied without its times, instead of downloading", async () => {
    const { cache, pull, command } = await cacheSetup("--store");
    await pull();
    renameSync(cache, `${cache}.old`);
    cpSync(`${cache}.old`, cache, { recursive: true });
    const result = await pull(["--offline"]);
    expect([tiersOf(result), warningsOf(result)]).toEqual([["store"], ""]);
    const { models } = (await command("plan", "org/name", "--to", "new", "--json")).events[0];
    expect(models[0].files.map(({ cached }) => cached)).toEqual([true, true, true]);
  });

  it.each(["--store", "--shared-cache"] as const)(
    "plans offline for a new folder from what a %s holds",
    async (flag) => {
      const { repo, pull, filled, command } = await cacheSetup(flag);
      const plan = () => command("plan", "org/name", "--to", "new", "--offline", "--json");
      expect((await plan()).events).toMatchObject([{ code: "UNAVAILABLE" }]);
      await pull();
      await filled();
      const files = Object.keys(FILES).map((path) => ({ path, cached: true }));
      expect((await plan()).events).toMatchObject([{ models: [{ revision: repo.sha, files }] }]);
    },
  );

  it("does not wait for itself where the shared cache is the same folder", async () => {
    const { cache, pull } = await cacheSetup("--store");
    const { to, events } = await pull(["--shared-cache", cache]);
    expect(events.filter(({ event }) => event === "waiting" || event === "warning")).toEqual([]);
    expect(digestsIn(to)).toEqual(digestsOf(FILES));
  });

  it("serves the Hub cache too", async () => {
    const { pull, command } = await cacheSetup("--store");
    await pull();
    const result = await command("pull", "org/name", "--json", "--link", "symlink");
    expect(tiersOf(result)).toEqual(["store"]);
    expect(digestsIn(result.events.at(-1).models[0].path)).toEqual(digestsOf(FILES));
  });

  it("draws each file once for pulls that race", async () => {
    const { pull } = await cacheSetup("--store");
    const results = await Promise.all([pull(), pull(), pull()]);
    const total = results[0].events.at(-1).bytesTotal;
    expect(results.reduce((sum, { events }) => sum + events.at(-1).bytesDownloaded, 0)).toBe(total);
    for (const { to } of results) expect(digestsIn(to)).toEqual(digestsOf(FILES));
  });
});
