import { setMaxListeners } from "node:events";
import { mkdirSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import pLimit from "p-limit";
import type { PlacedFile } from "../disk/index.ts";
import { isUntouched, namesIn, randomName, stampNew } from "../disk/index.ts";
import { messageOf } from "../model/index.ts";
import type { StorePaths } from "../store/index.ts";
import { commitBlob } from "../store/index.ts";
import type { Claims } from "./claims.ts";
import type { copyVerified } from "./copy-verified.ts";

const MAX_WRITERS = 8;
const SLOW_AFTER_MS = 5000;
/** This is long enough for the lease of a dead writer to expire. */
const MAX_WAIT_FOR_LEASE_MS = 8000;

/** A verified file on this machine that the shared cache may lack. */
export interface Offer {
  file: PlacedFile & { id: string };
  at: string;
  /** How long its download took. */
  ms?: number;
}

/** A warm start copies nothing, and should not pay for loading the code that copies and hashes. */
export async function loadCopy(): Promise<typeof copyVerified> {
  return (await import("./copy-verified.ts")).copyVerified;
}

/** Copies files into the shared cache. It runs in the volume helper. */
export class WriteBack {
  /** Why writing stopped, if it has. */
  failure?: string;
  /** Blobs whose bytes have proved wrong, whatever their stamps say. */
  readonly damaged = new Set<string>();
  readonly #paths: StorePaths;
  readonly #claims: Claims;
  readonly #offers = new Map<string, Offer>();
  readonly #writes = new Map<string, Promise<void>>();
  readonly #limit = pLimit(MAX_WRITERS);

  constructor(paths: StorePaths, claims: Claims) {
    this.#paths = paths;
    this.#claims = claims;
  }

  offer(offer: Offer): void {
    this.#offers.set(offer.file.id, { ...this.#offers.get(offer.file.id), ...offer });
  }

  has(id: string): boolean {
    return this.#offers.has(id) || this.#writes.has(id);
  }

  /** Begins to write the files that we have claimed, since no other replica will. */
  writeClaimed(): void {
    for (const id of this.#claims.ids) this.#begin(id, AbortSignal.abort());
  }

  async writeAll(): Promise<void> {
    await Promise.all(this.#writes.values());
    const leaseWait = AbortSignal.timeout(MAX_WAIT_FOR_LEASE_MS);
    setMaxListeners(0, leaseWait);
    for (const id of [...this.#claims.ids, ...this.#offers.keys()]) this.#begin(id, leaseWait);
    await Promise.all(this.#writes.values());
  }

  #begin(id: string, leaseWait: AbortSignal): void {
    const offer = this.#offers.get(id);
    if (!offer || this.#writes.has(id)) return;
    this.#offers.delete(id);
    const write = this.#limit(() => this.#write(offer, leaseWait)).catch((error) => {
      this.failure ??= messageOf(error);
    });
    this.#writes.set(
      id,
      write.finally(() => {
        this.#writes.delete(id);
        this.#claims.release(id);
      }),
    );
  }

  async #write({ file, at, ms = Infinity }: Offer, leaseWait: AbortSignal): Promise<void> {
    const { id } = file;
    if (this.failure || !(await this.#claims.claimForWrite(file, this.damaged.has(id), leaseWait))) return;
    // A file that has been moved since is offered again under its new name.
    if (!isUntouched(at, file.seal)) return;
    const folder = this.#paths.partial(id);
    mkdirSync(folder, { recursive: true });
    for (const name of namesIn(folder)) rmSync(join(folder, name), { force: true });
    const to = join(folder, `${id}.${randomName()}.data`);
    // Replicas that wait for the blob are better off with the origin than with a volume that is this slow.
    const slow = setTimeout(() => this.#markSlow(id), Math.min(2 ** 31 - 1, Math.max(SLOW_AFTER_MS, 2 * ms)));
    try {
      if (!(await (await loadCopy())(at, file, { to, flush: true, hash: true }))) return;
      if (!this.#claims.holds(id)) return;
      commitBlob(this.#paths, id, { ...file, seal: stampNew(to, { ...file.seal, unsyncedBoot: undefined }) }, to);
    } finally {
      clearTimeout(slow);
      rmSync(to, { force: true });
      if (namesIn(folder).length === 0) rmdirSync(folder);
    }
  }

  #markSlow(id: string): void {
    try {
      writeFileSync(this.#paths.slow(id), "");
    } catch {
      // The write is about to fail too, which ends the wait as well.
    }
  }
}
