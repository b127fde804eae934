import { once } from "node:events";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import type { JobInput } from "@weightlift/core";
import { VERSION } from "@weightlift/core";
import { listen } from "./api/listen.ts";
import { addJobRoutes, addStoreRoutes } from "./api/routes.ts";
import { createServer } from "./api/server.ts";
import { Daemon } from "./daemon.ts";
import { LiveConfig } from "./live-config.ts";
import { openLog } from "./log.ts";
import { type DaemonFlags, parseOptions } from "./options.ts";

/** What the daemon needs of the process that it runs in. */
export interface Process {
  signal: AbortSignal;
  /** Makes the C library give freed memory back to the system. */
  returnFreedMemory(): void;
}

/** Serves until `signal` aborts, and resolves once every job has saved its progress. */
export async function runDaemon(
  input: JobInput,
  flags: DaemonFlags,
  { signal, returnFreedMemory }: Process,
): Promise<void> {
  keepHeapSmall();
  const config = await LiveConfig.load(input);
  const { store } = config;
  const options = parseOptions(flags, store);
  const log = openLog(flags.verbose ? "debug" : flags.quiet ? "warn" : "info");
  const daemon = new Daemon(config, options, log, () => {
    trimMemory();
    returnFreedMemory();
  });

  const api = createServer(daemon, options.token);
  let starting: Promise<void> | undefined;
  const start = (): Promise<void> => {
    starting ??= daemon.start();
    return starting;
  };
  // Requests wait for the start, so that none is handled before the declared models are known and held.
  api.addHook("preHandler", start);
  addJobRoutes(api, { jobs: daemon.jobs, preloader: daemon.preloader, allowed: options.allowed, store });
  addStoreRoutes(api, daemon);
  const status = options.statusListen && { app: createServer(daemon), endpoint: options.statusListen };
  try {
    const address = await listen(api, options.listen, options.socketMode);
    const statusAddress = status && (await listen(status.app, status.endpoint, options.socketMode));
    await start();
    log.info({ address, statusAddress, store, version: VERSION }, "listening");
    if (!signal.aborted) await once(signal, "abort");
    log.info("stopping");
  } finally {
    // Progress is saved and leases are given back before clients are cut off and carry on by themselves.
    await daemon.stop();
    await Promise.all([api.close(), status?.app.close()]);
  }
}

/** Keeps V8 from growing its space for new objects to 32 MiB in a burst of jobs, since it is slow to give that back. */
function keepHeapSmall(): void {
  const stopGrowth = (): void => setFlagsFromString("--semi-space-growth-factor=1");
  stopGrowth();
  // V8 puts the factor back to 2 whenever it sets up the heap of a thread.
  process.on("worker", (thread) => thread.once("online", stopGrowth));
}

let collectHeap: (() => void) | undefined;

/** Gives back the heap that a burst of jobs has grown, which an idle process would keep for minutes. */
function trimMemory(): void {
  if (!collectHeap) {
    setFlagsFromString("--expose-gc");
    collectHeap = runInNewContext("gc");
  }
  setFlagsFromString("--compact-on-every-full-gc");
  // The first collection finds out how empty each page is, and the second moves what is left together.
  collectHeap?.();
  collectHeap?.();
  setFlagsFromString("--no-compact-on-every-full-gc");
}
