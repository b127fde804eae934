import { readFileSync } from "node:fs";
import { posix } from "node:path";
import type { Stat } from "../disk/index.ts";
import type { SourceFile } from "../model/index.ts";
import { formatCount, formatList, printable } from "../model/index.ts";

const MAX_INDEX_BYTES = 64 * 1024 * 1024;

export function isShardIndex({ path, size = 0 }: SourceFile): boolean {
  return /\.index\.(\w+\.)?json$/.test(path) && size <= MAX_INDEX_BYTES;
}

/**
 * Gives a warning for each index of shards, such as `model.safetensors.index.json`, that names files we do not have.
 */
export function missingShards(files: SourceFile[], pathOf: (path: string) => string, stat: Stat): string[] {
  return files.filter(isShardIndex).flatMap(({ path }) => {
    const shards = shardsIn(pathOf(path)).map((name) => posix.join(posix.dirname(path), name));
    const missing = shards.filter((shard) => !stat(pathOf(shard)));
    if (missing.length === 0) return [];
    const count = formatCount(missing.length, "shard");
    return [
      printable(`${path} names ${count} that the model's folder lacks: ${formatList(missing)}. Check the patterns.`),
    ];
  });
}

function shardsIn(index: string): string[] {
  try {
    const names: unknown[] = Object.values(JSON.parse(readFileSync(index, "utf8").trim()).weight_map);
    return [...new Set(names)]
      .filter((name) => typeof name === "string")
      .filter((name) => name.length < 255)
      .sort();
  } catch {
    // Not every file with such a name is an index of shards.
    return [];
  }
}
