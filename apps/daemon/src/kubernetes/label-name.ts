import { hash } from "node:crypto";

/** Every label with this prefix is the daemon's to set and to remove. */
export const LABEL_PREFIX = "model.weightlift/";

const LONGEST_NAME = 63;
const HASH_DIGITS = 8;

/**
 * The node label of a source: `hf://org/name` has `model.weightlift/hf--org--name`. Where that would not be a valid
 * name, or could be another source's, it is cut short and ends in a digest of the source.
 */
export function labelFor(source: string): string {
  const whole = source.replace(/\/+$/, "");
  const segments = whole.replace("://", "/").split("/");
  const name = segments.join("--");
  const plain = segments.every((segment) => /^[a-z0-9]([\w.-]*[a-z0-9])?$/i.test(segment) && !segment.includes("--"));
  if (plain && name.length <= LONGEST_NAME) return LABEL_PREFIX + name;
  const start = name.replace(/[^\w.-]+/g, "-").slice(0, LONGEST_NAME - HASH_DIGITS - 3);
  return `${LABEL_PREFIX}${start}---${hash("sha256", whole).slice(0, HASH_DIGITS)}`;
}
