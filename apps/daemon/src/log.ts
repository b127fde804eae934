import { redact } from "@weightlift/core";
import { destination, type Logger, pino, stdTimeFunctions } from "pino";

export type Log = Pick<Logger, "debug" | "info" | "warn" | "error">;

/** Logs one JSON object a line on standard error. Writes are synchronous, so a crash loses no line. */
export function openLog(level: "debug" | "info" | "warn"): Log {
  return pino(
    {
      level,
      base: null,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (name) => ({ level: name }) },
      hooks: {
        logMethod(values, write) {
          const clean = values.map((value) => (typeof value === "string" ? redact(value) : value));
          write.apply(this, clean as typeof values);
        },
      },
    },
    destination({ fd: 2, sync: true }),
  );
}
