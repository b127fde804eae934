import type { OpenProvider } from "../provider/index.ts";

export const openStore: OpenProvider = async (scope) => {
  const { store } = scope.settings;
  return store === undefined ? undefined : (await import("./provider.ts")).storeFactory(store, scope);
};
