import type { Emit, Report } from "@weightlift/core";
import { boundHeapForManyFiles } from "./heap.ts";
import { type OutputOptions, printReport } from "./output/print.ts";
import { showEvents } from "./output/show-events.ts";
import { untilInterrupted } from "./signals.ts";

/** Shows the events of work that ends in a report, and then prints the report, or each model's path. */
export async function reportWork(
  options: OutputOptions,
  work: (scope: { emit: Emit; signal: AbortSignal }) => Promise<Report>,
): Promise<void> {
  const display = showEvents(options);
  const emit: Emit = (event) => {
    boundHeapForManyFiles(event);
    display.emit(event);
  };
  let report: Report | undefined;
  try {
    report = await untilInterrupted((signal) => work({ emit, signal }));
  } finally {
    display.close(report);
  }
  printReport(report, options);
}
