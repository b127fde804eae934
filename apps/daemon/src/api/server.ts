import { hash, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import type { ErrorCode } from "@weightlift/core";
import { TOKEN_VARIABLE, toWeightliftError, WeightliftError } from "@weightlift/core";
import { type FastifyInstance, type FastifyReply, type FastifyRequest, fastify } from "fastify";
import type { Log } from "../log.ts";
import type { Metrics } from "../metrics.ts";

const MAX_BODY_BYTES = 256 * 1024;
const MAX_CONNECTIONS = 4096;
const REQUEST_TIMEOUT_MS = 30_000;
const DISCARD_TIMEOUT_MS = 10_000;
const STATUSES: Partial<Record<ErrorCode, number>> = { INVALID_INPUT: 400, ACCESS_DENIED: 403, NOT_FOUND: 404 };
const OPEN_ROUTES = ["/healthz", "/readyz", "/metrics"];

/** An error whose HTTP status does not follow from its code. */
export class HttpError extends WeightliftError {
  readonly status: number;

  constructor(status: number, code: ErrorCode, message: string, hint: string) {
    super(code, message, { hint });
    this.status = status;
  }
}

export interface ServerParts {
  log: Log;
  metrics: Metrics;
  readiness(): { ready: boolean };
}

/** Makes a server with the routes that need no token. With a `token`, every route that is added later needs it. */
export function createServer({ log, metrics, readiness }: ServerParts, token?: string): FastifyInstance {
  const refuse = async (thrown: Error, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> => {
    const error = explain(thrown);
    const status = error instanceof HttpError ? error.status : (STATUSES[error.code] ?? 500);
    metrics.refused(status);
    const fields = { method: request.method, route: request.routeOptions.url, status, error: error.toJSON() };
    log[status === 404 ? "debug" : "warn"](fields, "request refused");
    if (status === 401) reply.header("www-authenticate", "Bearer");
    if (status === 429) reply.header("retry-after", "5");
    await discardBody(request.raw);
    return reply.code(status).send(error.toJSON());
  };
  const app = fastify({
    ...{ bodyLimit: MAX_BODY_BYTES, requestTimeout: REQUEST_TIMEOUT_MS, forceCloseConnections: true },
    // The router's own answer to a path that it cannot read has another form, and quotes the query.
    frameworkErrors: (_error, request, reply) => void refuse(noSuchRoute(), request, reply),
  });
  app.server.maxConnections = MAX_CONNECTIONS;
  // Every body is read as bytes whatever its content type, because `curl -d` labels JSON as a form.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "buffer" }, (_request, body, done) => done(null, body));

  if (token !== undefined) app.addHook("onRequest", async (request) => checkBearer(request, token));
  app.setNotFoundHandler(() => {
    throw noSuchRoute();
  });
  app.setErrorHandler(refuse);

  app.get("/healthz", async () => ({ alive: true }));
  app.get("/readyz", async (_request, reply) => {
    const state = readiness();
    return reply.code(state.ready ? 200 : 503).send(state);
  });
  app.get("/metrics", async (_request, reply) => reply.type(metrics.contentType).send(await metrics.text()));
  return app;
}

function checkBearer(request: FastifyRequest, token: string): void {
  if (OPEN_ROUTES.includes(request.routeOptions.url ?? "")) return;
  const given = /^bearer +(.*)$/i.exec(request.headers.authorization ?? "")?.[1] ?? "";
  // Digests are compared because they have a fixed length, so the comparison does not reveal the token's length.
  if (timingSafeEqual(hash("sha256", given, "buffer"), hash("sha256", token, "buffer"))) return;
  const message = given ? "The token is wrong." : "No token was sent.";
  throw new HttpError(401, "ACCESS_DENIED", message, `Send the daemon's ${TOKEN_VARIABLE} as a bearer token.`);
}

function noSuchRoute(): WeightliftError {
  return new WeightliftError("NOT_FOUND", "There is no such route here.", { hint: "See weightlift daemon --help." });
}

/** Reads the rest of a refused request. A client that is cut off while it writes sees a broken pipe, not our error. */
async function discardBody(request: IncomingMessage): Promise<void> {
  if (request.complete) return;
  await once(request.resume(), "end", { signal: AbortSignal.timeout(DISCARD_TIMEOUT_MS) }).catch(() => {});
}

function explain(error: Error & { statusCode?: number }): WeightliftError {
  const { statusCode = 500 } = error;
  if (statusCode === 413) {
    return new HttpError(413, "INVALID_INPUT", `The body is over ${MAX_BODY_BYTES / 1024} KiB.`, "Use fewer patterns.");
  }
  return statusCode < 500 ? new HttpError(statusCode, "INVALID_INPUT", error.message, "") : toWeightliftError(error);
}
