import { readFileSync } from "node:fs";
import type { StoredModel } from "../disk/index.ts";
import { SELF } from "../disk/index.ts";
import type { Emit, Settings } from "../model/index.ts";
import { isCommit, messageOf } from "../model/index.ts";
import type { ModelQuery } from "../plan/index.ts";
import type { HelperProcess, RpcArguments, RpcMethod, RpcResult } from "../runtime/index.ts";
import { isRpcReply, RpcClient, startProcess, Watchdog } from "../runtime/index.ts";
import type { StorePaths } from "../store/index.ts";
import { ifValid, modelKey, refName, storePaths } from "../store/index.ts";
import type { FromVolumeHelper, ToVolumeHelper, VolumeHelper } from "./volume-helper.ts";

const MAX_SILENCE_MS = 5000;
/** A busy machine may take long to start a process. */
const MAX_START_MS = 15_000;
/** The watchdog does not count this many ticks, which is 15 seconds, in which the helper is waiting for a CPU. */
const MAX_EXCUSED_TICKS = 60;
/** Open calls fail with this when their answers are no longer wanted. It says nothing against the volume. */
const DROPPED = Symbol("dropped");

/**
 * A shared cache's volume, reached through the volume helper. That is a process and not a thread, because a thread
 * that is stuck in a system call keeps its process from exiting, while a process can be left behind. Once anything has
 * failed, the volume is down: one warning is given, and every call resolves with undefined.
 */
export class Volume {
  readonly root: string;
  readonly paths: StorePaths;
  /** Why the volume is down, if it is. */
  failure?: string;
  readonly #emit: Emit;
  readonly #rpc = new RpcClient<VolumeHelper>((request) => this.#send(request));
  /** It runs while a call is open. */
  readonly #watchdog = new Watchdog(
    () => this.markDown("it does not answer"),
    () => this.#pid !== undefined && isWaitingForCpu(this.#pid) && this.#excusesLeft-- > 0,
  );
  #helper?: HelperProcess;
  #pid?: number;
  #excusesLeft = MAX_EXCUSED_TICKS;
  #finished?: Promise<string | undefined>;

  constructor(root: string, { link, verify }: Settings, emit: Emit) {
    this.root = root;
    this.paths = storePaths(root);
    this.#emit = emit;
    try {
      this.#helper = startProcess("volume-helper");
      this.#helper.listen<FromVolumeHelper>(
        (message) => this.#receive(message),
        (reason) => this.markDown(reason),
      );
      this.#send({ options: { root, link, verify, owner: SELF } });
    } catch (error) {
      this.markDown(messageOf(error));
    }
  }

  call<Name extends RpcMethod<VolumeHelper>>(
    method: Name,
    ...args: RpcArguments<VolumeHelper, Name>
  ): Promise<RpcResult<VolumeHelper, Name> | undefined> {
    if (this.failure) return Promise.resolve(undefined);
    if (!this.#watchdog.running) this.#watchdog.start(this.#pid === undefined ? MAX_START_MS : MAX_SILENCE_MS);
    return new Promise((resolve) => {
      this.#rpc.request(method, args, (outcome) => {
        if ("error" in outcome && outcome.error !== DROPPED) this.markDown(messageOf(outcome.error));
        resolve("result" in outcome ? outcome.result : undefined);
      });
    });
  }

  /** Like the store's `findModel`. The keys are hashed here, so that the helper need not load the code for that. */
  async findModel(query: ModelQuery): Promise<StoredModel | undefined> {
    const revision = isCommit(query.asked) ? query.asked : await this.call("readRef", refName(query));
    if (revision === undefined) return undefined;
    const key = modelKey({ ...query, revision });
    return ifValid(await this.call("readRecord", key), key);
  }

  /** Begins the write-back. From here on this process is free to exit, and the helper goes on alone. */
  finish(): void {
    if (this.#finished) return;
    this.#rpc.failAll(DROPPED);
    this.#watchdog.keepAlive(false);
    this.#finished = this.call("finish");
  }

  /** Keeps this process alive until the write-back has ended, and gives the reason if it failed. */
  written(): Promise<string | undefined> {
    this.finish();
    this.#watchdog.keepAlive(true);
    return Promise.resolve(this.#finished);
  }

  /** Ends the holds, and lets the helper exit once it has written back. */
  close(): void {
    this.finish();
    this.#watchdog.keepAlive(false);
    void this.call("release");
    void this.#finished?.then(() => this.#stop("it was closed"));
  }

  markDown(reason: string): void {
    if (this.failure) return;
    // Once the helper is dead its leases expire, and it writes nothing more into a folder of ours.
    this.#helper?.kill();
    this.#stop(reason);
    this.#emit({ event: "warning", message: `Going on without the shared cache ${this.root}: ${reason}.` });
  }

  #send(message: ToVolumeHelper): void {
    void this.#helper?.send(message);
  }

  #receive(message: FromVolumeHelper): void {
    if (isRpcReply(message)) this.#rpc.receive(message);
    else this.#pid ??= message.pid;
    this.#excusesLeft = MAX_EXCUSED_TICKS;
    if (this.#rpc.pending > 0) this.#watchdog.start(MAX_SILENCE_MS);
    else this.#watchdog.stop();
  }

  #stop(reason: string): void {
    this.failure ??= reason;
    this.#watchdog.stop();
    this.#helper?.close();
    this.#rpc.failAll(DROPPED);
  }
}

/** Whether Linux shows a process as runnable or stopped. One that waits for a volume is shown as asleep. */
function isWaitingForCpu(pid: number): boolean {
  try {
    return /\) [RT] [^)]*$/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}
