import type { RangeRequest } from "../range-transport.ts";

/** A detour expires, so that one odd page does not send a whole download the slow way. Each lasts twice as long. */
const FIRST_DETOUR_MS = 30_000;
const MAX_DETOUR_MS = 900_000;

/**
 * Remembers the origins that are reached by a slower way for now, because the faster one could not read one of their
 * replies. Requests for ranges and for whole files are remembered separately.
 */
export class Detours {
  readonly #detours = new Map<string, { until: number; ms: number }>();

  add(origin: string, range: RangeRequest): void {
    if (this.has(origin, range)) return;
    const key = `${range.ranged} ${origin}`;
    const ms = Math.min(MAX_DETOUR_MS, 2 * (this.#detours.get(key)?.ms ?? FIRST_DETOUR_MS / 2));
    this.#detours.set(key, { until: performance.now() + ms, ms });
  }

  has(origin: string, { ranged }: RangeRequest): boolean {
    return (this.#detours.get(`${ranged} ${origin}`)?.until ?? 0) > performance.now();
  }
}
