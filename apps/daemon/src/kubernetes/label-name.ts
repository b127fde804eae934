import { hash } from "node:crypto";

/** The daemon owns every label with this prefix, and removes those that it did not set. */
export const LABEL_PREFIX = "model.weightlift/";

const MAX_NAME_LENGTH = 63;
const HASH_DIGITS = 8;

/**
 * Gives the node label of a source: `hf://org/name` has `model.weightlift/hf--org--name`. Where that would not be a
 * valid name, or could be another source's, it is cut short and ends in a digest of the source.
 */
export function labelFor(source: string): string {
  const whole = source.replace(/\/+$/, "");
  const segments = whole.replace("://", "/").split("/");
  const name = segments.join("--");
  const plain = segments.every((segment) => /^[a-z0-9]([\w.-]*[a-z0-9])?$/i.test(segment) && !segment.includes("--"));
  if (plain && name.length <= MAX_NAME_LENGTH) return LABEL_PREFIX + name;
  const start = name.replace(/[^\w.-]+/g, "-").slice(0, MAX_NAME_LENGTH - HASH_DIGITS - 3);
  return `${LABEL_PREFIX}${start}---${hash("sha256", whole).slice(0, HASH_DIGITS)}`;
}
