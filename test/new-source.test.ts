import { resolve } from "node:path";
import { expect, test, vi } from "vitest";
import { checkAllowed, DEFAULT_ALLOWED, isAllowed } from "../apps/daemon/src/api/allow-list.ts";
import { jobRequestFor } from "../packages/core/src/daemon-client/job-request.ts";
import { loadJob } from "../packages/core/src/declare/load-job.ts";
import { formatLock } from "../packages/core/src/declare/manifest/write-lock.ts";
import { declareSource } from "../packages/core/src/declare/source-declaration.ts";
import { contentId, requestKey } from "../packages/core/src/plan/keys.ts";
import { makePlan } from "../packages/core/src/plan/make-plan.ts";
import { formatAddress, parseAddress } from "../packages/core/src/sources/address.ts";
import type { SourceDescriptor, SourceRow } from "../packages/core/src/sources/descriptor.ts";
import { LazySource } from "../packages/core/src/sources/lazy-source.ts";
import type { Source } from "../packages/core/src/sources/source.ts";

// The table gets one more row, with only the members that a descriptor must have. Nothing else knows of `demo://`.
vi.mock("../packages/core/src/sources/table.ts", async (original) => {
  const { SOURCES } = await original<{ SOURCES: SourceRow[] }>();
  const { tableRow } = await import("../packages/core/src/sources/descriptor.ts");
  const descriptor: SourceDescriptor<{ kind: "demo"; name: string }> = {
    kind: "demo",
    schemes: ["demo"],
    parse: ({ rest }, refuse) => ({ kind: "demo", name: rest || refuse("it names nothing") }),
    format: ({ name }) => `demo://${name}`,
  };
  const open = (): Source => ({
    list: async () => ({ files: [{ path: "a.bin", size: 1, version: "v1" }] }),
    request: vi.fn(),
    explain: vi.fn(),
  });
  return { SOURCES: [...SOURCES, tableRow(descriptor, async () => open)] };
});

test("a new source is parsed and shown, and hints name it", () => {
  const address = parseAddress("DEMO://org/llama");
  expect(address).toEqual({ kind: "demo", name: "org/llama" });
  expect(formatAddress(address)).toBe("demo://org/llama");
  expect(() => parseAddress("dmeo://x")).toThrow(expect.objectContaining({ hint: "Did you mean demo://?" }));
  expect(() => parseAddress("demo://")).toThrow(expect.objectContaining({ hint: expect.stringContaining("demo://") }));
});

test("a daemon can be asked for a new source, and serves it only if its allow list names it", () => {
  expect(jobRequestFor(declareSource("demo://org/llama", {}))).toMatchObject({ source: "demo://org/llama" });
  const allowed = [checkAllowed("demo://org")];
  expect(isAllowed(parseAddress("demo://org/llama"), allowed)).toBe(true);
  expect(isAllowed(parseAddress("demo://other/llama"), allowed)).toBe(false);
  expect(isAllowed(parseAddress("demo://org/llama"), DEFAULT_ALLOWED)).toBe(false);
});

test("two addresses of a new source have keys of their own", () => {
  const [one, other] = [declareSource("demo://one", {}), declareSource("demo://other", {})];
  const file = { path: "a.bin", size: 1, version: "v1" };
  expect(requestKey(one)).not.toBe(requestKey(other));
  expect(contentId(one.address, file)).not.toBe(contentId(other.address, file));
});

test("a new source has a default folder, and is opened, planned and locked", async () => {
  const job = await loadJob({ source: "demo://org/llama" });
  const declaration = declareSource("demo://org/llama", {});
  expect(declaration.destination).toMatchObject({ layout: "folder", path: resolve("llama") });
  const scope = { settings: job.settings, signal: new AbortController().signal, emit: () => {} };
  const plan = await makePlan(declaration, new LazySource(declaration, scope));
  expect(JSON.parse(formatLock([{ declaration, listing: plan }], job)).models).toMatchObject([
    { source: "demo://org/llama", kind: "demo", files: [{ path: "a.bin", version: "v1" }] },
  ]);
});
