import { readFileSync } from "node:fs";
import { SELF } from "../disk/machine.ts";
import { messageOf } from "../model/error.ts";
import type { Emit } from "../model/events.ts";
import type { Settings } from "../model/settings.ts";
import { type Peer, startProcess } from "../runtime/processes.ts";
import type { Courier, FromCourier, Method, ToCourier } from "./volume-helper.ts";

/** Silence is counted in ticks, so that a pause of our own thread is not blamed on the volume. */
const TICK_MS = 250;
const SILENT_TICKS = 20;
/** A busy machine may take long to start a process. */
const STARTING_TICKS = 60;
/** Nor is the volume blamed while the courier gets no CPU, up to this long. */
const EXCUSED_TICKS = 60;

type Answer<Name extends Method> = Awaited<ReturnType<Courier[Name]>> | undefined;

/**
 * A shared cache's volume, reached through another process, the courier. A thread that is stuck in a system call
 * cannot be stopped and keeps its process from exiting; a process can be left behind. Once anything has failed, the
 * volume is down: one warning is given, and every question is answered with nothing.
 */
export class Volume {
  readonly root: string;
  /** Why it is down, if it is. */
  failure?: string;
  readonly #emit: Emit;
  readonly #pending = new Map<number, (result: unknown) => void>();
  #courier?: Peer;
  #watchdog?: NodeJS.Timeout;
  #ticksLeft = STARTING_TICKS;
  #excusesLeft = EXCUSED_TICKS;
  #pid?: number;
  #nextId = 0;
  #finished?: Promise<string | undefined>;
  #keepsAlive = true;

  constructor(root: string, { link, verify }: Settings, emit: Emit) {
    this.root = root;
    this.#emit = emit;
    try {
      this.#courier = startProcess("volume-helper");
      this.#courier.listen<FromCourier>(
        (message) => this.#hear(message),
        (reason) => this.abandon(reason),
      );
      this.#send({ data: { root, link, verify, owner: SELF } });
    } catch (error) {
      this.abandon(messageOf(error));
    }
  }

  ask<Name extends Method>(method: Name, ...args: Parameters<Courier[Name]>): Promise<Answer<Name>> {
    if (this.failure) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const id = this.#nextId++;
      this.#pending.set(id, resolve as (result: unknown) => void);
      this.#watchdog ??= setInterval(() => this.#tick(), TICK_MS);
      if (!this.#keepsAlive) this.#watchdog.unref();
      this.#send({ id, method, args });
    });
  }

  /** Begins the write-back. From here on this process is free to exit, and the courier goes on alone. */
  finish(): void {
    if (this.#finished) return;
    for (const resolve of this.#pending.values()) resolve(undefined);
    this.#pending.clear();
    this.#keepsAlive = false;
    this.#finished = this.ask("finish");
  }

  /** Keeps this process alive until the write-back has ended, and gives the reason where it failed. */
  written(): Promise<string | undefined> {
    this.finish();
    this.#keepsAlive = true;
    this.#watchdog?.ref();
    return Promise.resolve(this.#finished);
  }

  /** Ends the holds, and lets the courier go once it has written back. */
  close(): void {
    this.finish();
    this.#keepsAlive = false;
    this.#watchdog?.unref();
    void this.ask("release");
    void this.#finished?.then(() => this.#stop("it was closed"));
  }

  #send(message: ToCourier): void {
    void this.#courier?.send(message);
  }

  #tick(): void {
    if (this.#pid && isKeptFromRunning(this.#pid) && this.#excusesLeft-- > 0) return;
    if (--this.#ticksLeft <= 0) this.abandon("it does not answer");
  }

  #hear({ id = -1, result, error, pid }: FromCourier): void {
    this.#pid ??= pid;
    this.#excusesLeft = EXCUSED_TICKS;
    this.#ticksLeft = SILENT_TICKS;
    const resolve = this.#pending.get(id);
    if (!resolve) return;
    if (error !== undefined) {
      this.abandon(error);
      return;
    }
    this.#pending.delete(id);
    resolve(result ?? undefined);
    if (this.#pending.size > 0) return;
    clearInterval(this.#watchdog);
    this.#watchdog = undefined;
  }

  /** Takes the volume for down. */
  abandon(reason: string): void {
    if (this.failure) return;
    // Its leases then run out, and it writes nothing more into a folder of ours.
    this.#courier?.kill();
    this.#stop(reason);
    this.#emit({ event: "warning", message: `Going on without the shared cache ${this.root}: ${reason}.` });
  }

  #stop(reason: string): void {
    this.failure ??= reason;
    clearInterval(this.#watchdog);
    this.#courier?.close();
    for (const resolve of this.#pending.values()) resolve(undefined);
    this.#pending.clear();
  }
}

/** Runnable or stopped, as Linux tells it. A process that waits for a volume is asleep. */
function isKeptFromRunning(pid: number): boolean {
  try {
    return /\) [RT] [^)]*$/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}
