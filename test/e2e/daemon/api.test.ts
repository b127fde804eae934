import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { callDaemon } from "../../support/call-daemon.ts";
import { weightlift } from "../../support/cli.ts";
import { startDaemon } from "../../support/daemon.ts";
import { digestsIn, digestsOf, MiB, noise, scratch } from "../../support/files.ts";
import { testHub } from "../../support/hub/test-hub.ts";
import { fileReply } from "../../support/origin/reply.ts";
import { testOrigin } from "../../support/origin/test-origin.ts";

const FILES = { "config.json": "{}", "model.safetensors": noise(2 * MiB) };

test("a job can be submitted, followed, asked for twice, cancelled and submitted again", async () => {
  const hub = await testHub();
  const { source, sha } = hub.addRepo("org/name", FILES);
  const daemon = await startDaemon([], { env: hub.env });
  const hold = hub.traffic.holdAfter(MiB);
  // As `curl -d` sends it.
  const headers = { "content-type": "application/x-www-form-urlencoded" };
  const first = await daemon.call("POST", "/v1/jobs", { body: { source }, headers });
  expect(first).toMatchObject({ status: 202, json: { state: "running" } });
  await hold.reached;
  expect(await daemon.submit({ source: "org/name@main", ignore_patterns: null })).toBe(first.json.id);
  expect((await daemon.call("DELETE", `/v1/jobs/${first.json.id}`)).json.state).toBe("cancelled");

  const id = await daemon.submit({ source });
  const stream = daemon.call("GET", `/v1/jobs/${id}/events`);
  hold.release();
  const { text, headers: replied } = await stream;
  const events = [...text.matchAll(/^event: (\w+)\ndata: (.*)\n\n/gm)].map(([, name, data]) => [
    name,
    JSON.parse(data),
  ]);
  expect(replied["content-type"]).toBe("text/event-stream");
  expect(events.map(([name]) => name)).toEqual(expect.arrayContaining(["job", "plan", "done"]));
  expect(events.at(-1)?.[1]).toMatchObject({ event: "done", files: 2, models: [{ source, revision: sha }] });
  expect((await daemon.call("DELETE", `/v1/jobs/${id}`)).json.state).toBe("done");
  expect((await daemon.call("GET", "/v1/models")).json.models).toMatchObject([
    { source, revision: sha, size: 2 * MiB + 2, lastUse: expect.any(String), holders: [], declared: false },
  ]);
  expect(await daemon.run({ source, allow_patterns: ["*.gguf"] })).toMatchObject({
    state: "failed",
    error: { code: "NOT_FOUND" },
  });
});

test("a bad request is refused with its cause, and the daemon goes on", async () => {
  const daemon = await startDaemon([]);
  const source = "hf://org/name";
  for (const [body, status, said] of [
    ["{", 400, "not JSON"],
    ["", 400, "not JSON"],
    [[], 400, "not an object"],
    [{}, 400, "names no source"],
    [{ source: 7 }, 400, "source is not a string"],
    [{ source: "/etc" }, 400, "local path"],
    [{ source, allow_patterns: "*.json" }, 400, "allow_patterns is not a list"],
    [{ source, allow_pattern: [] }, 400, "Did you mean allow_patterns"],
    [{ source, to: "/tmp/x" }, 400, "no field to"],
    [{ source, runtime_secret_name: "/tmp/x" }, 400, "no field runtime_secret_name"],
    [{ source, revision: "../x" }, 400, "not a revision"],
    [{ source: "x".repeat(300_000) }, 413, "256 KiB"],
    [{ source: "x".repeat(3_000_000) }, 413, "256 KiB"],
    [{ source, preset: "x".repeat(100_000) }, 400, "at most 8192 characters"],
  ] as const) {
    expect(await daemon.call("POST", "/v1/jobs", { body })).toMatchObject({
      status,
      text: expect.stringContaining(said),
    });
  }
  for (const path of ["/v1/jobs/none", "/v1/jobs/none/events", "/v2", "/v1/jobs/%zz", `/v1/jobs/${"x".repeat(300)}`]) {
    expect(await daemon.call("GET", path)).toMatchObject({ status: 404, json: { code: "NOT_FOUND" } });
  }
  expect((await daemon.call("GET", "/healthz")).status).toBe(200);
});

test("a plain URL is fetched only where the allow-list names it, and its query is never logged", async () => {
  const origin = await testOrigin((request) => fileReply(request, "bytes"));
  const [usual, open] = await Promise.all([startDaemon([]), startDaemon(["--allow", `${origin.url}/models`])]);
  const source = `${origin.url}/models/a.bin?sig=SECRET`;
  expect((await usual.call("POST", "/v1/jobs", { body: { source } })).status).toBe(403);
  expect((await open.call("POST", "/v1/jobs", { body: { source: `${origin.url}/other.bin` } })).status).toBe(403);
  expect(origin.traffic.requests).toEqual([]);

  const to = scratch();
  const { stdout } = await weightlift(["pull", source, "--to", to, "--daemon", open.address, "--json"]);
  expect(stdout).toContain('"from":"daemon"');
  expect(digestsIn(to)).toEqual(digestsOf({ "a.bin": "bytes" }));
  expect(JSON.stringify([usual.log(), open.log(), await open.call("GET", "/v1/models")])).not.toContain("SECRET");
});

test("the queue and the finished jobs are bounded", async () => {
  const hub = await testHub();
  const { source } = hub.addRepo("org/name", { "config.json": "{}" });
  const daemon = await startDaemon([], { env: hub.env });
  const job = (n: number) => ({ source, ignore_patterns: [`${n}`] });
  const hold = hub.traffic.hold(() => true);
  const ids: string[] = [];
  for (let n = 0; n < 64; n++) ids.push(await daemon.submit(job(n)));
  const refused = await daemon.call("POST", "/v1/jobs", { body: job(64) });
  expect(refused).toMatchObject({ status: 429, headers: { "retry-after": "5" } });
  expect(await daemon.submit(job(3))).toBe(ids[3]);
  for (const id of ids) await daemon.call("DELETE", `/v1/jobs/${id}`);
  hold.release();

  for (let n = 0; n < 193; n++) await daemon.call("DELETE", `/v1/jobs/${await daemon.submit(job(n))}`);
  expect((await daemon.call("GET", `/v1/jobs/${ids[0]}`)).status).toBe(404);
  expect((await daemon.call("GET", `/v1/jobs/${ids[1]}`)).status).toBe(200);
});

test("the socket is its owner's alone, and takes the place of no file and no live socket", async () => {
  const daemon = await startDaemon([]);
  expect(daemon.address).toBe(join(daemon.store, "daemon.sock"));
  expect(statSync(daemon.address).mode & 0o777).toBe(0o600);
  const second = await weightlift(["daemon", "--store", daemon.store]);
  expect(second).toMatchObject({ code: 2, stderr: expect.stringContaining("Another process listens") });
  expect((await daemon.call("GET", "/healthz")).status).toBe(200);

  const file = join(scratch(), "notes");
  writeFileSync(file, "mine");
  expect((await weightlift(["daemon", "--store", scratch(), "--listen", file])).code).toBe(2);
  expect(readFileSync(file, "utf8")).toBe("mine");
  daemon.child.kill("SIGTERM");
  expect(await daemon.result).toMatchObject({ code: 0, stdout: "" });
  expect(existsSync(daemon.address)).toBe(false);
});

test("TCP needs the token on all but the status routes, and the status port has no others", async () => {
  const hub = await testHub();
  const { source } = hub.addRepo("org/name", FILES);
  const flags = ["--listen", "127.0.0.1:0", "--status-listen", "127.0.0.1:0"];
  const bare = await weightlift(["daemon", "--store", scratch(), ...flags]);
  expect(bare).toMatchObject({ code: 2, stderr: expect.stringContaining("WEIGHTLIFT_DAEMON_TOKEN") });

  const env = { WEIGHTLIFT_DAEMON_TOKEN: "open-sesame" };
  const daemon = await startDaemon(flags, { env: { ...hub.env, ...env } });
  for (const path of ["/healthz", "/readyz", "/metrics"]) {
    expect((await daemon.call("GET", path)).status).toBe(200);
    expect((await callDaemon(daemon.statusAddress, "GET", path)).status).toBe(200);
  }
  for (const route of [
    "POST /v1/jobs",
    "GET /v1/jobs/x",
    "GET /v1/jobs/x/events",
    "DELETE /v1/jobs/x",
    "GET /v1/models",
    "POST /v1/gc",
  ]) {
    const [method, path] = route.split(" ");
    expect((await daemon.call(method, path)).status).toBe(401);
    expect((await daemon.call(method, path, { headers: { authorization: "Bearer open" } })).status).toBe(401);
    expect((await callDaemon(daemon.statusAddress, method, path)).status).toBe(404);
  }
  const to = scratch();
  await weightlift(["pull", source, "--to", to, "--daemon", daemon.address], { env });
  expect(digestsIn(to)).toEqual(digestsOf(FILES));
  expect(JSON.stringify(daemon.log())).not.toContain("sesame");
});

test("bad flags are all named at once", async () => {
  expect((await weightlift(["daemon"])).stderr).toContain("needs a store");
  const flags = {
    "--listen": "8080",
    "--socket-mode": "rw",
    "--allow": "org",
    "--refresh-every": "0",
    "--label-node": "a/b",
  };
  const { code, stderr } = await weightlift(["daemon", "--store", scratch(), ...Object.entries(flags).flat()]);
  expect(code).toBe(2);
  for (const flag of Object.keys(flags)) expect(stderr).toContain(`${flag}: `);
});
