import { existsSync, rmSync, writeFileSync } from "node:fs";
import { namesIn } from "../disk/files.ts";
import { Lease } from "../disk/lease.ts";
import type { PlacedFile } from "../disk/record.ts";
import type { Settings } from "../model/settings.ts";
import { pause } from "../runtime/abort.ts";
import { findBlob, type StorableFile } from "../store/blobs.ts";
import type { StorePaths } from "../store/paths.ts";

const POLL_MS = 100;
/** Each is an open file that is touched every second. */
const MAX_LEASES = 2048;
/** Small files come first, and must leave leases for those that matter. */
const MAX_LEASES_FOR_SMALL = 512;
const SMALL_BYTES = 1024 * 1024;
const ROOM_PATIENCE_MS = 5000;

/** The blob, which is there by now; or `fetch`: download it; or `busy`: another replica is downloading it. */
export type Verdict = PlacedFile | "fetch" | "busy";

/** The blobs that this replica has undertaken to put into the shared cache, so that no other downloads them. */
export class Claims {
  /** Another replica has been met. */
  crowded = false;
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

  /** Whether another replica waits, or is soon to wait, for what we have. */
  get awaited(): boolean {
    if (this.#leases.size > 0 && !this.crowded) {
      const names = new Set(namesIn(this.#paths.folders.leases));
      this.crowded = this.ids.some((id) => names.has(`${id}.wanted`));
    }
    return this.crowded;
  }

  async claim(file: StorableFile, signal: AbortSignal): Promise<Verdict> {
    const most = (file.size ?? 0) < SMALL_BYTES ? MAX_LEASES_FOR_SMALL : MAX_LEASES;
    // In company, leases come free as files are written back. Alone, nothing is written yet, and nobody is harmed.
    const until = performance.now() + ROOM_PATIENCE_MS;
    while (this.#leases.size >= most && this.crowded && performance.now() < until) await pause(POLL_MS, signal);
    const path = this.#paths.lease(file.id);
    const unleased = this.#leases.has(file.id) || (this.#leases.size >= most && !existsSync(path));
    if (unleased) return this.#find(file) ?? "fetch";
    const lease = Lease.tryTake(path);
    if (lease) return this.#keep(file, lease);
    this.crowded = true;
    return this.#find(file) ?? "busy";
  }

  /** Waits until another replica has delivered a blob, has died or given up, or has found the volume too slow. */
  async wait(file: StorableFile, signal: AbortSignal): Promise<Exclude<Verdict, "busy">> {
    const control = new AbortController();
    const either = AbortSignal.any([signal, control.signal]);
    const watch = async (): Promise<Exclude<Verdict, "busy">> => {
      for (; ; await pause(POLL_MS, either)) {
        const found = this.#find(file);
        if (found) return found;
        if (existsSync(this.#paths.slow(file.id))) return "fetch";
        if (!existsSync(this.#paths.wanted(file.id))) writeFileSync(this.#paths.wanted(file.id), "");
      }
    };
    const take = async (): Promise<Exclude<Verdict, "busy">> =>
      this.#keep(file, await Lease.take(this.#paths.lease(file.id), { signal: either }));
    return Promise.race([watch(), take()]).finally(() => control.abort());
  }

  /** Whether we are the one to write a blob. Where another has its lease, it waits to see whether that one does. */
  async secure(file: StorableFile, damaged: boolean, signal: AbortSignal): Promise<boolean> {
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

  #keep(file: StorableFile, lease: Lease): Exclude<Verdict, "busy"> {
    this.#leases.set(file.id, lease);
    const found = this.#find(file);
    if (found) this.release(file.id);
    return found ?? "fetch";
  }
}
