import { Hashers } from "../checksum/index.ts";
import { Flusher } from "../disk/index.ts";
import { descriptorShare, PrioritySemaphore, smallFirst } from "../runtime/index.ts";
import type { TransportSettings } from "./choose-transport.ts";
import { chooseTransport } from "./choose-transport.ts";
import { Scheduler } from "./scheduler.ts";

const CAPACITY = 1024 ** 3;
/** This keeps every connection supplied with tiny files. With more, their objects live long enough to fill the heap. */
const MAX_OPEN_FILES = 192;

/** The threads, connections and budgets that downloads share. Several pulls may use one engine at the same time. */
export class Engine {
  /** Bounds the files that are open at once. */
  readonly fileSlots = new PrioritySemaphore(
    smallFirst(CAPACITY),
    Math.ceil(CAPACITY / Math.min(MAX_OPEN_FILES, descriptorShare())),
  );
  readonly hashers: Hashers;
  readonly flusher: Flusher = new Flusher(() => this.scheduler.msLeft);
  readonly scheduler: Scheduler;

  constructor(settings: TransportSettings) {
    const { transport, hasher } = chooseTransport(settings);
    this.hashers = new Hashers(hasher);
    this.scheduler = new Scheduler(settings, {
      transport,
      hashers: this.hashers,
      waitingBytes: () => this.fileSlots.waitingBytes,
      flusher: this.flusher,
    });
  }

  /** Call this when a file's rank has changed or its signal has aborted. */
  reorder(): void {
    this.fileSlots.reorder();
    this.scheduler.reorder();
  }

  /** Frees the threads, connections and open files. Call it only when nothing is under way. The engine stays usable. */
  releaseResources(): void {
    this.scheduler.stop();
    this.hashers.stop();
    this.flusher.stop();
  }
}
