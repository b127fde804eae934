// How many connections a slot keeps. Both transports keep to this.

/** Two origins are enough for a hub and its CDN. Under a limit on connections, a slot never has more than one. */
export function originsPerSlot(connections: number | undefined): number {
  return connections === undefined ? 2 : 1;
}
