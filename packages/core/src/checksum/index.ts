// Every digest, and the threads that hash files.

export { type Digest, startDigest } from "./digest.ts";
export { HASH_THREADS, Hashers, type HashJob } from "./hashers.ts";
