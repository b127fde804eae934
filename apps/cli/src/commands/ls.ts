import { formatBytes, formatCount, formatSeconds, printable } from "@weightlift/core";
import type { ListedModel } from "@weightlift/core/store";
import { listModels } from "@weightlift/core/store";
import type { Command } from "commander";
import { addCacheOptions, loadCaches } from "../cache-input.ts";
import type { InputOptions } from "../input.ts";
import { formatTable, type OutputOptions, printJson, printResult } from "../output/print.ts";

const EXAMPLES = `
Examples:
  weightlift ls --store /var/lib/weightlift
  weightlift ls --shared-cache /cache/org/weights --json`;

export function define(command: Command): void {
  addCacheOptions(command)
    .addHelpText("after", EXAMPLES)
    .action(async (options: InputOptions & OutputOptions) => {
      const { roots } = await loadCaches(options);
      const stores = await Promise.all(roots.map(async (store) => ({ store, ...(await listModels(store)) })));
      if (options.json) {
        const models = stores.flatMap(({ store, models }) => models.map((model) => ({ store, ...model })));
        return printJson({ models, size: stores.reduce((sum, { size }) => sum + size, 0) });
      }
      for (const { store, models, size } of stores) {
        const heading = ["SOURCE", "REVISION", "FILES", "SIZE", "LAST USE", "HELD BY"];
        if (models.length > 0) printResult(formatTable([heading, ...models.map(row)]));
        printResult(`${printable(store)}: ${formatCount(models.length, "model")}, ${formatBytes(size)}.`);
      }
    });
}

function row({ source, revision, files, complete, size, lastUse, holders }: ListedModel): string[] {
  const ago = `${formatSeconds(Math.max(0, Date.now() - Date.parse(lastUse)) / 1000)} ago`;
  const count = complete ? `${files}` : `${files} (incomplete)`;
  return [source, revision.slice(0, 12), count, formatBytes(size), ago, holders.join(", ") || "-"];
}
