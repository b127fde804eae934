import { Artifacts, invalid, loadJob, printable, WeightliftError, withDefaultInput } from "@weightlift/core";
import { Argument, type Command } from "commander";
import { addCacheOptions } from "../cache-input.ts";
import { type InputOptions, inputFromCommand } from "../input.ts";
import { type OutputOptions, printJson, printResult } from "../output/print.ts";
import { showEvents } from "../output/show-events.ts";
import { untilInterrupted } from "../signals.ts";

const EXAMPLES = `
The folders are those of the config's artifacts block. weightlift run does both by itself.
A restore that finds nothing, or cannot use the cache, still exits 0: the server builds the folder again.

Examples:
  weightlift artifacts restore --config config.yaml --shared-cache /cache/org/weights
  weightlift artifacts save --config config.yaml --shared-cache /cache/org/weights`;

export function define(command: Command): void {
  addCacheOptions(command.addArgument(new Argument("<action>").choices(["save", "restore"])))
    .addHelpText("after", EXAMPLES)
    .action(async (action: "save" | "restore", options: InputOptions & OutputOptions) => {
      const input = withDefaultInput(inputFromCommand(undefined, options));
      const { artifacts: list, settings } = await loadJob(input, { allowEmpty: true });
      const root = settings.sharedCache ?? settings.store;
      if (list.length === 0) throw invalid("The config has no artifacts.", "Add an entry with a path and a key.");
      if (root === undefined) throw invalid("No shared cache was given.", "Name one with --shared-cache.");
      const artifacts = new Artifacts(list, root, settings);
      const outcomes = await untilInterrupted(async (signal) => {
        signal.addEventListener("abort", () => artifacts.cancel());
        const all = await Promise.all(list.map((artifact) => artifacts[action](artifact)));
        signal.throwIfAborted();
        return all;
      });
      if (options.json) printJson({ artifacts: outcomes });
      else for (const { state, path, key } of outcomes) printResult(printable(`${state} ${path} (${key})`));

      const failures = outcomes.flatMap(({ path, message }) =>
        message ? `Cannot ${action} ${path}: ${message}.` : [],
      );
      if (action === "save" && failures.length > 0) {
        throw new WeightliftError("DISK", failures.join("\n"), { hint: "What was saved before is as it was." });
      }
      const { emit } = showEvents({ ...options, json: false });
      for (const message of failures) emit({ event: "warning", message });
    });
}
