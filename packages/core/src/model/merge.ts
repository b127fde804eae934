/**
 * Does what `{ ...base, ...more }` does, for code that runs once for each file. Where a spread adds a key, Node 20 gives
 * every result a hidden class of its own, which takes five times as long and several times the memory.
 */
export function merge<Base extends object, More extends object>(base: Base, more: More): Omit<Base, keyof More> & More {
  return Object.assign({}, base, more);
}
