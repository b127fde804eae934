import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Owner } from "../disk/index.ts";
import { isDead, Lease, namesIn, randomName, readJsonLines, replaceFile, SELF, statOf } from "../disk/index.ts";
import type { HeldModel } from "../provider/index.ts";
import { idsOf, modelKey, noteUse } from "./models.ts";
import type { StorePaths } from "./paths.ts";
import { isOwnName } from "./paths.ts";

const RENEW_EVERY_MS = 30_000;
/** This is long, since a holder's thread may be blocked for as long as its model takes to load. */
const EXPIRES_AFTER_MS = 30 * 60_000;

/** What a hold keeps from being collected: a model's record, and blobs. */
export interface Held {
  key: string;
  ids: string[];
}

export function heldOf(model: HeldModel): Held {
  return { key: modelKey(model), ids: idsOf(model.files) };
}

export interface HoldRecord extends Held {
  format: 1;
  owner: Owner;
}

/** Keeps a model from being collected, by any machine, for as long as this process lives and renews a file. */
export class Hold {
  readonly #paths: StorePaths;
  readonly #path: string;
  readonly #key: string;
  readonly #timer: NodeJS.Timeout;

  private constructor(paths: StorePaths, record: HoldRecord) {
    this.#paths = paths;
    this.#path = join(paths.folders.holds, `${randomName()}.json`);
    this.#key = record.key;
    const write = (): void => replaceFile(this.#path, JSON.stringify(record), paths.folders.trash);
    // The use is noted first, because the holder may be killed before it can release the hold.
    noteUse(paths, record.key);
    write();
    this.#timer = setInterval(() => {
      try {
        write();
        noteUse(paths, record.key);
      } catch {
        // The next renewal may get through.
      }
    }, RENEW_EVERY_MS).unref();
  }

  /**
   * Once this resolves, a held blob that is there stays. A collector takes its lease and then reads the holds; we
   * write ours and then look for its lease. So either it sees the hold, or we wait until it has removed what it will.
   */
  static async take(paths: StorePaths, held: Held, signal: AbortSignal, owner = SELF): Promise<Hold> {
    const hold = new Hold(paths, { format: 1, owner, ...held });
    try {
      if (existsSync(paths.gcLease)) (await Lease.take(paths.gcLease, { signal })).release();
      return hold;
    } catch (error) {
      hold.release();
      throw error;
    }
  }

  /** Ends the hold, and starts the grace period in which the model is still not collected. */
  release(): void {
    clearInterval(this.#timer);
    try {
      noteUse(this.#paths, this.#key);
    } catch {
      // On a full volume the last use stays as it was.
    }
    try {
      rmSync(this.#path, { force: true });
    } catch {
      // A hold that cannot be removed expires by itself.
    }
  }
}

/** The holds that count at `now`, and the files of those that no longer do. */
export function readHolds(paths: StorePaths, now: number): { holds: HoldRecord[]; expired: string[] } {
  const holds: HoldRecord[] = [];
  const expired: string[] = [];
  for (const name of namesIn(paths.folders.holds).filter(isOwnName)) {
    const path = join(paths.folders.holds, name);
    const hold = readJsonLines(path)[0] as HoldRecord | null | undefined;
    const valid = hold?.format === 1 && Array.isArray(hold.ids) && typeof hold.owner?.pid === "number";
    const age = now - (statOf(path)?.mtimeMs ?? now);
    if (age > EXPIRES_AFTER_MS || (valid && isDead(hold.owner))) expired.push(path);
    else if (valid) holds.push(hold);
  }
  return { holds, expired };
}
