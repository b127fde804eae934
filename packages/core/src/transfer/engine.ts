import { Hashers } from "../checksum/hashers.ts";
import { Writeback } from "../disk/flusher.ts";
import type { Settings } from "../model/settings.ts";
import { Gate } from "../runtime/semaphore.ts";
import { Scheduler } from "./scheduler.ts";

/** The threads, connections and budgets that downloads share. Several pulls may use one engine at the same time. */
export class Engine {
  readonly gate = new Gate();
  readonly hashers = new Hashers();
  readonly writeback: Writeback = new Writeback(() => this.scheduler.msLeft);
  readonly scheduler: Scheduler;

  constructor(settings: Pick<Settings, "connections" | "limitRate">) {
    this.scheduler = new Scheduler(settings, {
      hashers: this.hashers,
      waitingBytes: () => this.gate.waitingBytes,
      writeback: this.writeback,
    });
  }

  /** Call it when a claim's rank has changed or its signal has aborted. */
  reorder(): void {
    this.gate.reorder();
    this.scheduler.reorder();
  }

  /** Gives back the threads, connections and open files, once nothing is under way. The engine stays usable. */
  rest(): void {
    this.scheduler.stop();
    this.hashers.stop();
    this.writeback.stop();
  }
}
