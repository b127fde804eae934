import { existsSync } from "node:fs";

/** The places where Truss looks for a manifest, in the order in which it reads them. */
export const MANIFESTS = ["/bptr/bptr-manifest", "/bptr/bptr-manifest.json", "/static-bptr/static-bptr-manifest.json"];

export function existingManifests(): string[] {
  return MANIFESTS.filter((path) => existsSync(path));
}
