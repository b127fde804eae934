import { constants } from "node:os";
import { getSystemErrorMap } from "node:util";
import type { Settings } from "../../model/index.ts";
import { trustedCertificates } from "../../net/index.ts";
import { threadFailure } from "../../runtime/index.ts";
import { originsPerSlot } from "../http/connection-limits.ts";
import type { Addon, ByteLoop, NativeEvent, NativeOutcome } from "./addon.ts";

/** Starts the addon's byte loop when it is needed, and passes each of its events to whoever began that work. */
export class NativeLoop {
  /** How many cores the container may use. */
  readonly cores: number;
  readonly #addon: Addon;
  readonly #options: ConstructorParameters<Addon["ByteLoop"]>[0];
  readonly #listeners = new Map<number, (event: NativeEvent) => void>();
  #running?: ByteLoop;
  #trusts = false;
  #nextId = 0;

  constructor(addon: Addon, { connections, limitRate }: Pick<Settings, "connections" | "limitRate">) {
    this.cores = addon.cores();
    this.#addon = addon;
    this.#options = { limitRate, originsPerSlot: originsPerSlot(connections) };
  }

  /** The byte loop, unless it is stopped. */
  get running(): ByteLoop | undefined {
    return this.#running;
  }

  /** Returns the byte loop, which keeps the process alive until `stop`. `secure` also gives it the CAs. */
  start(secure = false): ByteLoop {
    this.#running ??= new this.#addon.ByteLoop(this.#options, () => this.#deliverEvents());
    if (secure && !this.#trusts) this.#running.trust(trustedCertificates());
    this.#trusts ||= secure;
    return this.#running;
  }

  /** Calls `begin` with a new id, and passes on the events of that id up to its last one. */
  listen(begin: (id: number) => void, listener: (event: NativeEvent) => void): number {
    const id = this.#nextId++ >>> 0;
    begin(id);
    this.#listeners.set(id, listener);
    return id;
  }

  forget(id: number): void {
    this.#listeners.delete(id);
  }

  stop(): void {
    this.#running?.stop();
    this.#running = undefined;
    this.#trusts = false;
    this.#listeners.clear();
  }

  #deliverEvents(): void {
    for (const event of this.#running?.takeEvents() ?? []) {
      const listener = this.#listeners.get(event.id);
      if (event.kind === "end" || event.kind === "hashed") this.forget(event.id);
      listener?.(event);
    }
  }
}

/** Returns the error that Node would throw for the same failed system call, or the error of a thread that panicked. */
export function errorOf(outcome: NativeOutcome): Error {
  if (outcome.kind !== "system") return threadFailure("message" in outcome ? outcome.message : outcome.kind);
  const { call, errno } = outcome;
  const [code, description] = getSystemErrorMap().get(-errno) ?? [nameOfErrno(errno), "system error"];
  return Object.assign(new Error(`${code}: ${description}, ${call}`), { code });
}

/** libuv has no name for some errors of network volumes, such as `EDQUOT` and `ESTALE`. */
function nameOfErrno(errno: number): string {
  return Object.entries(constants.errno).find(([, value]) => value === errno)?.[0] ?? `errno ${errno}`;
}
