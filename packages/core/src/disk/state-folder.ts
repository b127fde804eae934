import { join } from "node:path";

export const STATE_FOLDER = ".weightlift";

/** Every path of the state that a destination keeps. A slot is one declaration's share of the destination. */
export function statePaths(root: string, slot: string) {
  const state = join(root, STATE_FOLDER, "v1");
  return {
    records: join(state, "records"),
    record: (name: string): string => join(state, "records", `${name}.json`),
    journal: join(state, "records", `${slot}.journal`),
    partials: join(state, "partial", slot),
    lease: join(state, "leases", slot),
  };
}

export type StatePaths = ReturnType<typeof statePaths>;
