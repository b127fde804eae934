// How many connections a slot keeps, and for how long. Both transports keep to these.

/** A connection that was dialled ahead is closed after this long, before a server or firewall would drop it. */
export const MAX_UNUSED_MS = 4000;

/** Two origins are enough for a hub and its CDN. Under a limit on connections, a slot never has more than one. */
export function originsPerSlot(connections: number | undefined): number {
  return connections === undefined ? 2 : 1;
}
