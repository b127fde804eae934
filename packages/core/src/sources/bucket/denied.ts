import { WeightliftError } from "../../model/error.ts";

export interface Denial {
  /** The URI of what was asked for. */
  name: string;
  endpoint: string;
  /** The status, and the store's code for it. */
  reason: string;
  /** Where the credentials came from, if there were any. */
  from: string | undefined;
  hint: string;
}

export function denied({ name, endpoint, reason, from, hint }: Denial): WeightliftError {
  const credentials = from ? `The credentials came from ${from}.` : "No credentials were found, so none were sent.";
  return new WeightliftError("ACCESS_DENIED", `${endpoint} denied access to ${name} (${reason}). ${credentials}`, {
    hint,
  });
}

/** `HTTP 403 AccessDenied`. A store's longer message is left out: some repeat the token or signature in it. */
export function reasonOf(status: number, code: string | undefined): string {
  return code && /^[\w.]{1,64}$/.test(code) ? `HTTP ${status} ${code}` : `HTTP ${status}`;
}
