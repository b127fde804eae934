import type { Standing } from "../scenario.ts";
import { type Result, tookPart, wallOf } from "./table.ts";

const [WIDTH, LABELS, BARS, ROW] = [760, 220, 440, 22];
const STYLE = `text { font: 13px system-ui, sans-serif; fill: #1f2328 }
.title, .ours { font-weight: 600 } .title { font-size: 15px } .note { fill: #59636e; font-size: 12px }
rect.ours { fill: #0969da } rect.peer { fill: #afb8c1 } rect.over { fill: #e1e5e9 }
line { stroke: #59636e; stroke-dasharray: 3 3 }`;

function text(x: number, y: number, content: string, attributes: string): string {
  const escaped = content.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return `<text x="${x.toFixed(1)}" y="${y}" ${attributes}>${escaped}</text>`;
}

const lengthOf = ({ median, over }: Standing) => median?.seconds ?? over ?? 0;

function panel({ chart = "", standings, idealSeconds }: Result, top: number): { shapes: string[]; bottom: number } {
  const rows = standings
    .filter((standing) => tookPart(standing) && !standing.failure)
    .sort((a, b) => lengthOf(a) - lengthOf(b));
  const perSecond = BARS / Math.max(...rows.map(lengthOf));
  const shapes = [text(16, top + 16, chart, 'class="title"')];
  let y = top + 28;
  for (const standing of rows) {
    const kind = standing.peer ? "peer" : "ours";
    const width = lengthOf(standing) * perSecond;
    shapes.push(
      text(LABELS - 8, y + 13, standing.name, `class="${kind}" text-anchor="end"`),
      `<rect x="${LABELS}" y="${y}" width="${width.toFixed(1)}" height="16" class="${standing.median ? kind : "over"}"/>`,
      text(LABELS + width + 6, y + 13, wallOf(standing), `class="${kind}"`),
    );
    y += ROW;
  }
  if (idealSeconds && rows.length > 0) {
    const x = LABELS + idealSeconds * perSecond;
    shapes.push(
      `<line x1="${x.toFixed(1)}" x2="${x.toFixed(1)}" y1="${top + 24}" y2="${y}"/>`,
      text(x, y + 12, "the link's limit", 'class="note" text-anchor="middle"'),
    );
    y += 12;
  }
  return { shapes, bottom: y + 14 };
}

/** Bars of wall time, with a panel for each result that asks for one. */
export function chartOf(results: Result[]): string {
  const shapes = [text(16, 24, "Wall time of the whole process. Shorter is better.", 'class="note"')];
  let top = 36;
  for (const result of results.filter(({ chart }) => chart)) {
    const drawn = panel(result, top);
    shapes.push(...drawn.shapes);
    top = drawn.bottom;
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${top}" viewBox="0 0 ${WIDTH} ${top}" role="img">
<title>Download times of weightlift and its peers</title>
<style>${STYLE}</style>
<rect width="${WIDTH}" height="${top}" rx="6" fill="#fff"/>
${shapes.join("\n")}
</svg>
`;
}
