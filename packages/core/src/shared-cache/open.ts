import type { OpenProvider } from "../provider/index.ts";

export const openSharedCache: OpenProvider = async (scope) => {
  const { sharedCache, store } = scope.settings;
  // A folder that is named as both is used as a store. Otherwise the store would wait for our own helper's leases.
  if (sharedCache === undefined || sharedCache === store) return undefined;
  return (await import("./provider.ts")).sharedCacheFactory(sharedCache, scope);
};
