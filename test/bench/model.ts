import { execFile } from "node:child_process";
import { availableParallelism } from "node:os";
import { promisify } from "node:util";
import { type Content, digestOf, virtualContent } from "../support/origin/content.ts";

export const MiB = 2 ** 20;
export const GiB = 2 ** 30;

/** Incompressible files that take no memory or disk until they are downloaded. */
export interface Model {
  files: Record<string, Content>;
  bytes: number;
  /** Such as "4 × 512 MiB". */
  description: string;
  /** Throws unless every file in this folder has the right SHA-256. */
  check(folder: string): Promise<void>;
}

/** Hashes on every core, since the benchmark would otherwise spend minutes on this. */
async function digestsOnDisk(folder: string, paths: string[]): Promise<Map<string, string>> {
  const share = Math.ceil(paths.length / availableParallelism());
  const batches = Array.from({ length: Math.ceil(paths.length / share) }, (_, n) =>
    promisify(execFile)("openssl", ["dgst", "-sha256", "-r", ...paths.slice(n * share, (n + 1) * share)], {
      cwd: folder,
      maxBuffer: 64 * MiB,
    }).catch((error) => {
      throw new Error(`a file cannot be read: ${String(error.stderr).split("\n")[0]}`);
    }),
  );
  const lines = (await Promise.all(batches)).flatMap(({ stdout }) => stdout.trim().split("\n"));
  return new Map(lines.map((line) => [line.slice(66), line.slice(0, 64)]));
}

export function modelOfFiles(files: Record<string, Content>, description: string): Model {
  const paths = Object.keys(files);
  const expected = paths.map((path) => digestOf(files[path]));
  return {
    files,
    bytes: paths.reduce((sum, path) => sum + files[path].size, 0),
    description,
    async check(folder) {
      const found = await digestsOnDisk(folder, paths);
      const wrong = paths.find((path, index) => found.get(path) !== expected[index]);
      if (wrong) throw new Error(`${wrong} has the wrong SHA-256`);
    },
  };
}

function modelOf(paths: string[], size: number, shownSize: string): Model {
  const files = Object.fromEntries(paths.map((path) => [path, virtualContent(size, path)]));
  return modelOfFiles(files, `${paths.length.toLocaleString("en")} × ${shownSize}`);
}

const numbers = (count: number) => Array.from({ length: count }, (_, n) => String(n + 1).padStart(5, "0"));

/** Shards named `model-00001.safetensors` and so on, which the Hub serves from its CDN. */
export function largeFiles(count: number, size: number): Model {
  const paths = numbers(count).map((number) => `model-${number}.safetensors`);
  return modelOf(paths, size, `${Math.round(size / MiB).toLocaleString("en")} MiB`);
}

/** As in a real repo: one large shard, some middling ones, a short last one, and a few tiny files beside them. */
export function unevenFiles(bytes: number): Model {
  const sizes = [0.55, 0.19, 0.14, 0.1, 0.02].map((share) => Math.ceil(share * bytes));
  const shards = numbers(sizes.length).map((number, index) => [`model-${number}.safetensors`, sizes[index]] as const);
  const tiny = Object.entries({ "README.md": 9000, "config.json": 700, "merges.txt": 450_000, "vocab.json": 800_000 });
  const files = Object.fromEntries([...shards, ...tiny].map(([path, size]) => [path, virtualContent(size, path)]));
  const shown = sizes.map((size) => Math.round(size / MiB).toLocaleString("en"));
  const description = `${sizes.length} shards of ${shown.at(-1)} to ${shown[0]} MiB and ${tiny.length} tiny files`;
  return modelOfFiles(files, description);
}

/** Files of 20 KB, which the Hub serves itself. */
export function smallFiles(count: number): Model {
  const paths = numbers(count).map((number) => `part-${number}.dat`);
  return modelOf(paths, 20_000, "20 KB");
}
