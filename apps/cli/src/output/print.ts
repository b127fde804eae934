import { systemCode } from "@weightlift/core/model/error";
import type { Command } from "commander";

export interface OutputOptions {
  json?: boolean;
  quiet?: boolean;
  verbose?: boolean;
}

export function addOutputOptions(command: Command): Command {
  return command
    .optionsGroup("Output:")
    .option("--json", "print JSON on standard output")
    .option("-q, --quiet", "print only results and errors")
    .option("-v, --verbose", "also tell of every file and retry");
}

/** One line of results on standard output. */
export function printResult(line: string): void {
  process.stdout.write(`${line}\n`);
}

export function printJson(value: unknown): void {
  printResult(JSON.stringify(value));
}

/** A reader that goes away, as `head` does, ends neither the work nor, with a stack trace, the process. */
export function outliveReaders(): void {
  for (const stream of [process.stdout, process.stderr]) {
    stream.on("error", (error) => {
      if (systemCode(error) !== "EPIPE") process.exitCode ||= 1;
    });
  }
}
