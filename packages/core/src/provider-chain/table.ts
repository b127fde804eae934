import { openDaemon } from "../daemon-client/open.ts";
import { openOrigin } from "../origin/origin.ts";
import type { OpenProvider } from "../provider/provider.ts";
import { openSharedCache } from "../shared-cache/open.ts";
import { openStore } from "../store/open.ts";

/** Every provider, nearest first. To add a cache tier, write its folder and give it a row here. */
export const PROVIDERS: OpenProvider[] = [
  openDaemon,
  openStore,
  openSharedCache,
  // The origin has every file, so it comes last.
  openOrigin,
];
