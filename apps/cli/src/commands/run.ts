import { WeightliftError } from "@weightlift/core";
import { type Command, Option } from "commander";
import { addInputOptions, type InputOptions, inputFromCommand } from "../input.ts";
import { addOutputOptions } from "../output/print.ts";
import { type RunOptions, supervise } from "../run/supervise.ts";

const EXAMPLES = `
The command gets its arguments as they are, the standard streams and signals, and its exit code is the run's.

Examples:
  weightlift run --config config.yaml -- vllm serve /app/model_cache/llama
  weightlift run hf://org/name --to /models/name -- text-embeddings-router --model-id /models/name
  weightlift run --config config.yaml --overlap -- node server.js
  weightlift run --truss -- python main.py`;

export function define(command: Command): void {
  command
    .usage("[source] [options] -- COMMAND...")
    .option("--overlap", "start the command at once; it joins the download with weightlift wait or an SDK")
    .option("--truss", "as --overlap, and Truss's server waits for this download in place of truss-transfer's")
    .addOption(new Option("--serve <socket>").hideHelp());
  addOutputOptions(addInputOptions(command))
    .allowExcessArguments()
    .addHelpText("after", EXAMPLES)
    .action(async (_source: unknown, options: InputOptions & RunOptions & { serve?: string; truss?: boolean }) => {
      if (options.serve) return (await import("../run/serve-parent.ts")).serveParent(options.serve);
      const { source, words } = splitOperands(command.args);
      const input = inputFromCommand(source, options);
      const truss = options.truss ? (await import("../truss/run.ts")).planTrussRun(input, words) : undefined;
      process.exitCode = await (truss
        ? supervise(truss.input, words, { ...options, overlap: true, openAdapter: truss.openAdapter })
        : supervise(input, words, options));
    });
}

/** Commander drops the `--`, which is all that separates a source from the command, so this looks in `process.argv`. */
function splitOperands(operands: string[]): { source?: string; words: string[] } {
  const dashes = process.argv.indexOf("--");
  const words = dashes < 0 ? [] : process.argv.slice(dashes + 1);
  const hint = "Write weightlift run INPUT -- COMMAND, with two dashes before the command.";
  if (!words[0]) throw new WeightliftError("INVALID_INPUT", "No command was given to run.", { hint });
  const sources = operands.slice(0, -words.length);
  if (sources.length > 1) {
    throw new WeightliftError("INVALID_INPUT", `run takes one source, and got ${sources.length}.`, { hint });
  }
  return { source: sources[0], words };
}
