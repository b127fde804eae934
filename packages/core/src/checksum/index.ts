// Every digest, and the threads that hash files.

export { type Digest, startDigest } from "./digest.ts";
export { droppedFileError, shortenedFileError } from "./hash-errors.ts";
export { type FastHasher, Hashers, type HashJob } from "./hashers.ts";
