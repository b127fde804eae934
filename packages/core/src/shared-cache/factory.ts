import type { ProviderFactory } from "../provider/provider.ts";
import type { PullScope } from "../provider/scope.ts";
import { Volume } from "./volume.ts";

/** All models of a pull reach the volume through one helper process, which starts here. */
export async function sharedCacheFactory(root: string, scope: PullScope): Promise<ProviderFactory> {
  const volume = new Volume(root, scope.settings, scope.emit);
  const { SharedCacheProvider } = await import("./provider.ts");
  return {
    providerFor: (declaration) => new SharedCacheProvider(volume, declaration, scope),
    finish: () => volume.finish(),
    async idle() {
      const failure = await volume.written();
      if (failure)
        scope.emit({ event: "warning", message: `The shared cache ${root} could not be filled: ${failure}.` });
    },
    release: () => volume.close(),
  };
}
