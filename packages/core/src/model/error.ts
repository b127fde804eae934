/** The exit status of each error code. `CANCELLED` by signal n exits with 128 + n instead. */
export const EXIT_CODES = {
  UNAVAILABLE: 1,
  INVALID_INPUT: 2,
  ACCESS_DENIED: 3,
  NOT_FOUND: 4,
  INTEGRITY: 5,
  DISK: 6,
  CANCELLED: 130,
} as const;

export type ErrorCode = keyof typeof EXIT_CODES;

/** An error as users' programs get it, on a socket or on standard output. */
export interface ErrorData {
  code: ErrorCode;
  message: string;
  hint: string;
}

/** Every failure that weightlift reports: `message` says what failed and why, `hint` what to do next. */
export class WeightliftError extends Error {
  override readonly name = "WeightliftError";
  readonly code: ErrorCode;
  readonly hint: string;

  constructor(code: ErrorCode, message: string, options: { hint?: string; cause?: unknown } = {}) {
    super(redact(message), options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.hint = redact(options.hint ?? "");
  }

  toJSON(): ErrorData {
    return { code: this.code, message: this.message, hint: this.hint };
  }
}

export function errorFrom({ code, message, hint }: ErrorData): WeightliftError {
  return new WeightliftError(code, message, { hint });
}

/** Any error, as it passes between our own threads and processes. */
export type PackedError = ErrorData | { message: string; systemCode?: string };

export function packError(error: unknown): PackedError {
  if (error instanceof WeightliftError) return error.toJSON();
  return { message: messageOf(error), systemCode: systemCode(error) };
}

export function unpackError(packed: PackedError): Error {
  return "code" in packed ? errorFrom(packed) : Object.assign(new Error(packed.message), { code: packed.systemCode });
}

const URL_WITH_QUERY = /(\w{0,8}:\/\/[^\s?#]*)\?[^\s#"'<>]*[^\s#"'<>.,:;)]/g;
/** These schemes have no query, so a question mark is part of a name, unless parameters or another URL follow it. */
const NAME_WITH_QUESTION_MARK = /^(hf|s3|r2|cw|gs|azure):\/\/[^/?]+\/[^?]*\?[^=:]*$/i;

/** Removes the user name, password and query of every URL in a text: any of them may grant access. */
export function redact(text: string): string {
  return text
    .replace(/(:\/\/)[^\s/?#]*@/g, "$1")
    .replace(URL_WITH_QUERY, (url, bare: string) => (NAME_WITH_QUESTION_MARK.test(url) ? url : bare));
}

/** The `code` of a system error, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

const MAKE_ROOM = "Free some space or choose another folder. What has been downloaded is kept.";
const ALLOW_WRITING = "Choose a folder that this user may write to.";
const CLEAR_THE_WAY = "Move what is in the way, or choose another folder.";
const DISK_HINTS: Record<string, string> = {
  ENOSPC: MAKE_ROOM,
  EDQUOT: MAKE_ROOM,
  EFBIG: "The file system, or `ulimit -f`, does not allow a file of this size.",
  EROFS: ALLOW_WRITING,
  EACCES: ALLOW_WRITING,
  EPERM: ALLOW_WRITING,
  ENOTDIR: CLEAR_THE_WAY,
  EISDIR: CLEAR_THE_WAY,
  EEXIST: CLEAR_THE_WAY,
  ENOTEMPTY: CLEAR_THE_WAY,
  ELOOP: CLEAR_THE_WAY,
  ENAMETOOLONG: "Choose a folder with a shorter path.",
  EIO: "Check the disk or volume.",
  ESTALE: "Check the disk or volume.",
};

export function toWeightliftError(error: unknown): WeightliftError {
  if (error instanceof WeightliftError) return error;
  const hint = DISK_HINTS[systemCode(error) ?? ""];
  if (hint) return new WeightliftError("DISK", `Cannot use the disk: ${messageOf(error)}.`, { hint, cause: error });
  return new WeightliftError("UNAVAILABLE", messageOf(error), { cause: error });
}

export function invalid(message: string, hint: string): WeightliftError {
  return new WeightliftError("INVALID_INPUT", message, { hint });
}

export function cancelledError(): WeightliftError {
  return new WeightliftError("CANCELLED", "The download was cancelled.", {
    hint: "Progress is kept for the next run.",
  });
}
