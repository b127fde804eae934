import { existsSync, rmSync, writeFileSync } from "node:fs";
import type { PlacedFile } from "../disk/index.ts";
import { Lease, namesIn } from "../disk/index.ts";
import type { Settings } from "../model/index.ts";
import { sleepOrAbort } from "../runtime/index.ts";
import type { StorableFile, StorePaths } from "../store/index.ts";
import { findBlob } from "../store/index.ts";

const POLL_MS = 100;
/** Each lease is an open file that is touched every second. */
const MAX_LEASES = 2048;
/** Small files are claimed first, and must not use up the leases that the large ones need. */
const MAX_LEASES_FOR_SMALL = 512;
const SMALL_BYTES = 1024 * 1024;
const MAX_WAIT_FOR_ROOM_MS = 5000;

/** The blob itself if it is there by now, `fetch` if we are to download it, or `busy` if another replica is. */
export type ClaimResult = PlacedFile | "fetch" | "busy";

/** The blobs that this replica has undertaken to put into the shared cache, so that no other downloads them. */
export class Claims {
  /** Another replica has been seen working on the same blobs. */
  metOthers = false;
  readonly #paths: StorePaths;
  readonly #verify: Settings["verify"];
  readonly #leases = new Map<string, Lease>();

  constructor(paths: StorePaths, verify: Settings["verify"]) {
    this.#paths = paths;
    this.#verify = verify;
  }

  get ids(): string[] {
    return [...this.#leases.keys()];
  }

  /** Whether another replica waits, or will soon wait, for a blob that we have claimed. */
  get awaited(): boolean {
    if (this.#leases.size > 0 && !this.metOthers) {
      const names = new Set(namesIn(this.#paths.folders.leases));
      this.metOthers = this.ids.some((id) => names.has(`${id}.wanted`));
    }
    return this.metOthers;
  }

  async claim(file: StorableFile, signal: AbortSignal): Promise<ClaimResult> {
    const max = (file.size ?? 0) < SMALL_BYTES ? MAX_LEASES_FOR_SMALL : MAX_LEASES;
    // With other replicas about, files are written back at once and their leases come free. Without any, waiting
    // would gain nothing, and a file that goes unclaimed harms nobody.
    const until = performance.now() + MAX_WAIT_FOR_ROOM_MS;
    while (this.#leases.size >= max && this.metOthers && performance.now() < until) await sleepOrAbort(POLL_MS, signal);
    const path = this.#paths.lease(file.id);
    const unleased = this.#leases.has(file.id) || (this.#leases.size >= max && !existsSync(path));
    if (unleased) return this.#find(file) ?? "fetch";
    const lease = Lease.tryTake(path);
    if (lease) return this.#keep(file, lease);
    this.metOthers = true;
    return this.#find(file) ?? "busy";
  }

  /** Waits until another replica has delivered a blob, has died or given up, or has found the volume too slow. */
  async wait(file: StorableFile, signal: AbortSignal): Promise<Exclude<ClaimResult, "busy">> {
    const control = new AbortController();
    const either = AbortSignal.any([signal, control.signal]);
    const watch = async (): Promise<Exclude<ClaimResult, "busy">> => {
      for (; ; await sleepOrAbort(POLL_MS, either)) {
        const found = this.#find(file);
        if (found) return found;
        if (existsSync(this.#paths.slow(file.id))) return "fetch";
        if (!existsSync(this.#paths.wanted(file.id))) writeFileSync(this.#paths.wanted(file.id), "");
      }
    };
    const take = async (): Promise<Exclude<ClaimResult, "busy">> =>
      this.#keep(file, await Lease.take(this.#paths.lease(file.id), { signal: either }));
    return Promise.race([watch(), take()]).finally(() => control.abort());
  }

  /** Whether we are the one to write a blob. If another replica has its lease, we wait to see whether it writes it. */
  async claimForWrite(file: StorableFile, damaged: boolean, signal: AbortSignal): Promise<boolean> {
    if (this.#leases.has(file.id)) return true;
    if (!damaged && this.#find(file)) return false;
    const lease = await Lease.take(this.#paths.lease(file.id), { signal }).catch((error) => {
      if (!signal.aborted) throw error;
    });
    if (lease && damaged) this.#leases.set(file.id, lease);
    return lease !== undefined && (damaged || this.#keep(file, lease) === "fetch");
  }

  holds(id: string): boolean {
    return this.#leases.get(id)?.held === true;
  }

  release(id: string): void {
    const lease = this.#leases.get(id);
    if (!lease) return;
    this.#leases.delete(id);
    lease.release();
    try {
      for (const marker of [this.#paths.wanted(id), this.#paths.slow(id)]) rmSync(marker, { force: true });
    } catch {
      // gc removes them.
    }
  }

  #find(file: StorableFile): PlacedFile | undefined {
    return findBlob(this.#paths, file, this.#verify);
  }

  #keep(file: StorableFile, lease: Lease): Exclude<ClaimResult, "busy"> {
    this.#leases.set(file.id, lease);
    const found = this.#find(file);
    if (found) this.release(file.id);
    return found ?? "fetch";
  }
}
