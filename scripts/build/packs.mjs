// Opening and compiling a small part costs more than running it, so those that a warm start loads together are
// copied into the first of them. Each is still run only when it is required.
import { basename } from "node:path";

const CORE = "packages/core/src";

const CLI = [["apps/cli/src/weightlift.entry.ts", `${CORE}/runtime/processes.ts`], ["apps/cli/src/program.ts"]];
const PULL = [...CLI, ["apps/cli/src/commands/pull.ts"]];
const PLACING = [`${CORE}/publish/layout/transaction.ts`, `${CORE}/transfer/engine.ts`];

/** For each kind of start, its steps in the order of loading. The first module of a step brings all that it needs. */
const STARTS = [
  [...PULL, [`${CORE}/store/provider.ts`, ...PLACING]],
  [...PULL, [`${CORE}/shared-cache/provider.ts`, ...PLACING]],
  [...CLI, ["apps/cli/src/commands/run.ts"]],
  [[`${CORE}/shared-cache/volume-helper.entry.ts`]],
  [["packages/sdk/src/resolver-thread.entry.ts"]],
  [[`${CORE}/session/session-engine.entry.ts`]],
];

/**
 * @param {import("esbuild").Metafile} metafile
 * @param {Map<string, string>} parts Each part's function, by its name.
 * @returns {Map<string, string>} The parts that now bring others with them.
 */
export function packParts({ outputs }, parts) {
  const packs = new Map();
  for (const steps of STARTS) {
    const loaded = new Set();
    /** @type {(path: string) => string[]} */
    const withImports = (path) => {
      if (loaded.has(path)) return [];
      loaded.add(path);
      const imports = outputs[path]?.imports.filter(({ kind, external }) => kind === "import-statement" && !external);
      return [basename(path), ...(imports ?? []).flatMap((each) => withImports(each.path))];
    };
    for (const modules of steps) {
      const [first = "", ...others] = modules.flatMap((module) => {
        const path = Object.keys(outputs).find((each) => outputs[each]?.entryPoint === module);
        if (!path) throw new Error(`${module} is no part of its own any more. Mend STARTS in packs.mjs.`);
        return withImports(path);
      });
      const brought = others.map((name) => `packed.set(${JSON.stringify(name)},${parts.get(name)});\n`).join("");
      packs.set(first, `(function(module,require,url,packed){\n${brought}${parts.get(first)}(module,require,url)})`);
    }
  }
  return packs;
}
