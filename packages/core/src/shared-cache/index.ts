// The provider that reads and fills a store on a network volume.

export { openSharedCache } from "./open.ts";
export { Volume } from "./volume.ts";
export type { Hit } from "./volume-helper.ts";
