import type { OpenProvider } from "../provider/index.ts";

export const openDaemon: OpenProvider = async (scope) => {
  const { daemon, offline } = scope.settings;
  if (daemon === undefined || offline || scope.repair) return undefined;
  const { DaemonProvider } = await import("./provider.ts");
  return { providerFor: (declaration) => new DaemonProvider(daemon, declaration, scope) };
};
