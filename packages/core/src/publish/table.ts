import type { Declaration } from "../model/index.ts";
import type { PullScope } from "../provider/index.ts";
import type { Destination, OpenDestination } from "./destination.ts";
import { openFolder } from "./folder/folder.ts";
import { openHubCache } from "./hub-cache/hub-cache.ts";

/** Every kind of destination, by the `layout` that a declaration names. To add one, write its folder and a row here. */
const DESTINATIONS: Record<string, OpenDestination> = {
  folder: openFolder,
  file: openFolder,
  "hub-cache": openHubCache,
  store: async (declaration, scope) =>
    (await import("./store/store-destination.ts")).openStoreAlone(declaration, scope),
};

export async function openDestination(declaration: Declaration, scope: PullScope): Promise<Destination> {
  const open = DESTINATIONS[declaration.destination.layout];
  if (!open) throw new Error(`There is no destination called ${declaration.destination.layout}.`);
  return open(declaration, scope);
}
