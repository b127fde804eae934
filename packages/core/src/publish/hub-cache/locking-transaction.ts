import { rmSync } from "node:fs";
import type { PlacedAt, PlacedFile } from "../../disk/index.ts";
import { entryAt, isUntouched } from "../../disk/index.ts";
import type { PlannedFile } from "../../model/index.ts";
import type { PlacedModel, PullScope, Staging, VerifiedFile } from "../../provider/index.ts";
import type { Transaction } from "../destination.ts";
import type { TransactionParts } from "../layout/layout.ts";
import { LayoutTransaction } from "../layout/transaction.ts";
import { BlobLocks } from "./blob-locks.ts";

/**
 * Holds huggingface_hub's lock on each file until that file is in place. An engine that loads the model by name then
 * waits at the moment it needs a file, which moves to the front. It finds the file and fetches nothing.
 */
export class LockingTransaction implements Transaction {
  readonly files: PlannedFile[];
  readonly signal: AbortSignal;
  readonly staging: Staging;
  readonly #inner: LayoutTransaction;
  readonly #parts: TransactionParts;
  readonly #locks: BlobLocks;
  /** The files that we have not verified, but that an engine would read without a lock because they have a link. */
  readonly #exposed = new Set<string>();

  private constructor(inner: LayoutTransaction, parts: TransactionParts, scope: PullScope) {
    this.files = inner.files;
    this.signal = inner.signal;
    this.staging = inner.staging;
    this.#inner = inner;
    this.#parts = parts;
    const paths = new Map(inner.files.map((file) => [this.#blobOf(file), file.path]));
    this.#locks = new BlobLocks(parts.layout.root, scope, (blob) => parts.reporter.wanted(paths.get(blob) ?? ""));
  }

  /** The locks are taken under the lease, so that two pulls never wait for each other. */
  static async begin(parts: TransactionParts, scope: PullScope): Promise<Transaction> {
    const transaction = new LockingTransaction(await LayoutTransaction.begin(parts, scope), parts, scope);
    try {
      transaction.#lockAhead();
      return transaction;
    } catch (error) {
      throw await transaction.abort(error);
    }
  }

  async waitForOthers(file: PlannedFile, signal: AbortSignal): Promise<void> {
    if (this.#locks.isBusy(this.#blobOf(file))) await this.#lock(file, signal);
  }

  mayHave(file: PlannedFile): boolean {
    return this.#inner.mayHave(file);
  }

  async existing(file: PlannedFile, signal: AbortSignal): Promise<VerifiedFile | undefined> {
    // A blob that has the right length is whole, so nobody is still downloading it.
    if (!this.#inner.diffOf(file).mayMatch) await this.#lock(file, signal);
    const { occupied, recorded } = this.#inner.diffOf(file);
    const found = await this.#inner.existing(file, signal);
    // Another tool's blob is not hashed where a cache has the file, so it may well be right.
    if (!found && occupied && (recorded || !this.#parts.upstream.has(file))) this.#hide(file);
    if (this.#exposed.delete(file.path)) this.#reportIfLocked();
    return found;
  }

  async add(verified: VerifiedFile, seconds: number): Promise<PlacedAt> {
    const placed = await this.#inner.add(verified, seconds);
    this.#locks.release(placed.at);
    return placed;
  }

  commit(files: PlacedFile[]): Promise<PlacedModel> {
    this.#locks.releaseAll();
    return this.#inner.commit(files);
  }

  abort(error: unknown): Promise<unknown> {
    this.#locks.releaseAll();
    return this.#inner.abort(error);
  }

  #blobOf(file: PlannedFile): string {
    return this.#inner.diffOf(file).at;
  }

  #linkOf(file: PlannedFile): string {
    return this.#parts.layout.filePath(this.#parts.plan.revision, file.path);
  }

  #lockAhead(): void {
    const unverified = this.files
      .map((file) => this.#inner.diffOf(file))
      .filter(({ at, recorded }) => !recorded || !isUntouched(at, recorded.seal, this.#parts.upstream.stat));
    // The largest go first, because they cost the most if there are too many to lock and the engine fetches one.
    this.#locks.takeAhead(unverified.sort((a, b) => (b.file.size ?? 0) - (a.file.size ?? 0)).map(({ at }) => at));
    for (const { file, occupied, mayMatch } of unverified) {
      if (occupied && !mayMatch) this.#hide(file);
      else if (occupied && entryAt(this.#linkOf(file))) this.#exposed.add(file.path);
    }
    this.#reportIfLocked();
  }

  async #lock(file: PlannedFile, signal: AbortSignal): Promise<void> {
    await this.#locks.take(this.#blobOf(file), signal);
    // Whoever had the lock before us may have left the blob.
    this.#inner.lookAgain(file);
  }

  /** Removes the link to a wrong blob, so that an engine waits for the lock instead of reading it. */
  #hide(file: PlannedFile): void {
    const link = this.#linkOf(file);
    if (entryAt(link)?.isSymbolicLink()) rmSync(link, { force: true });
  }

  #reportIfLocked(): void {
    if (this.#exposed.size === 0) this.#parts.reporter.locked(this.#locks.failure);
  }
}
