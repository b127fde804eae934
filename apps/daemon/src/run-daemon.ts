import { once } from "node:events";
import type { JobInput } from "@weightlift/core/declare/job-input";
import { VERSION } from "@weightlift/core/model/version";
import { addJobRoutes } from "./api/job-routes.ts";
import { listen } from "./api/listen.ts";
import { createServer } from "./api/server.ts";
import { addStoreRoutes } from "./api/store-routes.ts";
import { Daemon } from "./daemon.ts";
import { LiveConfig } from "./live-config.ts";
import { openLog } from "./log.ts";
import { keepHeapSmall, trimMemory } from "./memory.ts";
import { type DaemonFlags, parseOptions } from "./options.ts";

/** What the daemon needs of the process that it runs in. */
export interface Process {
  signal: AbortSignal;
  /** Has the C library give back what has been freed. */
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
  // No request may find the declared models unknown, or not yet held.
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
