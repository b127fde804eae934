/** A value is replaced this long before it expires, or half-way through its life if that is shorter. */
const MARGIN_MS = 5 * 60_000;

interface Expiring {
  /** When the value expires, in epoch milliseconds. */
  expiresAt?: number;
}

/**
 * Caches credentials until they are about to expire, or a caller passes `renew` because a store refused them. The
 * `expiresAt` of the result says when to ask again. Callers that ask at the same time share one `load`.
 */
export function renewableCredentials<T extends Expiring>(
  load: (previous?: T) => Promise<T>,
): (renew?: boolean) => Promise<T> {
  let current: T | undefined;
  let loading: Promise<T> | undefined;
  const replace = async (): Promise<T> => {
    const loaded = await load(current);
    const now = Date.now();
    const life = loaded.expiresAt === undefined ? undefined : loaded.expiresAt - now;
    current = life === undefined ? loaded : { ...loaded, expiresAt: now + Math.max(1000, life / 2, life - MARGIN_MS) };
    return current;
  };
  return async (renew = false) => {
    if (!loading && current && !renew && Date.now() < (current.expiresAt ?? Number.POSITIVE_INFINITY)) return current;
    loading ??= replace().finally(() => {
      loading = undefined;
    });
    return loading;
  };
}
