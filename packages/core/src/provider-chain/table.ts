import { openDaemon } from "../daemon-client/index.ts";
import { openOrigin } from "../origin/index.ts";
import type { OpenProvider } from "../provider/index.ts";
import { openSharedCache } from "../shared-cache/index.ts";
import { openStore } from "../store/index.ts";

/** Every provider, nearest first. To add a cache tier, write its folder and give it a row here. */
export const PROVIDERS: OpenProvider[] = [
  openDaemon,
  openStore,
  openSharedCache,
  // The origin has every file, so it comes last.
  openOrigin,
];
