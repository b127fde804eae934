import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { loadJob } from "../packages/core/src/declare/load-job.ts";
import { stampNew } from "../packages/core/src/disk/stamp.ts";
import type { OpenProvider, Provider } from "../packages/core/src/provider/provider.ts";
import { startPull } from "../packages/core/src/pull/start-pull.ts";
import { scratch } from "./support/files.ts";

const CONTENT = "bytes from the new tier";

// The table gets one more row, just before the origin, with only the members that a provider must have.
vi.mock("../packages/core/src/provider-chain/table.ts", async (original) => {
  const { PROVIDERS } = await original<{ PROVIDERS: OpenProvider[] }>();
  const provider: Provider = {
    name: "demo",
    has: ({ path }) => path === "a.bin",
    get(file, into, options, next) {
      if (!this.has(file)) return next(file, into, options);
      return into.write(file, options.signal, async ({ partials }) => {
        const temporary = partials.newPath();
        writeFileSync(temporary, CONTENT);
        // This file has no checksum, so its size is all that a provider can verify.
        expect(CONTENT.length).toBe(file.size);
        return { file: { ...file, seal: stampNew(temporary, { check: "size" }) }, temporary, from: this.name };
      });
    },
  };
  return { PROVIDERS: PROVIDERS.toSpliced(-1, 0, async () => ({ providerFor: () => provider })) };
});

/** Pulls one pinned file offline, so that only a cache can give it, and returns the events of its files. */
async function pull(path: string, destination: { layout: string; path: string }, store?: string) {
  const job = await loadJob({ source: "s3://bucket/model/", to: scratch(), settings: { offline: true, store } });
  const pinned = { files: [{ path, size: CONTENT.length, version: "1" }] };
  const events = [];
  const declarations = [{ ...job.declarations[0], destination, pinned }];
  const report = await startPull({ ...job, declarations }, { emit: (event) => events.push(event) }).done;
  expect(report).toMatchObject({ bytesDownloaded: 0, bytesReused: CONTENT.length });
  return events.filter(({ event }) => event === "file");
}

test("a new provider fills a folder, and the store in front of it keeps a copy", async () => {
  const [store, first, second] = [scratch(), scratch(), scratch()];
  expect(await pull("a.bin", { layout: "folder", path: first }, store)).toMatchObject([{ from: "demo" }]);
  expect(await pull("a.bin", { layout: "folder", path: second }, store)).toMatchObject([{ from: "store" }]);
  for (const folder of [first, second]) expect(readFileSync(join(folder, "a.bin"), "utf8")).toBe(CONTENT);
});

test("a new provider fills the store alone", async () => {
  const destination = { layout: "store", path: scratch() };
  const [first] = await pull("a.bin", destination);
  expect([first.from, readFileSync(first.path, "utf8")]).toEqual(["demo", CONTENT]);
  expect(await pull("a.bin", destination)).toMatchObject([{ from: "store", path: first.path }]);
});

test("what a new provider lacks is asked of the origin", async () => {
  const path = scratch();
  await expect(pull("b.bin", { layout: "folder", path })).rejects.toThrow("offline forbids requests");
  expect(existsSync(join(path, "b.bin"))).toBe(false);
});
