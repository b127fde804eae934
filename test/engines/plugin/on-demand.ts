/*
 * The worst download that an engine can meet: no file arrives until the engine waits for it. Whatever the engine looks
 * at without waiting is missing on every run, so no test depends on timing.
 *
 * The Hub stand-in holds every file, and the engine's questions pass through a socket here that lets each one go.
 */
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { onTestFinished } from "vitest";
import { type Options, type Result, startWeightlift } from "../../support/cli.ts";
import { scratch } from "../../support/files.ts";
import type { Hub } from "../../support/hub/hub.ts";
import type { Logged } from "../../support/origin/traffic.ts";

export interface Question {
  ask: string;
  path?: string;
  paths?: string[];
}

export interface OnDemand extends Options {
  /** The paths within their repos of the files to hold. */
  held: string[];
  /** Files that are in place before the command starts. */
  first?: string[];
}

/** Whether weightlift made this request, and not the engine. */
export const isOurs = ({ headers }: Logged) => /^weightlift/.test(headers["user-agent"] ?? "");

// The command tells the real socket, takes ours, and says when it has ended so that the download may end too.
const WRAPPER = `echo "session $WEIGHTLIFT_SESSION"; read -r _
WEIGHTLIFT_SESSION=$0 "$@"; status=$?; echo "the command has ended"; exit $status`;

/** Runs `weightlift run INPUT --overlap -- COMMAND`, and gives what the command asked of the download too. */
export async function runOnDemand(
  hub: Hub,
  input: string[],
  command: string[],
  { held, first = [], ...options }: OnDemand,
): Promise<Result & { questions: Question[] }> {
  const holdOf = (file: string) => hub.traffic.hold((each) => each.download && each.file === file && isOurs(each));
  const holds = held.map((file) => ({ file, ...holdOf(file) }));
  const release = (path?: string) => {
    for (const hold of holds) if (path === undefined || `/${path}`.endsWith(`/${hold.file}`)) hold.release();
  };
  const socket = join(scratch(), "socket");
  const run = startWeightlift(["run", ...input, "--overlap", "--", "sh", "-c", WRAPPER, socket, ...command], {
    ...options,
    env: { ...hub.env, ...options.env },
  });
  const [, session] = await run.printed(/session (.+)\n/);
  const pass = (question: Question) => {
    if (question.ask === "file" || question.ask === "complete") release(question.path);
    const upstream = connect(session).on("error", () => {});
    upstream.write(`${JSON.stringify({ version: 1, ...question })}\n`);
    return upstream;
  };

  const questions: Question[] = [];
  const server = createServer(async (client) => {
    const [line] = await once(createInterface(client.on("error", () => {})), "line");
    questions.push(JSON.parse(line));
    pass(JSON.parse(line))
      .on("close", () => client.end())
      .pipe(client);
  });
  onTestFinished(() => void server.close());
  await once(server.listen(socket), "listening");
  for (const path of first) await once(pass({ ask: "file", path }), "data");
  run.child.stdin.write("\n");
  run.printed(/the command has ended/).then(
    () => release(),
    () => {},
  );
  return { ...(await run.result), questions };
}
