import type { Progress, PullEvent } from "@weightlift/core";
import { formatBytes, formatSeconds, printable } from "@weightlift/core";

const MAX_BARS = 8;

type Amount = Pick<Progress, "bytesDone" | "bytesTotal">;

function share({ bytesDone, bytesTotal }: Amount): number {
  return bytesTotal > 0 ? Math.min(1, bytesDone / bytesTotal) : 0;
}

function percent(amount: Amount): string {
  return `${Math.floor(share(amount) * 100)}%`;
}

/** Gives the figures of a pull with the most useful first, since a narrow terminal drops the last ones. */
function figures(progress: Progress): string[] {
  return [
    `${formatBytes(progress.bytesPerSecond)}/s`,
    ...(progress.secondsLeft === null ? [] : [`${formatSeconds(Math.ceil(progress.secondsLeft))} left`]),
    `${formatBytes(progress.bytesDone)} of ${formatBytes(progress.bytesTotal)}`,
    `${progress.filesDone} of ${progress.filesTotal} files`,
  ];
}

export function fileLine({ path, size, from, check }: Extract<PullEvent, { event: "file" }>): string {
  return `${path}: ${formatBytes(size)} from ${from}, checked by ${check}`;
}

export function progressLine(progress: Progress): string {
  return [percent(progress), ...figures(progress)].join(", ");
}

/** Draws a bar for each model and a line of figures, none wider than `columns`. */
export function progressBars(progress: Progress, columns: number, colour: boolean): string {
  const models = [...progress.models]
    .sort((a, b) => Number(share(a) === 1) - Number(share(b) === 1))
    .slice(0, MAX_BARS);
  const names = models.map((model) => printable(model.source));
  const nameWidth = Math.min(Math.max(...names.map((name) => name.length)), Math.floor(columns * 0.45));
  const barWidth = Math.max(0, Math.min(50, columns - nameWidth - 7));
  const lines = models.map((model, index) => {
    const name = names[index] ?? "";
    const label = name.length > nameWidth ? `…${name.slice(name.length - nameWidth + 1)}` : name.padEnd(nameWidth);
    const filled = "█".repeat(Math.floor(share(model) * barWidth));
    const bar = (colour ? `\u001b[36m${filled}\u001b[39m` : filled) + "░".repeat(barWidth - filled.length);
    return `${label} ${bar} ${percent(model).padStart(4)}`;
  });
  const shown = figures(progress);
  while (shown.length > 1 && shown.join(", ").length >= columns) shown.pop();
  return [...lines, shown.join(", ")].join("\n");
}
