import type { PullEvent } from "../model/events.ts";
import type { ModelContext } from "../pull/context.ts";

/** Shows an event of the daemon's job as this pull's own. Its files are told of later, when they are linked. */
export function mirror(event: PullEvent, { announcer: { tally }, declaration, emit }: ModelContext): void {
  switch (event.event) {
    case "plan": {
      const { source, revision, files, bytesTotal } = event;
      const report = { source, revision, path: declaration.destination.path };
      Object.assign(tally, { report, source, filesTotal: files, bytesTotal });
      return;
    }
    case "progress":
      // What the daemon had before this client came, or found in its store, says nothing of the rate.
      if (tally.bytesDone > 0 && event.bytesPerSecond > 0) {
        tally.bytesElsewhere += Math.max(0, event.bytesDone - tally.bytesDone);
      }
      tally.bytesDone = event.bytesDone;
      tally.bytesTotal = event.bytesTotal;
      tally.filesDone = event.filesDone;
      return;
    case "retry":
    case "waiting":
    case "warning":
      emit({ ...event, message: `The daemon: ${event.message}` });
  }
}
