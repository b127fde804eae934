import { hash, randomUUID } from "node:crypto";

/** Hashes some values into a key that is safe as a file name and reveals none of them. */
export function hashKey(...values: unknown[]): string {
  return hash("sha256", JSON.stringify(values)).slice(0, 40);
}

/** Gives a name for a temporary file. A PID would not do, because PIDs repeat across containers. */
export function randomName(): string {
  return randomUUID().slice(-12);
}
