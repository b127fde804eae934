// How a range ends after an error, a stall or a status. Both transports use these, so that they fail alike.
import { formatSeconds, packError } from "../../model/index.ts";
import {
  classifyFault,
  faultOfReply,
  isTransientStatus,
  proxyRefusal,
  splitUrl,
  TransientError,
} from "../../net/index.ts";
import type { RangeOutcome, RangeRequest } from "../range-transport.ts";
import type { ReplyHead } from "./exchange.ts";

/** The most that is read of the body of a refusal or redirect. */
export const MAX_REFUSAL_BYTES = 8192;

export function outcomeOfError(error: unknown): RangeOutcome {
  const fault = classifyFault(error);
  if (fault instanceof TransientError) return { kind: "fault", message: fault.message, waitMs: fault.waitMs };
  return { kind: "failed", error: packError(fault ?? error) };
}

export function outcomeOfStall({ request, silenceMs }: RangeRequest): RangeOutcome {
  const message = `the connection to ${splitUrl(request.url).host} stalled for ${formatSeconds(silenceMs / 1000)}`;
  return { kind: "fault", message, cause: "silence" };
}

/** Returns the outcome of a reply whose status ends the range whatever its body says, and otherwise nothing. */
export function outcomeOfStatus(host: string, { status, headers }: ReplyHead): RangeOutcome | undefined {
  if (status === 407) return outcomeOfError(proxyRefusal(status));
  if (!isTransientStatus(status)) return undefined;
  const { message, waitMs } = faultOfReply(host, status, headers);
  return { kind: "fault", message, waitMs, cause: status === 429 || status === 503 ? "overload" : undefined };
}

/** After such an outcome the slot dials again, and so may reach another server behind the same name. */
export function spoilsConnections(outcome: RangeOutcome): boolean {
  return outcome.kind === "fault" && outcome.waitMs === undefined;
}
