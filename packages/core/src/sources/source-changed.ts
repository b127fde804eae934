import { WeightliftError } from "../model/error.ts";

/** A file is no longer the version that was listed. The pull lists again, a few times, before it reports this. */
export class SourceChanged extends WeightliftError {
  constructor(name: string, detail?: string) {
    super("INTEGRITY", `${name} is no longer the version that was listed${detail ? `: ${detail}` : ""}.`, {
      hint: "Pull again once nothing is writing to the source. If a manifest pins the old version, lock again.",
    });
  }
}
