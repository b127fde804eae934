// The provider that downloads from the source itself.

export { openOrigin } from "./origin.ts";
