import { setImmediate as nextTurn } from "node:timers/promises";

/** Collects the items of one turn of the event loop, and handles them together. */
export function inBatches<T>(handle: (batch: T[]) => void): (item: T) => Promise<void> {
  let batch: T[] = [];
  let handled: Promise<void> | undefined;
  return (item) => {
    batch.push(item);
    handled ??= nextTurn().then(() => {
      const items = batch;
      batch = [];
      handled = undefined;
      handle(items);
    });
    return handled;
  };
}
