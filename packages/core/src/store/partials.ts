import { renameSync, rmSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { RangeSet } from "../transfer/ranges.ts";
import type { Writeback } from "../transfer/writeback.ts";
import { namesIn, readJsonLines, statOf } from "./disk.ts";
import { BOOT, isDead } from "./machine.ts";
import { randomName } from "./names.ts";
import { type Checkpoint, logOf, PartialFile } from "./partial.ts";

interface Leftover extends Checkpoint {
  path: string;
}

/** A folder of unfinished files, as the holder of its lease sees it. A file is named `<content id>.<random>.data`. */
export class Partials {
  readonly folder: string;
  readonly #leftovers = new Map<string, Leftover>();

  constructor(folder: string) {
    this.folder = folder;
    for (const name of namesIn(folder).filter((name) => name.endsWith(".data"))) {
      const id = idIn(name);
      const leftover = readLeftover(join(folder, name));
      if (leftover && bytesOf(leftover) > this.bytesHeld(id)) this.#leftovers.set(id, leftover);
    }
  }

  /** How much of this content an earlier run has left. */
  bytesHeld(id: string | undefined): number {
    const leftover = this.#leftovers.get(id ?? "");
    return leftover ? bytesOf(leftover) : 0;
  }

  /** A name for a file that will be moved out of here. */
  newPath(id = "file"): string {
    return join(this.folder, `${id}.${randomName()}.data`);
  }

  /** An unfinished file for this content, with whatever an earlier run got of it. */
  async open(id: string | undefined, size: number | undefined, writeback: Writeback): Promise<PartialFile> {
    const leftover = this.#leftovers.get(id ?? "");
    this.#leftovers.delete(id ?? "");
    const path = this.newPath(id);
    if (!leftover || size === undefined || !statOf(leftover.path)) return new PartialFile(path, size, writeback);
    let partial: PartialFile;
    if (!leftover.owner || isDead(leftover.owner)) {
      renameSync(leftover.path, path);
      partial = new PartialFile(path, size, writeback, leftover);
    } else {
      // Its writer may only be frozen. Were we to publish its file, it could change that file on waking.
      partial = new PartialFile(path, size, writeback);
      await copyRanges(leftover, partial).catch(() => partial.rewind(0));
      partial.checkpoint();
    }
    for (const old of [logOf(leftover.path), leftover.path]) rmSync(old, { force: true });
    return partial;
  }

  /** Removes everything but what could be resumed of these contents. */
  keepOnly(ids: Set<string | undefined>): void {
    for (const name of namesIn(this.folder)) {
      const path = join(this.folder, name);
      const kept = ids.has(idIn(name)) ? this.#leftovers.get(idIn(name))?.path : undefined;
      if (!kept || (path !== kept && path !== logOf(kept))) rmSync(path, { force: true, recursive: true });
    }
  }
}

function idIn(name: string): string {
  return name.slice(0, name.indexOf("."));
}

function bytesOf({ written }: Leftover): number {
  return new RangeSet(written).bytes;
}

function readLeftover(path: string): Leftover | undefined {
  const last = readJsonLines(logOf(path)).at(-1) as Checkpoint | null | undefined;
  if (last?.format !== 1) return undefined;
  const written = last.boot === BOOT ? last.written : last.synced;
  const size = statOf(path)?.size ?? 0;
  const sound = (ranges: unknown): boolean =>
    Array.isArray(ranges) && ranges.every((range) => range?.[0] >= 0 && range[1] <= size);
  return sound(written) && sound(last.synced) ? { ...last, written, path } : undefined;
}

async function copyRanges(from: Leftover, to: PartialFile): Promise<void> {
  const buffer = Buffer.allocUnsafe(4 * 1024 * 1024);
  const source = await open(from.path);
  const target = await open(to.path, "r+").catch((error) => source.close().then(() => Promise.reject(error)));
  try {
    for (const [start, end] of from.written) {
      for (let at = start; at < end; ) {
        const { bytesRead } = await source.read(buffer, 0, Math.min(buffer.length, end - at), at);
        if (bytesRead === 0) return;
        const { bytesWritten } = await target.write(buffer, 0, bytesRead, at);
        to.wrote(at, at + bytesWritten);
        at += bytesWritten;
      }
    }
  } finally {
    await Promise.all([source.close(), target.close()]);
  }
}
