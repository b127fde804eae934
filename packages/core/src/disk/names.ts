import { hash, randomUUID } from "node:crypto";

/** A name that stands for some values, and shows none of them. */
export function hashKey(...values: unknown[]): string {
  return hash("sha256", JSON.stringify(values)).slice(0, 40);
}

/** For temporary files. A PID would not do: it repeats across containers. */
export function randomName(): string {
  return randomUUID().slice(-12);
}
