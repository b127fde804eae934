// The socket that WEIGHTLIFT_SESSION names, and `run --serve`. The two ends may be of different releases.
import { once } from "node:events";
import { chmodSync, readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { describe, expect, onTestFinished, test } from "vitest";
import type { Json } from "../support/call-daemon.ts";
import { type Env, startProcess } from "../support/cli.ts";
import { eventually } from "../support/daemon.ts";
import { scratch, writeTree } from "../support/files.ts";
import { lacks } from "../support/tools.ts";
import { CHECKOUT, fieldsByEvent, fieldsOf, fixturesOf, run, start, steady, succeeded, within } from "./golden.ts";
import { origins } from "./origins.ts";

const golden = fixturesOf(import.meta.filename);

const COMPLETE = { version: 1, ask: "complete" };
const FILE = { version: 1, ask: "file", path: "config.json" };
const WATCH = { version: 1, ask: "watch" };

/** Asks a session, and gives the lines of its answer. */
function ask(socket: string, request: object): AsyncIterableIterator<string> {
  const input = connect(socket);
  onTestFinished(() => void input.destroy());
  input.write(`${JSON.stringify(request)}\n`);
  return createInterface({ input })[Symbol.asyncIterator]();
}

async function reply(socket: string, request: object): Promise<Json> {
  return JSON.parse((await ask(socket, request).next()).value);
}

/** A session that gives the release's replies, and keeps the requests. */
async function releasedSession() {
  const folder = scratch();
  const replies = within(folder, golden.get("replies"));
  const requests: Json[] = [];
  const server = createServer(async (input) => {
    input.on("error", () => {});
    const request = JSON.parse((await once(createInterface({ input }), "line"))[0]);
    requests.push(request);
    if (request.ask !== "watch") input.end(`${JSON.stringify(replies[request.ask])}\n`);
  });
  onTestFinished(() => void server.close());
  await once(server.listen(join(folder, "session")), "listening");
  return { folder, requests, env: { WEIGHTLIFT_SESSION: join(folder, "session") } };
}

function python(script: string, env: Env) {
  const found = { PYTHONPATH: join(CHECKOUT, "packages/python"), PYTHONDONTWRITEBYTECODE: "1" };
  return succeeded(startProcess(["python3", "-c", `import weightlift\n${script}`], { env: { ...found, ...env } }));
}

test("a session answers the released requests", async () => {
  const { hub, cwd, options } = await origins();
  const held = hub.traffic.hold({ route: "tree" });
  const command = ["sh", "-c", 'echo "at $WEIGHTLIFT_SESSION"; cat'];
  const running = start(["run", "org/name", "--overlap", "--", ...command], options);
  const [, socket] = await running.printed(/^at (.+)\n/m);
  const watched = ask(socket, WATCH);
  // Requests are read in order, so by this reply the watch has begun.
  const refusal = await reply(socket, { version: 0, ask: "complete" });
  held.release();
  const notices: Json[] = [];
  while (notices.at(-1)?.event !== "complete") notices.push(JSON.parse((await watched.next()).value));
  golden.includes("notices", fieldsByEvent(notices, "plan", "file", "model", "complete"));

  const replies = { complete: await reply(socket, COMPLETE), file: await reply(socket, FILE) };
  const unknown = await reply(socket, { ...FILE, path: "no-such-file" });
  expect([refusal.error.code, unknown.error.code]).toEqual(["INVALID_INPUT", "NOT_FOUND"]);
  golden.includes("fields of replies", fieldsOf(replies.complete, replies.file, refusal));
  replies.complete.completion.paths.sort();
  replies.complete.completion.warnings = [];
  golden.record("replies", steady(replies, cwd));
  running.child.stdin.end();
  await succeeded(running);
});

test("a session tells a watcher of its failure", async () => {
  const { cwd, options } = await origins();
  const socket = join(cwd, "session");
  const running = start(["run", "--json", "--serve", socket], options);
  running.child.stdin.write(`${JSON.stringify({ version: 1, input: { source: "org/name@none" }, startedAt: 0 })}\n`);
  await eventually(async () => {
    const probe = connect(socket);
    await once(probe, "connect");
    probe.destroy();
  });
  const watched = ask(socket, WATCH);
  let notice: Json;
  while (notice?.event !== "failed") notice = JSON.parse((await watched.next()).value);
  golden.includes("failed", fieldsOf(notice));
});

test("wait and the SDK join a released session", async () => {
  const { folder, requests, env } = await releasedSession();
  const { complete, file } = within(folder, golden.get("replies"));
  const printed = [await run(["wait", "config.json", "--json"], { env }), await run(["wait", "--json"], { env })];
  expect(printed.map(({ events }) => events[0])).toMatchObject([
    { event: "done", paths: [file.path] },
    { event: "done", ...complete.completion.report },
  ]);
  expect(requests.splice(0)).toEqual([FILE, COMPLETE]);

  const script = `
    const resolver = new (require(${JSON.stringify(CHECKOUT)}).LazyDataResolver)();
    resolver.waitFor("config.json").then(async (path) => {
      console.log(JSON.stringify({ path, report: await resolver.blockUntilDownloadComplete() }));
      await resolver.cancel();
    });`;
  const { events } = await succeeded(startProcess([process.execPath, "-e", script], { env }));
  expect(events).toMatchObject([{ path: file.path, report: complete.completion.report }]);
  expect(requests).toEqual(expect.arrayContaining([WATCH, FILE, COMPLETE]));
});

describe.skipIf(lacks("python3", "the Python client's protocol"))("the Python client", () => {
  test("joins a released session", async () => {
    const { folder, requests, env } = await releasedSession();
    const { complete, file } = within(folder, golden.get("replies"));
    const script = `r = weightlift.LazyDataResolver()
print(r.wait_for("config.json"), r.block_until_download_complete(), r.report.files)`;
    expect((await python(script, env)).stdout).toBe(`${file.path} ${complete.completion.baseDir} 3\n`);
    expect(requests).toEqual([FILE, COMPLETE]);
  });

  test("starts the command with the released arguments and input", async () => {
    const bin = writeTree(scratch(), { weightlift: '#!/bin/sh\necho "$1 $2 $3" > "$0.args"; head -n 1 > "$0.input"' });
    chmodSync(join(bin, "weightlift"), 0o755);
    const script = `
try:
    weightlift.LazyDataResolver(
        source="org/name", to="out", revision="main", include="*", exclude=["*.onnx"], preset="vllm",
        cache_dir="cache", data_dir="data", secrets_dir="secrets", store="none", link="copy", shared_cache="none",
        daemon="none", verify="size", connections=3, limit_rate="500MB/s", retry_for="1m", timeout=600, offline=False,
        warm=False, sync=True, requester_pays=True, max_age="7d", keep_revisions=5, max_size="2TiB",
    ).block_until_download_complete()
except weightlift.UnavailableError:
    pass`;
    await python(script, { PATH: `${bin}:${process.env.PATH}` });
    expect(readFileSync(join(bin, "weightlift.args"), "utf8")).toBe("run --json --serve\n");
    golden.equals("Python's input", steady(JSON.parse(readFileSync(join(bin, "weightlift.input"), "utf8"))));
  });
});

test("run --serve takes the input of the released Python client", async () => {
  const { cwd, options } = await origins();
  const running = start(["run", "--json", "--serve", join(cwd, "session")], options);
  running.child.stdin.write(`${JSON.stringify(golden.get("Python's input"))}\n`);
  const { events } = await succeeded(running);
  expect(events).toMatchObject([{ completion: { baseDir: join(cwd, "out"), report: { files: 2 } } }]);
  golden.includes("what run --serve prints", fieldsOf(...events));
});
