import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { chartOf } from "./chart.ts";
import { markdownOf, type Result } from "./table.ts";

const read = (path: string, missing: string) => (existsSync(path) ? readFileSync(path, "utf8") : missing);

/** Replaces what stands between a scenario's marks. A page without them gets a new section at its end. */
function withRegion(page: string, name: string, markdown: string): string {
  const [open, close] = [`<!-- bench:${name} -->`, `<!-- /bench:${name} -->`];
  const region = `${open}\n\n${markdown}\n\n${close}`;
  const [start, end] = [page.indexOf(open), page.indexOf(close)];
  if (start < 0 && end < 0) return `${page.trimEnd()}\n\n## ${name}\n\n${region}\n`;
  if (start < 0 || end < start) throw new Error(`performance.md needs ${open} and then ${close}.`);
  return page.slice(0, start) + region + page.slice(end + close.length);
}

/** Writes one scenario's result into the page and the chart, and leaves those of the others as they are. */
export function writeDocs(folder: string, name: string, result: Result): void {
  const [page, chart] = [join(folder, "performance.md"), join(folder, "performance.svg")];
  mkdirSync(folder, { recursive: true });
  writeFileSync(page, withRegion(read(page, "# Performance\n"), name, markdownOf(name, result)));
  if (!result.chart) return;

  // The chart carries its own figures, so that one panel can be redrawn alone.
  const kept = /<metadata><!\[CDATA\[(.*)\]\]><\/metadata>/.exec(read(chart, ""))?.[1] ?? "{}";
  const standings = result.standings.map(({ failure, ...rest }) => ({ ...rest, failure: failure && "failed" }));
  const results: Record<string, Result> = { ...JSON.parse(kept), [name]: { ...result, standings } };
  const json = JSON.stringify(results, (_, value) => (typeof value === "number" ? Number(value.toFixed(4)) : value));
  const stored: Record<string, Result> = JSON.parse(json);
  const panels = Object.keys(stored)
    .sort()
    .map((key) => stored[key]);
  writeFileSync(
    chart,
    chartOf(panels).replace("</svg>", () => `<metadata><![CDATA[${json}]]></metadata>\n</svg>`),
  );
}
