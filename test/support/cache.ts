import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, vi } from "vitest";
import { listModels } from "../../packages/core/src/cache/list-models.ts";
import { type Result, weightlift } from "./cli.ts";
import { MiB, noise, scratch, sha256, type Tree } from "./files.ts";
import { testHub } from "./hub/test-hub.ts";

export const FILES = {
  "config.json": "{}",
  "a.safetensors": noise(2 * MiB, "a"),
  "sub/b.dat": noise(MiB, "b"),
};

/** A Hub with one repo, an empty store or shared cache, and commands that use them. */
export async function cacheSetup(flag: "--store" | "--shared-cache", files: Tree = FILES) {
  const hub = await testHub();
  const repo = hub.addRepo("org/name", files);
  const cache = join(scratch(), "cache");
  if (flag === "--shared-cache") mkdirSync(cache);
  const command = (...args: string[]) => weightlift([...args, flag, cache], { env: hub.env });
  /** Into a new folder, unless the flags name one. It must succeed. */
  const pull = async (flags: string[] = [], source = repo.source) => {
    const to = scratch();
    const result = await weightlift(["pull", source, "--to", to, "--json", flag, cache, ...flags], { env: hub.env });
    expect(result.code, result.stderr).toBe(0);
    return { ...result, to };
  };
  /** Resolves once the shared cache has been written to the end. */
  const filled = () =>
    vi.waitFor(
      async () => {
        expect((await listModels(cache)).models.map(({ complete }) => complete)).toContain(true);
        expect([...readdirSync(join(cache, "v1/leases")), ...readdirSync(join(cache, "v1/holds"))]).toEqual([]);
      },
      { timeout: 30_000 },
    );
  return { filled, hub, repo, cache, command, pull, pinned: `${repo.source}@${repo.sha}` };
}

/** The path of the blob with this content. */
export function blobOf(cache: string, content: Uint8Array): string {
  const digest = sha256(content);
  return join(cache, "v1/blobs", digest.slice(-2), `sha256-${digest}`);
}

/** Where the files of a pull came from. */
export function tiersOf({ events }: Pick<Result, "events">): string[] {
  return [...new Set(events.filter(({ event }) => event === "file").map(({ from }) => from))].sort();
}

export function warningsOf({ events }: Pick<Result, "events">): string {
  return events.flatMap(({ event, message }) => (event === "warning" ? message : [])).join("\n");
}
