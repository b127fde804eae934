import fc from "fast-check";
import { expect, it } from "vitest";
import type { Inventory } from "../inventory.ts";
import { chooseGarbage, GRACE_MS, type Policy } from "./choose-garbage.ts";

const NOW = 1000 * GRACE_MS;

/** Each model is its source, its hours since the last use, its blobs of 10 bytes, and whether it is held. */
function inventory(rows: [string, number, string, boolean?][], linked = ""): Inventory {
  const models = rows
    .map(([source, hours, ids, held], index) => ({
      ...{ key: `${index}`, source, revision: `${index}`, ids: [...new Set(ids)], complete: true },
      ...{ usedAt: NOW - hours * GRACE_MS, holders: held ? ["someone"] : [] },
    }))
    .sort((a, b) => b.usedAt - a.usedAt);
  const ids = models.flatMap((model) => model.ids);
  const blobs = new Map(ids.map((id) => [id, { bytes: 10, linked: linked.includes(id), storedAt: 0 }]));
  return { models, blobs, holds: [], litter: [] };
}

function chosen(contents: Inventory, policy: Policy) {
  return chooseGarbage(contents, policy, NOW).models.map(({ model, reason, ids }) => `${model.key} ${reason} ${ids}`);
}

it("takes the old, then surplus revisions, then the least recently used down to the size", () => {
  const contents = inventory([
    ["m", 2, "ab"],
    ["m", 3, "ac"],
    ["m", 4, "ad"],
    ["n", 99, "e"],
    ["o", 5, "f"],
  ]);
  expect(chosen(contents, { maxAge: 50 * GRACE_MS, keepRevisions: 2, maxSize: 30 })).toEqual([
    "3 max_age e",
    "2 keep_revisions d",
    "4 max_size f",
  ]);
});

it("counts no bytes as freed that a folder has a hard link to", () => {
  const contents = inventory(
    [
      ["m", 4, "a"],
      ["n", 3, "b"],
      ["o", 2, "c"],
    ],
    "a",
  );
  expect(chosen(contents, { freeBytes: 10 })).toEqual(["0 space a", "1 space b"]);
});

it("never takes a blob of a model that stays, nor a model that is held or within its grace period", () => {
  const row = fc.tuple(fc.constantFrom("m", "n"), fc.nat(5), fc.stringMatching(/^[a-f]{0,4}$/), fc.boolean());
  const policy = fc.record({ maxAge: fc.nat(6 * GRACE_MS), keepRevisions: fc.nat(3), maxSize: fc.nat(60) });
  const property = fc.property(fc.array(row), policy, (rows, rules) => {
    const contents = inventory(rows);
    const garbage = chooseGarbage(contents, rules, NOW);
    const gone = garbage.models.map(({ model }) => model);
    const needed = contents.models.filter((model) => !gone.includes(model)).flatMap(({ ids }) => ids);
    expect(
      [...garbage.orphans, ...garbage.models.flatMap(({ ids }) => ids)].filter((id) => needed.includes(id)),
    ).toEqual([]);
    expect(gone.filter(({ holders, usedAt }) => holders.length > 0 || usedAt === NOW)).toEqual([]);
  });
  fc.assert(property, { seed: 8, numRuns: 200 });
});
