import { WeightliftError } from "../model/error.ts";

export const MAX_FILES = 1_000_000;

export function tooManyFiles(source: string): WeightliftError {
  return new WeightliftError("INVALID_INPUT", `${source} holds more than ${MAX_FILES.toLocaleString("en")} files.`, {
    hint: "Name a folder within it.",
  });
}
