import type { ErrorCode } from "../../model/index.ts";
import { printable, WeightliftError } from "../../model/index.ts";
import type { Refusal } from "../source.ts";
import type { HubRepo } from "./hub.ts";
import { hubRepoUrl } from "./hub.ts";

/** Turns a refusal by the Hub into an error for the user. `path` is the file that was asked for, if any. */
export function explainHubRefusal(
  hub: HubRepo,
  { status, headers }: Pick<Refusal, "status" | "headers">,
  path?: string,
): WeightliftError {
  const { address, token, endpoint } = hub;
  const { repo, revision, repoType } = address;
  const code = headers["x-error-code"];
  const serverMessage = headers["x-error-message"] ?? "";
  const requestId = headers["x-request-id"] ?? headers["x-amzn-trace-id"] ?? headers["x-amz-cf-id"];
  const sendToken = `Set HF_TOKEN, or put the token in ${hub.secretPath}.`;
  const error = (kind: ErrorCode, message: string, hint: string): WeightliftError => {
    const text = token ? message.replaceAll(token.value, "***") : message;
    return new WeightliftError(kind, printable(text), { hint });
  };

  if (code === "GatedRepo") {
    const accept = `Accept its terms at ${hubRepoUrl(hub)}`;
    return token
      ? error(
          "ACCESS_DENIED",
          `${repo} is gated, and the token from ${token.from} has no access to it.`,
          `${accept} with that token's account.`,
        )
      : error("ACCESS_DENIED", `${repo} is gated and no token was sent.`, `${sendToken} ${accept} first.`);
  }
  if (code === "RevisionNotFound") {
    return error(
      "NOT_FOUND",
      `${repo} has no revision "${revision}".`,
      "Give a branch, a tag, refs/pr/N or a commit that it has.",
    );
  }
  if (status === 404 && (code === "EntryNotFound" || (path && !code))) {
    return error(
      "NOT_FOUND",
      `${repo} has no ${path ?? address.subpath} at revision ${revision}.`,
      "Check the path, in which case counts.",
    );
  }
  const otherTypes = repoType === "model" ? " A dataset is hf://datasets/org/name." : "";
  if (status === 404 || code === "RepoNotFound") {
    const hidden = token ? `the token from ${token.from} cannot see it` : "it is private and no token was sent";
    const kind = status === 401 && !token ? "ACCESS_DENIED" : "NOT_FOUND";
    return error(
      kind,
      `There is no ${repoType} ${repo} at ${endpoint}, or ${hidden}.`,
      `Check its name.${otherTypes}${token ? "" : ` ${sendToken}`}`,
    );
  }
  if (status === 401) {
    return token
      ? error(
          "ACCESS_DENIED",
          `${endpoint} did not accept the token from ${token.from} for ${repo}.`,
          "It may be mistyped, expired or revoked. Make a new one with read access.",
        )
      : error(
          "ACCESS_DENIED",
          `The ${repoType} ${repo} does not exist at ${endpoint}, or it is private and no token was sent.`,
          `Check its name.${otherTypes} If it is private: ${sendToken}`,
        );
  }
  const detail = `HTTP ${status}${serverMessage && `: ${serverMessage.slice(0, 300)}`}${requestId ? `, request ${requestId}` : ""}`;
  const what = path ? `${path} of ${repo}` : repo;
  if (status === 403) {
    const hint = token ? `Check that the token from ${token.from} may read this repo.` : sendToken;
    return error("ACCESS_DENIED", `${endpoint} denied access to ${what} (${detail}).`, hint);
  }
  return error(
    "UNAVAILABLE",
    `${endpoint} refused the request for ${what} (${detail}).`,
    "Check HF_ENDPOINT, and any proxy on the way.",
  );
}
