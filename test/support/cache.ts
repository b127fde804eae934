import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { listModels } from "../../packages/core/src/store/list-models.ts";
import { type Env, type Result, weightlift } from "./cli.ts";
import { eventually } from "./daemon.ts";
import { MiB, noise, scratch, sha256, type Tree } from "./files.ts";
import { testHub } from "./hub/test-hub.ts";

export const FILES = {
  "config.json": "{}",
  "a.safetensors": noise(2 * MiB, "a"),
  "sub/b.dat": noise(MiB, "b"),
};

/** Too small for a volume's speed to count, so that they are taken from it however slow it measures. */
export const SMALL_FILES = { "config.json": "{}", "a.safetensors": noise(200_000, "a"), "sub/b.dat": "b" };

/** Resolves once nothing has a hold or a lease in a cache. A command's are given back only after it has ended. */
export function released(cache: string): Promise<void> {
  return eventually(() => {
    const names = ["leases", "holds"].flatMap((folder) => readdirSync(join(cache, "v1", folder)));
    // A note between replicas may come after its lease has gone, and is then left to gc.
    expect(names.filter((name) => !/\.(wanted|slow)$/.test(name))).toEqual([]);
  });
}

/** A Hub with one repo, an empty store or shared cache, and commands that use them. */
export async function cacheSetup(flag: "--store" | "--shared-cache", files: Tree = FILES) {
  const hub = await testHub();
  const repo = hub.addRepo("org/name", files);
  const cache = join(scratch(), "cache");
  if (flag === "--shared-cache") mkdirSync(cache);
  const pinned = `${repo.source}@${repo.sha}`;
  const command = (...args: string[]) => weightlift([...args, flag, cache], { env: hub.env });
  /** Into a new folder, unless the flags name one. It must succeed. */
  const pull = async (flags: string[] = [], source = repo.source, env: Env = hub.env) => {
    const to = scratch();
    const result = await weightlift(["pull", source, "--to", to, "--json", flag, cache, ...flags], { env });
    expect(result.code, result.stderr).toBe(0);
    return { ...result, to };
  };
  /** Pulls the first commit, and must make no request. It gets a Hub that no earlier pull's late request can reach. */
  const pullUnheard = async (flags: string[] = []) => {
    const other = await testHub();
    const result = await pull(flags, pinned, other.env);
    expect(other.traffic.requests).toEqual([]);
    return result;
  };
  /** Resolves once the shared cache has been written to the end. */
  const filled = async () => {
    await eventually(async () =>
      expect((await listModels(cache)).models.map(({ complete }) => complete)).toContain(true),
    );
    await released(cache);
  };
  return { filled, hub, repo, cache, command, pull, pullUnheard, pinned };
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
