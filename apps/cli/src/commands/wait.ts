import { WeightliftError } from "@weightlift/core";
import { JoinedSession, SESSION_VARIABLE } from "@weightlift/core/session";
import type { Command } from "commander";
import { type OutputOptions, printJson, printReport, printResult } from "../output/print.ts";
import { untilInterrupted } from "../signals.ts";

const EXAMPLES = `
Prints the absolute path of each PATH, or of each model. The run shows the progress.

Examples:
  weightlift run --config config.yaml --overlap -- sh -c './warm-up && weightlift wait && exec ./serve'
  weightlift wait llama/config.json llama/tokenizer.json`;

export function define(command: Command): void {
  command
    .argument("[path...]", "files or folders to move to the front; a relative one starts at cache_dir, or at --to")
    .option("--json", "print JSON on standard output")
    .option("-q, --quiet", "print only results and errors, which is all that wait prints")
    .addHelpText("after", EXAMPLES)
    .action(wait);
}

async function wait(paths: string[], options: OutputOptions): Promise<void> {
  const socket = process.env[SESSION_VARIABLE];
  if (!socket) {
    throw new WeightliftError("INVALID_INPUT", `There is no download to wait for: ${SESSION_VARIABLE} is not set.`, {
      hint: "Use wait inside the command of weightlift run --overlap, or download with weightlift pull.",
    });
  }
  const session = new JoinedSession(socket);
  await untilInterrupted(async (signal) => {
    signal.addEventListener("abort", () => session.close(signal.reason));
    if (paths.length > 0) {
      const found = await Promise.all(paths.map((path) => session.waitFor(path)));
      if (options.json) printJson({ event: "done", paths: found });
      else found.forEach(printResult);
    } else {
      printReport((await session.complete()).report, options);
    }
  }).finally(() => session.close());
}
