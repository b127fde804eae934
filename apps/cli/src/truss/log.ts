import type { Emit } from "@weightlift/core";
import { formatBytes, formatCount, printable } from "@weightlift/core";
import { fileLine, progressLine } from "../output/progress-text.ts";
import { numberIn } from "./variables.ts";

const LEVELS = ["off", "error", "warn", "info", "debug", "trace"];

/** Writes to standard error in truss-transfer's format, if `TRUSS_TRANSFER_LOG` or `RUST_LOG` admits the level. */
export function log(level: "error" | "warn" | "info" | "debug", text: string): void {
  const wanted = LEVELS.indexOf((process.env.TRUSS_TRANSFER_LOG ?? process.env.RUST_LOG ?? "").trim().toLowerCase());
  if (LEVELS.indexOf(level) > (wanted < 0 ? LEVELS.indexOf("info") : wanted)) return;
  const time = new Date().toISOString().slice(0, 19).replace("T", " ");
  for (const line of text.trimEnd().split("\n")) {
    process.stderr.write(`[${time}] [${level.toUpperCase()}] ${printable(line)}\n`);
  }
}

export function logEvents(): Emit {
  const every = (numberIn("TRUSS_TRANSFER_DOWNLOAD_MONITOR_SECS") ?? 30) * 1000;
  let last = performance.now();
  return (event) => {
    switch (event.event) {
      case "plan":
        return log("info", `${event.path}: ${formatCount(event.files, "file")}, ${formatBytes(event.bytesTotal)}`);
      case "progress":
        if (performance.now() - last < every) return;
        last = performance.now();
        return log("warn", progressLine(event));
      case "file":
        return log("debug", fileLine(event));
      case "warning":
      case "retry":
        return log("warn", event.message);
      case "waiting":
        return log("info", event.message);
      case "debug":
        return log("debug", event.message);
    }
  };
}
