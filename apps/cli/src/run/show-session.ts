import { errorFrom } from "@weightlift/core/model/error";
import type { Session } from "@weightlift/core/session/session";
import { fail } from "../output/fail.ts";
import { type OutputOptions, printJson } from "../output/print.ts";
import { type Display, showEvents } from "../output/show-events.ts";

/** Shows a session as `pull` would, but prints no paths: standard output is the command's. */
export function showSession(session: Session, options: OutputOptions & { overlap?: boolean }): Display {
  const display = showEvents(options);
  // Bars would be drawn over what the command writes.
  const showsProgress = options.json || !(options.overlap && process.stderr.isTTY);
  session.watch((notice) => {
    if (notice.event === "complete") {
      display.close(notice.completion.report);
      if (options.json) printJson({ event: "done", ...notice.completion.report });
    } else if (notice.event === "failed") {
      display.close();
      fail(errorFrom(notice.error), options);
    } else if (notice.event !== "loaded" && notice.event !== "idle") {
      if (notice.event !== "progress" || showsProgress) display.emit(notice);
    }
  });
  return display;
}
