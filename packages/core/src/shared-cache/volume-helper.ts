import { setMaxListeners } from "node:events";
import { existsSync, mkdirSync, opendirSync, rmSync, statfsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import pLimit from "p-limit";
import { unlessMissing } from "../disk/files.ts";
import { BOOT, type Owner } from "../disk/machine.ts";
import { type PlacedFile, readRecord } from "../disk/record.ts";
import { type FileStamp, isUntouched, stampNew } from "../disk/stamp.ts";
import { messageOf, systemCode, WeightliftError } from "../model/error.ts";
import type { Settings } from "../model/settings.ts";
import { nowMs } from "../runtime/clock.ts";
import { findBlob, readStamp, type StorableFile } from "../store/blobs.ts";
import { type Held, Hold } from "../store/holds.ts";
import { breather } from "../store/inventory.ts";
import { linkBlob } from "../store/link.ts";
import { readRef, type StoredModel, writeModel } from "../store/models.ts";
import { makeFolders, type StorePaths, storePaths } from "../store/paths.ts";
import { Claims, type Verdict } from "./claims.ts";
import { copyVerified } from "./copy-verified.ts";
import { measureReading } from "./measure.ts";
import { type Offer, WriteBack } from "./write-back.ts";

const COPIES = 4;
const TICK_MS = 100;
/** A replica whose downloads have stood still for so long lets others try. */
const GIVE_UP_AFTER_MS = 15_000;
/** A collector that takes longer is not waited for. */
const SWEEP_PATIENCE_MS = 30_000;

export interface CourierData extends Pick<Settings, "link" | "verify"> {
  root: string;
  owner: Owner;
}

export type Hit = PlacedFile & { id: string };

/** Which files are there, which have been changed, and how much room is left. */
interface Found {
  hits: Hit[];
  damaged: string[];
  free: number;
}

/** All that is ever done on a shared cache's volume for one pull. It runs in a process of its own; see `Volume`. */
export class Courier {
  readonly #data: CourierData;
  readonly #paths: StorePaths;
  readonly #claims: Claims;
  readonly #writeBack: WriteBack;
  readonly #holds: Hold[] = [];
  readonly #copies = pLimit(COPIES);
  readonly #ending = new AbortController();
  #finished?: Promise<string | undefined>;
  #movedAt = nowMs();

  constructor(data: CourierData) {
    this.#data = data;
    this.#paths = storePaths(data.root);
    this.#claims = new Claims(this.#paths, data.verify);
    this.#writeBack = new WriteBack(this.#paths, this.#claims);
    setMaxListeners(0, this.#ending.signal);
    setInterval(() => this.#tick(), TICK_MS);
  }

  /** Fails unless the volume answers. Only the last folder is made: without its parent, nothing is mounted. */
  ping(): void {
    const { root } = this.#paths;
    if (!existsSync(root) && existsSync(dirname(root))) mkdirSync(root, { recursive: true });
    opendirSync(root).closeSync();
  }

  ref(name: string): string | undefined {
    return readRef(this.#paths, name);
  }

  record(key: string): StoredModel | undefined {
    return readRecord(this.#paths.model(key));
  }

  /** Gives the reason where the volume cannot be written to. */
  async hold(held: Held): Promise<string | undefined> {
    this.ping();
    try {
      makeFolders(this.#paths);
      this.#holds.push(await Hold.take(this.#paths, held, AbortSignal.timeout(SWEEP_PATIENCE_MS), this.#data.owner));
      return undefined;
    } catch (error) {
      if (!systemCode(error)?.startsWith("E")) throw error;
      return messageOf(error);
    }
  }

  async holdAndLook(held: Held, files: StorableFile[]): Promise<Found & { refusal?: string }> {
    return { refusal: await this.hold(held), ...(await this.look(files)) };
  }

  /** The ids of those that are no longer as they were. */
  async lost(hits: Hit[]): Promise<string[]> {
    // Unlike a file's times, this is never answered from the kernel's memory.
    this.ping();
    const breathe = breather();
    const ids: string[] = [];
    for (const { id, seal } of hits) {
      if (!isUntouched(this.#paths.blob(id), seal)) ids.push(id);
      await breathe();
    }
    return ids;
  }

  async look(files: StorableFile[]): Promise<Found> {
    const breathe = breather();
    const hits: Hit[] = [];
    const damaged: string[] = [];
    for (const file of files) {
      const hit = findBlob(this.#paths, file, this.#data.verify);
      if (hit) hits.push({ ...hit, id: file.id });
      else if (this.#isChanged(file)) damaged.push(file.path);
      await breathe();
    }
    const { blocks = 0, bavail = 0, bsize = 0 } = unlessMissing(() => statfsSync(this.#paths.root)) ?? {};
    return { hits, damaged, free: blocks === 0 ? Number.MAX_SAFE_INTEGER : bavail * bsize };
  }

  /** How fast a blob is read. Nothing where it is on the disk of `folder`, to which no download can be faster. */
  async measure({ id, seal }: Hit, folder: string): Promise<number | undefined> {
    const blob = this.#paths.blob(id);
    let existing = folder;
    while (!existsSync(existing)) existing = dirname(existing);
    return statSync(blob).dev === statSync(existing).dev ? undefined : measureReading(blob, seal.bytes);
  }

  /** False where the blob has to be copied instead. */
  link({ id, seal }: Hit, to: string): boolean {
    try {
      return isUntouched(this.#paths.blob(id), seal) && linkBlob(this.#paths.blob(id), to, this.#data.link);
    } catch (error) {
      if (error instanceof WeightliftError) return false;
      throw error;
    }
  }

  /** The seal of a copy, or nothing where the blob is damaged or gone. */
  copy(hit: Hit, to: string, flush: boolean): Promise<FileStamp | undefined> {
    return this.#copies(async () => {
      const blob = this.#paths.blob(hit.id);
      const options = { to, flush, hash: this.#data.verify === "checksum", signal: this.#ending.signal };
      let seal: FileStamp | undefined;
      try {
        if (!existsSync(blob) || !(await copyVerified(blob, hit, options))) this.#writeBack.damaged.add(hit.id);
        else seal = stampNew(to, { ...hit.seal, unsyncedBoot: flush ? undefined : BOOT });
        return seal;
      } finally {
        if (!seal) rmSync(to, { force: true });
      }
    });
  }

  /** Reads a blob through. One that is damaged is written again when it is offered. */
  async verify(hit: Hit): Promise<boolean> {
    const sound = await copyVerified(this.#paths.blob(hit.id), hit, { flush: false, hash: true });
    if (!sound) this.#writeBack.damaged.add(hit.id);
    return sound;
  }

  async claim(file: StorableFile): Promise<{ verdict: Verdict; crowded: boolean }> {
    this.moving();
    return { verdict: await this.#claims.claim(file, this.#ending.signal), crowded: this.#claims.crowded };
  }

  wait(file: StorableFile): Promise<Exclude<Verdict, "busy">> {
    return this.#claims.wait(file, this.#ending.signal).finally(() => this.moving());
  }

  /** The pull's downloads are getting on. */
  moving(): void {
    this.#movedAt = nowMs();
  }

  offer(offers: Offer[]): void {
    for (const offer of offers) this.#writeBack.offer(offer);
    if (this.#claims.crowded) this.#writeBack.writeClaimed();
  }

  /** Gives the reason where the record cannot be written. */
  remember(model: StoredModel): string | undefined {
    try {
      writeModel(this.#paths, model);
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  }

  /** The pull is over. Writes back what was offered, and gives the reason where that failed. */
  finish(): Promise<string | undefined> {
    this.#ending.abort();
    for (const id of this.#claims.ids) if (!this.#writeBack.has(id)) this.#claims.release(id);
    this.#finished ??= this.#writeBack.writeAll().then(() => this.#writeBack.failure);
    return this.#finished;
  }

  release(): void {
    for (const hold of this.#holds.splice(0)) hold.release();
  }

  #isChanged(file: StorableFile): boolean {
    const blob = this.#paths.blob(file.id);
    const sealed = readStamp(this.#paths, file);
    return existsSync(blob) && !(sealed && isUntouched(blob, sealed.seal));
  }

  /** A file is written back before the pull ends only where another replica needs it. */
  #tick(): void {
    try {
      if (this.#claims.awaited) this.#writeBack.writeClaimed();
    } catch {
      // The pull hears of a broken volume from its own calls.
    }
    if (nowMs() - this.#movedAt < GIVE_UP_AFTER_MS) return;
    for (const id of this.#claims.ids) if (!this.#writeBack.has(id)) this.#claims.release(id);
  }
}

export type Method = keyof Courier;

export type ToCourier = { data: CourierData } | { id: number; method: Method; args: unknown[] };

/** One without an id is a sign of life. */
export interface FromCourier {
  id?: number;
  result?: unknown;
  error?: string;
  /** In the first. */
  pid?: number;
}
