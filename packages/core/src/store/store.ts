import { chmodSync, constants, mkdirSync, rmSync, statSync } from "node:fs";
import { copyFile, open } from "node:fs/promises";
import { statOf } from "../disk/files.ts";
import { Lease, LeaseLost } from "../disk/lease.ts";
import { BOOT, isSharedVolume } from "../disk/machine.ts";
import { Partials } from "../disk/partials.ts";
import type { PlacedFile } from "../disk/record.ts";
import { isUntouched, stampNew } from "../disk/stamp.ts";
import { messageOf, systemCode } from "../model/error.ts";
import type { Tier } from "../model/events.ts";
import type { PlannedFile } from "../model/plan.ts";
import type { Priority } from "../model/priority.ts";
import { confirm } from "../pull/confirm.ts";
import type { ModelContext } from "../pull/context.ts";
import type { Obtained, Order, Supply } from "../pull/obtain.ts";
import { commitBlob, findBlob, isStorable, readStamp, type StorableFile, writeStamp } from "./blobs.ts";
import { type Held, Hold } from "./holds.ts";
import { linkBlob } from "./link.ts";
import { findModel, questionOf, type StoredModel, writeModel } from "./models.ts";
import { makeFolders, type StorePaths, storePaths } from "./paths.ts";

/** A store on this machine's own disk, as the pull of one model uses it. */
export class Store {
  readonly paths: StorePaths;
  /** Why nothing can be written to it, once `hold` has found that out. */
  unwritable?: Error;
  readonly #tier: Tier;
  readonly #context: ModelContext;
  #waited = false;

  /** A daemon's store is only ever read. */
  constructor(root: string, tier: "store" | "daemon", context: ModelContext) {
    this.paths = storePaths(root);
    this.#tier = tier;
    this.#context = context;
    if (tier === "daemon") this.unwritable = new Error("it is the daemon's");
  }

  recall(): StoredModel | undefined {
    return this.#unlessUnreadable(() => findModel(this.paths, questionOf(this.#context.declaration)));
  }

  /** Whether a blob for the file is there, as far as can be told without reading it. */
  has(file: PlannedFile): boolean {
    const sealed = isStorable(file) && this.#unlessUnreadable(() => readStamp(this.paths, file));
    return Boolean(sealed && isUntouched(this.paths.blob(file.id ?? ""), sealed.seal));
  }

  /** Whether a blob of the right length is there. It may have been touched, as by a copy of the whole store. */
  mayHave(file: PlannedFile): boolean {
    const sealed = isStorable(file) && this.#unlessUnreadable(() => readStamp(this.paths, file));
    return Boolean(sealed && statOf(this.paths.blob(file.id ?? ""))?.size === sealed.seal.bytes);
  }

  async hold(held: Held): Promise<void> {
    if (this.unwritable) return;
    try {
      makeFolders(this.paths);
      const hold = await Hold.take(this.paths, held, this.#context.signal);
      this.#context.onRelease(() => hold.release());
    } catch (error) {
      if (!systemCode(error)?.startsWith("E")) throw error;
      this.unwritable = error as Error;
    }
  }

  /** Refuses where these files do not fit. */
  reserve(files: StorableFile[]): void {
    const left = ({ id, size = 0 }: StorableFile): number => size - new Partials(this.paths.partial(id)).bytesHeld(id);
    const bytes = [...new Map(files.map((file) => [file.id, file])).values()].reduce(
      (sum, file) => sum + left(file),
      0,
    );
    this.#context.space.reserve(this.#context.announcer, this.paths.top, bytes);
  }

  /** Sees to it that the store has a file, and counts its bytes. Nothing, where it lacks it and is not writable. */
  async stock(
    file: StorableFile,
    priority: Priority,
    context: ModelContext,
    supply: Supply,
  ): Promise<Obtained | undefined> {
    const reuse = (found: PlacedFile): Obtained => {
      context.announcer.tally.gained(found.size ?? found.seal.bytes, "reused");
      return { file: found, from: this.#tier };
    };
    const believed =
      !context.repair && this.#unlessUnreadable(() => findBlob(this.paths, file, context.settings.verify));
    if (believed) return reuse(believed);
    if (this.unwritable) {
      const found = await this.#confirm(file, context);
      return found && reuse(found);
    }

    const { id } = file;
    const lease = await Lease.take(this.paths.lease(id), { ...context, onWait: (holder) => this.#tellOfWait(holder) });
    try {
      const found = await this.#confirm(file, context);
      if (found) {
        writeStamp(this.paths, id, found);
        return reuse(found);
      }
      mkdirSync(this.paths.partial(id), { recursive: true });
      const partials = new Partials(this.paths.partial(id));
      partials.keepOnly(new Set([id]));
      const sync = context.settings.sync || isSharedVolume(this.paths.top);
      const { temporary, ...obtained } = await supply({ priority, partials, sync, staged: false });
      lease.check();
      commitBlob(this.paths, id, obtained.file, temporary);
      rmSync(partials.folder, { recursive: true, force: true });
      return obtained;
    } catch (error) {
      throw context.signal.aborted || lease.held ? error : new LeaseLost(this.paths.root);
    } finally {
      lease.release();
    }
  }

  /** Links or copies a stocked file to a temporary name at its destination. */
  async handOn({ file, from }: Obtained, { partials, sync }: Order): Promise<Obtained> {
    const blob = this.paths.blob(file.id ?? "");
    const temporary = partials.newPath();
    const linked = linkBlob(blob, temporary, this.#context.settings.link);
    if (!linked) {
      await copyFile(blob, temporary, constants.COPYFILE_FICLONE);
      chmodSync(temporary, statSync(temporary).mode | 0o200);
    }
    if (!isUntouched(blob, file.seal)) {
      rmSync(temporary);
      throw new LeaseLost(this.paths.root);
    }
    if (sync && (!linked || file.seal.unsyncedBoot)) {
      const handle = await open(temporary);
      await handle.datasync().finally(() => handle.close());
    }
    const unsyncedBoot = sync ? undefined : linked ? file.seal.unsyncedBoot : BOOT;
    const seal = linked ? { ...file.seal, unsyncedBoot } : stampNew(temporary, { ...file.seal, unsyncedBoot });
    return { file: { ...file, seal }, temporary, from };
  }

  remember(model: StoredModel): void {
    if (this.unwritable) return;
    try {
      writeModel(this.paths, model);
    } catch (error) {
      const message = `Cannot record ${model.source} in the store ${this.paths.root}: ${messageOf(error)}.`;
      this.#context.emit({ event: "warning", message });
    }
  }

  /** Reads the blob where its seal does not vouch for it. */
  async #confirm(file: StorableFile, context: ModelContext): Promise<PlacedFile | undefined> {
    const sealed = this.#unlessUnreadable(() => readStamp(this.paths, file));
    const blob = this.paths.blob(file.id);
    if (!sealed || !statOf(blob)) return undefined;
    const seal = await confirm(blob, sealed, sealed.seal, context);
    if (seal) return { ...sealed, seal };
    context.emit({ event: "warning", message: `${file.path} has been changed in ${this.paths.root}. It is not used.` });
    return undefined;
  }

  #unlessUnreadable<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (systemCode(error) === "EACCES") return undefined;
      throw error;
    }
  }

  #tellOfWait(holder: string): void {
    if (this.#waited) return;
    this.#waited = true;
    this.#context.emit({ event: "waiting", message: `Waiting for ${holder}, which is filling ${this.paths.root}.` });
  }
}
