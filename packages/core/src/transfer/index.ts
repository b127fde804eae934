// Downloads files in ranges over a pool of connections.

export type { CountBytes } from "./counting-sink.ts";
export { Engine } from "./engine.ts";
export { type FetchContext, type FileFetch, fetchFile, type Workspace } from "./fetch-file.ts";
export { loadEngine } from "./load-engine.ts";
