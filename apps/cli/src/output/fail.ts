import { EXIT_CODES, toWeightliftError } from "@weightlift/core/model/error";
import { printable } from "@weightlift/core/model/format";
import { type OutputOptions, printJson } from "./print.ts";

/** Shows an error and sets the exit status, unless a signal has set it already. */
export function fail(thrown: unknown, options: OutputOptions): void {
  const error = toWeightliftError(thrown);
  if (options.json) printJson({ event: "error", ...error.toJSON() });
  const lines = `error: ${error.message}\n${error.hint}`.trimEnd().split("\n");
  process.stderr.write(`${lines.map(printable).join("\n")}\n`);
  process.exitCode ||= EXIT_CODES[error.code];
}
