import type { RangeRequest } from "../range-transport.ts";

/** A detour expires, so that one odd page does not send a whole download the slow way. */
const DETOUR_MS = 30_000;

/**
 * Remembers the origins that are reached by a slower way for now, because the faster one could not read one of their
 * replies. Requests for ranges and for whole files are remembered separately.
 */
export class Detours {
  readonly #until = new Map<string, number>();

  add(origin: string, { ranged }: RangeRequest): void {
    this.#until.set(`${ranged} ${origin}`, performance.now() + DETOUR_MS);
  }

  has(origin: string, { ranged }: RangeRequest): boolean {
    return (this.#until.get(`${ranged} ${origin}`) ?? 0) > performance.now();
  }
}
