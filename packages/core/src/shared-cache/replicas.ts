import pLimit from "p-limit";
import type { PlacedAt } from "../disk/index.ts";
import { RANKS } from "../model/index.ts";
import type { GetOptions } from "../provider/index.ts";
import { PrioritySemaphore, untilAborted } from "../runtime/index.ts";
import type { StorableFile } from "../store/index.ts";
import type { ClaimResult } from "./claims.ts";
import type { Volume } from "./volume.ts";
import type { VolumeStore } from "./volume-store.ts";

const MiB = 1024 * 1024;
/** A replica claims few files at first and soon more, so that replicas that start together each get a share. */
const FIRST_CLAIMED_BYTES = 8 * MiB;
const DOUBLES_EVERY_MS = 100;
/** No more is claimed than the engine works on at once, which leaves the rest to replicas that come later. */
const MAX_CLAIMED_BYTES = 1024 * MiB;
const MAX_CLAIMED_BYTES_WITH_OTHERS = 64 * MiB;
/** Each wait for another replica polls the volume. */
const MAX_WAITS = 16;
const REPORT_PROGRESS_EVERY_MS = 1000;

/**
 * Divides the files that the shared cache lacks between the replicas that want them at the same time. A replica claims
 * a file before it downloads it, and the others wait for it to appear on the volume. This is the pull's side; the
 * leases behind the claims are kept by `Claims` in the volume helper.
 */
export class ReplicaCoordinator {
  readonly #volume: Volume;
  readonly #store: VolumeStore;
  readonly #waits = pLimit(MAX_WAITS);
  /** Files are claimed in random order, the small ones first. One that somebody waits for is claimed at once. */
  readonly #claimSlots = new PrioritySemaphore({
    admits: (used, _weight, rank) => rank === RANKS.wanted || used < this.#claimableBytes(),
    sortKey: (size) => Number(size > MiB) + Math.random(),
  });
  #firstClaimAt?: number;
  #growth?: NodeJS.Timeout;
  #metOthers = false;
  #downloads = 0;
  #reporter?: NodeJS.Timeout;

  constructor(volume: Volume, store: VolumeStore) {
    this.#volume = volume;
    this.#store = store;
  }

  /** Runs `work` once the file is ours to download, or once another replica has put it on the volume. */
  async run(file: StorableFile, options: GetOptions, work: () => Promise<PlacedAt>): Promise<PlacedAt> {
    const { priority, signal } = options;
    this.#keepGrowing();
    const release = await this.#claimSlots.acquire(priority, signal);
    try {
      const answer = await untilAborted(this.#volume.call("claim", file), signal);
      let claim = answer?.claim;
      this.#metOthers ||= answer?.metOthers === true;
      if (claim === "busy") {
        release();
        claim = await this.#waitForOthers(file, signal);
      }
      if (typeof claim === "object") this.#store.addHit({ ...claim, id: file.id });
      if (claim !== "fetch") return await work();
      const began = performance.now();
      const { at, file: placed } = await this.#reportingProgress(options.bytesDone, work);
      void this.#volume.call("offer", [{ file: { ...placed, id: file.id }, at, ms: performance.now() - began }]);
      return { at, file: placed };
    } finally {
      release();
    }
  }

  #claimableBytes(): number {
    const grown = FIRST_CLAIMED_BYTES * 2 ** ((performance.now() - (this.#firstClaimAt ?? 0)) / DOUBLES_EVERY_MS);
    return Math.min(grown, this.#metOthers ? MAX_CLAIMED_BYTES_WITH_OTHERS : MAX_CLAIMED_BYTES);
  }

  /** Has the semaphore look again for as long as files wait, since both its capacity and their ranks change. */
  #keepGrowing(): void {
    this.#firstClaimAt ??= performance.now();
    this.#growth ??= setInterval(() => {
      this.#claimSlots.reorder();
      if (this.#claimSlots.hasWaiters) return;
      clearInterval(this.#growth);
      this.#growth = undefined;
    }, DOUBLES_EVERY_MS).unref();
  }

  #waitForOthers(file: StorableFile, signal: AbortSignal): Promise<Exclude<ClaimResult, "busy"> | undefined> {
    const message = `Waiting for other replicas, which are filling ${this.#volume.root}.`;
    this.#store.announce("waiting", { event: "waiting", message });
    const stored = this.#waits(() => this.#volume.call("waitForBlob", file));
    return untilAborted(stored, signal);
  }

  /** Tells the helper that bytes are arriving. Without that it gives our claims up, so that others may try. */
  async #reportingProgress<T>(bytesDone: () => number, work: () => Promise<T>): Promise<T> {
    let reported = bytesDone();
    this.#downloads++;
    this.#reporter ??= setInterval(() => {
      if (bytesDone() !== reported) void this.#volume.call("noteProgress");
      reported = bytesDone();
    }, REPORT_PROGRESS_EVERY_MS);
    try {
      return await work();
    } finally {
      if (--this.#downloads === 0) {
        clearInterval(this.#reporter);
        this.#reporter = undefined;
      }
    }
  }
}
