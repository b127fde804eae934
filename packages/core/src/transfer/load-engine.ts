import type { Engine } from "./engine.ts";

/** Loads the engine's code on demand, since a model that is already in place needs none of it. */
export async function loadEngine(): Promise<typeof Engine> {
  return (await import("./engine.ts")).Engine;
}
