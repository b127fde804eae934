import { printable } from "@weightlift/core/model/format";

/** Rows of cells as lines whose columns are aligned. */
export function formatTable(rows: string[][]): string {
  const shown = rows.map((row) => row.map(printable));
  const widths = (shown[0] ?? []).map((_, column) => Math.max(...shown.map((row) => row[column]?.length ?? 0)));
  const line = (row: string[]): string => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  ");
  return shown.map((row) => line(row).trimEnd()).join("\n");
}
