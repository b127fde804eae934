// What crosses the daemon's socket. A node's daemon and its clients are upgraded at different times.
import { once } from "node:events";
import { createServer, type IncomingMessage, request } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import type { Json } from "../support/call-daemon.ts";
import { attachDaemon, declaring } from "../support/daemon.ts";
import { digestsIn, digestsOf, sha256, writeTree } from "../support/files.ts";
import { fieldsByEvent, fieldsOf, fixturesOf, run, start, steady, within } from "./golden.ts";
import { FILES, origins } from "./origins.ts";
import { filesIn, restore } from "./stored-files.ts";

const golden = fixturesOf(import.meta.filename);

const AZURE_URL = "https://account.blob.core.windows.net/models/a%20b?sv=2021-12-02&sig=a%2Fb";

/** A config with each kind of source, and each dialect of patterns. */
function configIn(folder: string, ...more: string[]): string {
  const weights = [
    { source: "hf://org/name@refs/pr/1", allow_patterns: ["**/*.json"] },
    { source: "hf://datasets/org/name/onnx" },
    { source: "hf://gpt2//onnx" },
    { source: "s3://models/llama/", preset: "tei" },
    { source: "r2://account.models/llama/config.json" },
    { source: "cw://models/llama", ignore_patterns: ["onnx/"] },
    { source: "gs://models/packed" },
    { source: "azure://account/models/llama" },
    { source: "http://files.test/llama/config.json?v=2" },
    { source: `http://files.test/llama/config.json#sha256=${sha256(FILES["config.json"])}` },
    ...more.map((source) => ({ source })),
  ];
  return JSON.stringify({
    weights: weights.map((entry, index) => ({ ...entry, mount_location: `${folder}/out/${index}` })),
    model_cache: [
      { repo_id: "org/name", revision: "main", volume_folder: "m", ignore_patterns: ["*.onnx"] },
      { repo_id: "gs://models/llama", use_volume: false, allow_patterns: ["llama/*.json"] },
    ],
  });
}

/** A stand-in for a daemon, which keeps the requests and answers each with `stream`. It never ends an answer. */
async function standIn(at: string | undefined, stream = "") {
  const requests: { line: string; headers: Json; body: Json }[] = [];
  const server = createServer(async (incoming, reply) => {
    const { method, url, headers } = incoming;
    requests.push({ line: `${method} ${url}`, headers, body: JSON.parse(await text(incoming)) });
    reply.writeHead(202, { "content-type": "text/event-stream" }).write(stream);
  });
  onTestFinished(() => void server.close().closeAllConnections());
  await once(at ? server.listen(at) : server.listen(0, "127.0.0.1"), "listening");
  return { requests, address: at ?? `127.0.0.1:${(server.address() as Json).port}` };
}

async function startDaemon(...args: string[]) {
  const stage = await origins({ "models.yaml": declaring("hf://gpt2") });
  const allowed = ["hf", "s3", "r2", "cw", "gs", "azure", "http"].flatMap((scheme) => ["--allow", `${scheme}://`]);
  const daemon = await attachDaemon(start(["daemon", "--store", "store", ...allowed, ...args], stage.options));
  return { ...stage, daemon };
}

/** Submits a job as a client does, and reads its stream up to the last event. */
async function follow(socketPath: string, body: object, onEvent = (_event: Json) => {}) {
  const call = request({ socketPath, method: "POST", path: "/v1/jobs", headers: { accept: "text/event-stream" } });
  const [input] = (await once(call.end(JSON.stringify(body)), "response")) as [IncomingMessage];
  expect([input.statusCode, input.headers["content-type"]]).toEqual([202, "text/event-stream"]);
  const [lines, events]: [string[], Json[]] = [[], []];
  for await (const line of createInterface({ input })) {
    lines.push(line);
    if (!line.startsWith("data:")) continue;
    events.push(JSON.parse(line.slice("data:".length)));
    onEvent(events.at(-1));
    if (["done", "error"].includes(events.at(-1).event)) break;
  }
  input.on("error", () => {}).destroy();
  return { lines, events, last: events.at(-1) };
}

test.each(["a config", "a lock"])("a client sends the released requests for %s", async (input) => {
  const { cwd, env, options } = await origins();
  const locked = input === "a lock";
  writeTree(cwd, { "config.yaml": locked ? configIn(cwd) : configIn(cwd, AZURE_URL) });
  if (locked) await run(["lock", "--out", "lock.json"], options);
  const { requests, address } = await standIn(undefined);
  const flags = ["--daemon", address, ...(locked ? ["--manifest", "lock.json"] : [])];
  const client = start(["pull", ...flags], { cwd, env: { ...env, WEIGHTLIFT_DAEMON_TOKEN: "secret" } });
  await expect.poll(() => requests.length).toBe(locked ? 12 : 13);
  client.child.kill("SIGKILL");
  const headers = { accept: "text/event-stream", "content-type": "application/json", authorization: "Bearer secret" };
  for (const each of requests) expect(each).toMatchObject({ line: "POST /v1/jobs", headers });
  // A released daemon refuses a field that it does not know.
  const order = ({ source, revision }: Json) => `${source} ${revision}`;
  const bodies = requests.map(({ body }) => body).sort((a, b) => (order(a) < order(b) ? -1 : 1));
  golden.equals(`requests for ${input}`, bodies);
});

test("the daemon answers the released requests with the released plans", async () => {
  const { daemon } = await startDaemon();
  const plans: Json[] = [];
  for (const body of [...golden.get("requests for a config"), golden.get("requests for a lock")[0]]) {
    // Only Azure itself could answer for its https:// form.
    if (body.source === AZURE_URL) continue;
    const { last } = await follow(daemon.address, body);
    expect(last).toMatchObject({ event: "done" });
    plans.push(last.plan);
  }
  golden.equals("plans", plans);
});

test("the daemon's events have their fields", async () => {
  const { hub, cwd, daemon } = await startDaemon();
  hub.traffic.fault({ route: "tree" }, { status: 500 }, 1);
  const held = hub.traffic.hold({ download: true });
  const done = await follow(daemon.address, { source: "org/name" }, ({ event }) => {
    if (event === "progress") held.release();
  });
  const store = filesIn(join(cwd, "store/v1/blobs"), "v1/blobs/");
  const failed = await follow(daemon.address, { source: "org/name@none" });
  const kinds = ["job", "plan", "retry", "progress", "file", "model", "done", "error"];
  const events = [...done.events, ...failed.events].map(({ secondsLeft: _sometimesNull, ...event }) => event);
  golden.includes("events", fieldsByEvent(events, ...kinds));

  // One event of each kind, without those that depend on timing, makes a recording that is the same every time.
  const sent = done.lines.join("\n").replaceAll(done.events[0].id, "a-job");
  const stream = ['"event":"job"', '"event":"plan"', '"size":13', '"event":"model"', '"event":"done"'].map((mark) => {
    const frame = sent.split("\n\n").find((each) => each.includes(mark)) ?? "";
    return frame.replace(/\{.*/, (json) => JSON.stringify(steady(JSON.parse(json), cwd)));
  });
  golden.record("a job's stream", { stream, store });
  const framing = (frame: string) => frame.replace(/\{.*/, "JSON");
  expect(stream.map(framing)).toEqual(golden.get("a job's stream").stream.map(framing));
});

test("a client takes a model from a released daemon", async () => {
  const { hub, cwd, options } = await origins();
  const { stream, store } = within(cwd, golden.get("a job's stream"));
  restore(join(cwd, "store"), store);
  const { address } = await standIn(join(cwd, "daemon.sock"), `${stream.join("\n\n")}\n\n`);
  const { events } = await run(["pull", "org/name", "--to", "out", "--daemon", address, "--json"], options);
  expect(events.filter(({ event }) => event === "warning")).toEqual([]);
  expect(events.filter(({ event }) => event === "file").map(({ from }) => from)).toEqual(Array(3).fill("daemon"));
  expect(digestsIn(join(cwd, "out"))).toEqual(digestsOf(FILES));
  expect(hub.traffic.requests).toEqual([]);
});

test("the daemon's routes, metrics and log have their fields", async () => {
  const { hub, daemon } = await startDaemon("--config", "models.yaml", "--max-size", "1");
  const routes: Record<string, Json> = {};
  const call = async (name: string, method: string, path: string, body?: object): Promise<Json> => {
    const { status, json } = await daemon.call(method, path, { body });
    const { secondsLeft: _sometimesNull, ...progress } = json.progress ?? {};
    routes[name] = { status, state: json.state, code: json.code, fields: fieldsOf({ ...json, progress }) };
    return json;
  };
  await daemon.ready();
  await call("GET /healthz", "GET", "/healthz");
  golden.includes("readiness", (await call("GET /readyz", "GET", "/readyz")).models[0]);

  hub.addRepo("org/slow", { "config.json": "held" });
  const held = hub.traffic.hold({ download: true });
  const { id } = await call("POST /v1/jobs", "POST", "/v1/jobs", { source: "org/slow" });
  await expect
    .poll(async () => (await call("a running job", "GET", `/v1/jobs/${id}`)).progress?.models[0])
    .toBeTruthy();
  await call("DELETE /v1/jobs/ID", "DELETE", `/v1/jobs/${id}`);
  held.release();
  await call("a failed job", "GET", `/v1/jobs/${(await daemon.run({ source: "org/name@none" })).id}`);
  const done = await daemon.run({ source: "http://files.test/llama/config.json" });
  await call("a finished job", "GET", `/v1/jobs/${done.id}`);
  const replayed = (await daemon.call("GET", `/v1/jobs/${done.id}/events`)).text;
  golden.includes("GET /v1/jobs/ID/events", replayed.match(/^event: .*/gm));
  // A colon cannot be in a label, so this model's ends in a digest.
  await daemon.run({ source: "http://files.test:8080/llama/config.json" });
  await call("an unknown job", "GET", "/v1/jobs/none");
  await call("an unknown field", "POST", "/v1/jobs", { source: "org/name", to: "out" });
  await call("a source that is not allowed", "POST", "/v1/jobs", { source: "https://files.test/a" });
  const { models } = await call("GET /v1/models", "GET", "/v1/models");
  await call("POST /v1/gc", "POST", "/v1/gc");
  golden.includes("routes", routes);
  golden.includes("node labels", Object.fromEntries(models.map(({ source, label }: Json) => [source, label])));

  const metrics = (await daemon.call("GET", "/metrics")).text;
  const types = [...metrics.matchAll(/^# TYPE (.*)/gm)].map(([, type]) => type);
  const labelled = [...metrics.matchAll(/^(\w+)\{(.*)\}/gm)].flatMap(([, name, labels]) =>
    [...labels.matchAll(/(\w+)="/g)].map(([, label]) => `${name} by ${label}`),
  );
  golden.includes("metrics", [...new Set([...types, ...labelled])].sort());
  const { level, time, msg, job, source, trigger } = daemon.log().find((line) => line.job === id);
  golden.includes("log", fieldsOf({ level, time, msg, job, source, trigger }));
});
