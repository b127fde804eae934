import type { Preview } from "@weightlift/core";
import { formatBytes, formatCount, loadJob, planJob, preview, printable } from "@weightlift/core";
import type { Command } from "commander";
import { addInputOptions, type InputOptions, inputFromCommand } from "../input.ts";
import { addOutputOptions, type OutputOptions, printJson, printResult } from "../output/print.ts";
import { showEvents } from "../output/show-events.ts";
import { untilInterrupted } from "../signals.ts";

const EXAMPLES = `
Examples:
  weightlift plan hf://sentence-transformers/all-MiniLM-L6-v2 --preset tei
  weightlift plan --config config.yaml --json`;

export function define(command: Command): void {
  addOutputOptions(addInputOptions(command))
    .addHelpText("after", EXAMPLES)
    .action(async (source: string | undefined, options: InputOptions & OutputOptions) => {
      const job = await loadJob(inputFromCommand(source, options));
      // With --json, standard output must hold only the plan, so events always go to standard error.
      const { emit } = showEvents({ ...options, json: false });
      const planned = await untilInterrupted((signal) => planJob(job, { signal, emit }));
      const models = await Promise.all(planned.map((model) => preview(model, job.settings, emit)));
      if (options.json) printJson({ models });
      else printResult(models.map((model) => describe(model).map(printable).join("\n")).join("\n\n"));
    });
}

function describe({ source, revision, path, files, skipped, advice }: Preview): string[] {
  const row = (verb: string, size: number | null | undefined, text: string): string =>
    `  ${verb.padEnd(6)} ${(typeof size === "number" ? formatBytes(size) : "?").padStart(9)}  ${text}`;
  const total = (some: { size?: number | null }[]): string =>
    `${formatCount(some.length, "file")}, ${formatBytes(some.reduce((sum, { size }) => sum + (size ?? 0), 0))}`;
  const [cached, needed] = [files.filter((file) => file.cached), files.filter((file) => !file.cached)];
  return [
    `${source} at ${revision}`,
    `into ${path}`,
    ...files.map((file) => row(file.cached ? "cached" : "fetch", file.size, file.path)),
    ...skipped.map((file) => row("skip", file.size, `${file.path} (${file.reason})`)),
    `To fetch: ${total(needed)}. Cached: ${total(cached)}. Skipped: ${total(skipped)}.`,
    ...advice,
  ];
}
