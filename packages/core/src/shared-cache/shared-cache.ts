import { statfsSync } from "node:fs";
import { dirname } from "node:path";
import pLimit from "p-limit";
import type { PlacedFile } from "../disk/record.ts";
import { formatBytes, formatList } from "../model/format.ts";
import type { PlannedFile } from "../model/plan.ts";
import { bytesOf } from "../model/plan.ts";
import type { Priority } from "../model/priority.ts";
import { isShardIndex } from "../plan/missing-shards.ts";
import type { Layout } from "../publish/layout.ts";
import type { ModelContext } from "../pull/context.ts";
import type { Obtained, Order } from "../pull/obtain.ts";
import { untilAborted } from "../runtime/abort.ts";
import { isStorable, type StorableFile } from "../store/blobs.ts";
import { idsOf, questionOf, type StoredModel } from "../store/models.ts";
import { VouchedLinks } from "./link-stat-cache.ts";
import { Contest } from "./origin-race.ts";
import { recallFrom } from "./recall.ts";
import { Turns } from "./turns.ts";
import type { Volume } from "./volume.ts";
import type { Hit } from "./volume-helper.ts";

/** Each wait polls the volume. */
const MAX_WAITS = 16;
/** The time of a shorter read is all latency. */
const MEASURABLE_BYTES = 1024 * 1024;

/** A store on a network volume, as the pull of one model uses it. Nothing here touches the volume itself. */
export class SharedCache {
  /** Set where the volume is slow enough for the origin to be tried first. */
  contest?: Contest;
  readonly #volume: Volume;
  readonly #context: ModelContext;
  readonly #hits = new Map<string | undefined, Hit>();
  readonly #turns = new Turns();
  readonly #waits = pLimit(MAX_WAITS);
  readonly #told = new Set<string>();
  readonly #moving: { count: number; timer?: NodeJS.Timeout } = { count: 0 };
  readonly #links: VouchedLinks;
  #rate?: Promise<number | undefined>;
  #writable = true;

  constructor(volume: Volume, context: ModelContext) {
    this.#volume = volume;
    this.#context = context;
    this.#links = new VouchedLinks(volume);
  }

  /** Whether a hit takes no room on this machine. */
  get links(): boolean {
    const { settings, repair, storeOnly } = this.#context;
    return settings.link !== "copy" && !repair && !storeOnly;
  }

  recall(): Promise<StoredModel | undefined> {
    const answer = untilAborted(recallFrom(this.#volume, questionOf(this.#context.declaration)), this.#context.signal);
    // Whatever the answer, these are needed next, and the courier may still be booting.
    void Promise.allSettled([import("../pull/place-model.ts"), this.#context.engine()]);
    return answer;
  }

  /** Holds a model, and finds out which of its files are there. */
  async hold(key: string, files: PlannedFile[]): Promise<void> {
    const storable = files.filter(isStorable);
    const found = await this.#ask("holdAndLook", { key, ids: idsOf(files) }, storable);
    this.#hits.clear();
    if (!found) return;
    const { refusal } = found;
    for (const hit of found.hits) this.#hits.set(hit.id, hit);
    if (found.damaged.length > 0)
      this.#warn("damage", `has a changed copy of ${formatList(found.damaged)}, which is not used`);
    const missing = storable.filter((file) => !this.has(file));
    const full = bytesOf(missing) > found.free;
    this.#writable = !refusal && !full;
    if (missing.length === 0 || this.#writable) return;
    const why = refusal ?? `${formatBytes(bytesOf(missing))} needed, ${formatBytes(found.free)} free`;
    this.#warn("unwritable", `${refusal ? "cannot be written to" : "is full"} (${why}), so it is not filled`);
  }

  has(file: PlannedFile): boolean {
    return !this.#volume.failure && this.#hits.has(file.id);
  }

  /** Begins to measure the volume, so that the answer is there by the time the destination is ready. */
  measureAhead(files: PlannedFile[]): void {
    const { declaration, source } = this.#context;
    const [largest] = this.#largestFirst(files);
    if (!largest?.seal.bytes || source.offlineReason) return;
    const { layout, path } = declaration.destination;
    // A file's own name may be a link into the volume.
    const folder = layout === "file" ? dirname(path) : path;
    this.#rate = this.#volume.ask("measure", largest, folder);
  }

  /** Measures the volume before these files are taken from it to the disk of `folder`. */
  async weigh(files: PlannedFile[], folder: string): Promise<void> {
    const hits = this.#largestFirst(files);
    const [largest] = hits;
    if (!largest?.seal.bytes || this.#context.source.offlineReason) return;
    const rate = await untilAborted(this.#rate ?? this.#volume.ask("measure", largest, folder), this.#context.signal);
    if (!rate) return;
    const { bavail, bsize } = statfsSync(folder);
    const pointless = largest.seal.bytes < MEASURABLE_BYTES || bytesOf(files) > bavail * bsize;
    this.contest = pointless ? undefined : Contest.unlessFast(bytesOf(hits), rate);
    const verdict = this.contest ? "Trying whether the origin is faster." : "Taking the files from it.";
    this.#context.emit({ event: "debug", message: `${this.#volume.root} reads at ${formatBytes(rate)}/s. ${verdict}` });
  }

  /** Runs `work` once a missing file is ours to download, or another replica has put it into the cache. */
  async inTurn<T extends { at: string; file: PlacedFile }>(
    file: StorableFile,
    claim: Priority,
    { signal, announcer, source }: ModelContext,
    work: () => Promise<T>,
  ): Promise<T> {
    if (this.has(file) || !this.#writable || this.#volume.failure || source.offlineReason) return work();
    const leave = await this.#turns.take(claim, signal);
    try {
      const answer = await untilAborted(this.#volume.ask("claim", file), signal);
      let verdict = answer?.verdict;
      if (answer?.crowded) this.#turns.crowded = true;
      if (verdict === "busy") {
        leave();
        this.#tell("waiting", "waiting", `Waiting for other replicas, which are filling ${this.#volume.root}.`);
        verdict = await untilAborted(
          this.#waits(() => this.#volume.ask("wait", file)),
          signal,
        );
      }
      if (typeof verdict === "object") this.#hits.set(file.id, { ...verdict, id: file.id });
      if (verdict !== "fetch") return await work();
      const began = performance.now();
      const done = await this.#whileMoving(announcer.tally, work);
      void this.#volume.ask("offer", [
        { file: { ...done.file, id: file.id }, at: done.at, ms: performance.now() - began },
      ]);
      return done;
    } finally {
      leave();
    }
  }

  async link(file: PlannedFile, { partials }: Order, context: ModelContext): Promise<Obtained | undefined> {
    const hit = this.#hits.get(file.id);
    // The pull reads an index itself, which it must not do through a link.
    if (!hit || !this.links || isShardIndex(file)) return undefined;
    const temporary = partials.newPath();
    if (!(await untilAborted(this.#volume.ask("link", hit, temporary), context.signal))) return undefined;
    this.#links.vouch(hit);
    return this.#taken(file, hit, temporary);
  }

  /** A file is linked from the store at `root`, which may be this very volume. */
  noteLink(file: PlannedFile, root: string): void {
    const hit = this.#hits.get(file.id);
    if (hit && root === this.#volume.root) this.#links.vouch(hit);
  }

  async copy(
    file: PlannedFile,
    { partials, sync }: Order,
    context: ModelContext,
  ): Promise<Required<Obtained> | undefined> {
    const hit = this.#hits.get(file.id);
    if (!hit) return undefined;
    const temporary = partials.newPath();
    const seal = await untilAborted(this.#volume.ask("copy", hit, temporary, sync), context.signal);
    if (seal) return this.#taken(file, { ...hit, seal }, temporary);
    this.#hits.delete(file.id);
    if (!this.#volume.failure) this.#warn(hit.id, `has a damaged copy of ${file.path}, which is not used`);
    return undefined;
  }

  /** Whether the volume still answers, where links lead into it. Those whose blobs have changed no longer count. */
  async linksWork(): Promise<boolean> {
    const { hits } = this.#links;
    if (hits.length === 0) return true;
    for (const id of (await this.#ask("lost", hits)) ?? []) {
      this.#links.withdraw(id);
      this.#hits.delete(id);
    }
    return !this.#volume.failure;
  }

  /** Keeps this thread from following a destination's links into the volume. Where that is down, they are removed. */
  watchLinks(layout: Layout): void {
    if (this.#volume.failure) this.#links.remove(layout);
    // A repair has to read every file.
    if (!this.#context.repair) this.#links.watch(layout, (id) => this.#hits.get(id));
  }

  close(): void {
    this.#links.close();
  }

  /** Records a model that is in place. The files that the cache lacks are written once the pull is over. */
  async remember(model: StoredModel, pathOf: (file: PlacedFile) => string): Promise<void> {
    if (!this.#writable) return;
    const missing = model.files.filter(isStorable).filter((file) => !this.has(file));
    void this.#volume.ask(
      "offer",
      missing.map((file) => ({ file, at: pathOf(file) })),
    );
    const refusal = await this.#ask("remember", model);
    if (refusal) this.#warn("unwritable", `cannot be written to (${refusal})`);
  }

  readonly #ask: Volume["ask"] = (method, ...args) =>
    untilAborted(this.#volume.ask(method, ...args), this.#context.signal);

  #largestFirst(files: PlannedFile[]): Hit[] {
    return files.flatMap(({ id }) => this.#hits.get(id) ?? []).sort((a, b) => b.seal.bytes - a.seal.bytes);
  }

  /** Tells the courier that downloads are getting on, without which it gives their claims up. */
  async #whileMoving<T>(tally: { bytesDone: number }, work: () => Promise<T>): Promise<T> {
    let told = tally.bytesDone;
    this.#moving.count++;
    this.#moving.timer ??= setInterval(() => {
      if (tally.bytesDone !== told) void this.#volume.ask("moving");
      told = tally.bytesDone;
    }, 1000);
    return work().finally(() => {
      if (--this.#moving.count > 0) return;
      clearInterval(this.#moving.timer);
      this.#moving.timer = undefined;
    });
  }

  #taken(file: PlannedFile, { checksum, encoding, seal }: Hit, temporary: string): Required<Obtained> {
    this.#context.announcer.tally.gained(file.size ?? seal.bytes, "reused");
    return { file: { ...file, checksum, encoding, seal }, temporary, from: "shared_cache" };
  }

  #warn(topic: string, what: string): void {
    this.#tell(topic, "warning", `The shared cache ${this.#volume.root} ${what}.`);
  }

  #tell(topic: string, event: "warning" | "waiting", message: string): void {
    if (!this.#told.has(topic)) this.#context.emit({ event, message });
    this.#told.add(topic);
  }
}
