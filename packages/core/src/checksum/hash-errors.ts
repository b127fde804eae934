// The ways in which a hash job fails, whichever threads it runs in.
import { WeightliftError } from "../model/index.ts";

export function droppedFileError(): WeightliftError {
  return new WeightliftError("CANCELLED", "The file was dropped while it was being hashed.");
}

export function shortenedFileError(): WeightliftError {
  return new WeightliftError("DISK", "A file became shorter while it was being hashed.");
}
