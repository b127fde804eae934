// Waiting for single files, and asking for an order, with and without a daemon between the pull and the source.
import { existsSync, lstatSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { startWeightlift, weightlift } from "../support/cli.ts";
import { startDaemon } from "../support/daemon.ts";
import { digestsIn, digestsOf, MiB, noise, scratch } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";

const SHARDS = Array.from({ length: 24 }, (_, n) => `shard-${n + 10}.safetensors`);
const FILES = { "config.json": "{}", ...Object.fromEntries(SHARDS.map((name) => [name, noise(MiB / 2, name)])) };

async function setUp(through: string, daemonFlags: string[] = []) {
  const hub = await testHub();
  const repo = hub.addRepo("org/name", FILES);
  const daemon = through === "the daemon" ? await startDaemon(daemonFlags, { env: hub.env }) : undefined;
  const to = scratch();
  const input = ["org/name", "--to", to, ...(daemon ? ["--daemon", daemon.address] : [])];
  /** Starts a run whose command lives until `end`. */
  async function start(...flags: string[]) {
    const command = ["sh", "-c", 'echo "at $WEIGHTLIFT_SESSION"; cat'];
    const run = startWeightlift(["run", ...input, ...flags, "--json", "--overlap", "--", ...command], { env: hub.env });
    const [, socket] = await run.printed(/^at (.*)\n/m);
    return {
      ...run,
      wait: (path: string) => startWeightlift(["wait", path], { env: { WEIGHTLIFT_SESSION: socket } }).result,
      async ask(query: object) {
        const client = connect(socket);
        client.write(`${JSON.stringify({ version: 1, ...query })}\n`);
        return JSON.parse(await text(client));
      },
      end() {
        run.child.stdin.end();
        return run.result;
      },
    };
  }
  return { hub, repo, daemon, to, input, start };
}

describe.each(["the source", "the daemon"])("from %s", (through) => {
  test("wait returns when its file is ready, and the session lists what is still missing", async () => {
    const { hub, to, start } = await setUp(through);
    const hold = hub.traffic.hold(SHARDS[0]);
    const run = await start();
    expect(await run.wait(SHARDS[1])).toMatchObject({ code: 0, stdout: `${join(to, SHARDS[1])}\n` });
    expect(readFileSync(join(to, SHARDS[1])).equals(FILES[SHARDS[1]])).toBe(true);
    expect(existsSync(join(to, SHARDS[0]))).toBe(false);

    const { files, updating } = await run.ask({ ask: "files" });
    expect([files.length, updating]).toEqual([25, false]);
    expect(files).toContainEqual({ path: join(to, SHARDS[0]), ready: false });
    expect(files).toContainEqual({ path: join(to, SHARDS[1]), ready: true });
    hold.release();
    await run.ask({ ask: "complete" });
    expect((await run.ask({ ask: "files" })).files.filter(({ ready }) => ready)).toHaveLength(25);
    expect([(await run.end()).code, digestsIn(to)]).toEqual([0, digestsOf(FILES)]);
  });

  test("a file that is waited for goes first, and then those of an order, one after another", async () => {
    const { hub, to, daemon, start } = await setUp(through, ["--connections", "1", "--verbose"]);
    const hold = hub.traffic.hold(SHARDS[0]);
    const run = await start("--connections", "1");
    await hold.reached;
    const order = [SHARDS[20], SHARDS[5], SHARDS[23], SHARDS[11]];
    const waited = run.ask({ ask: "file", path: SHARDS[17] });
    await run.ask({ ask: "files" });
    expect(await run.ask({ ask: "order", paths: [...order.map((name) => join(to, name)), "/absent"] })).toEqual({});
    if (daemon) await daemon.printed(/"files":5,.*"msg":"job ordered"/);
    hub.traffic.clear();
    hold.release();
    await waited;
    expect((await run.end()).code).toBe(0);
    const fetched = [...new Set(hub.traffic.find().map(({ file }) => file))].filter((file) => file !== SHARDS[0]);
    expect(fetched.slice(0, 5)).toEqual([SHARDS[17], ...order]);
  });

  test("during an update, a changed file is ready only with all others, and an unchanged one at once", async () => {
    const { hub, repo, to, input, start } = await setUp(through);
    await weightlift(["pull", ...input], { env: hub.env });
    const changed = { ...FILES, "config.json": "[]", [SHARDS[0]]: noise(MiB, "new") };
    repo.commit(changed);
    const hold = hub.traffic.hold(SHARDS[0]);
    const run = await start();
    const config = run.ask({ ask: "file", path: "config.json" }).then(() => digestsIn(to));
    expect((await run.wait(SHARDS[1])).code).toBe(0);
    expect([(await run.ask({ ask: "files" })).updating, digestsIn(to)]).toEqual([true, digestsOf(FILES)]);
    hold.release();
    expect(await config).toEqual(digestsOf(changed));
  });

  test("a failed download fails the question for its files", async () => {
    const { hub, start } = await setUp(through);
    let fail = () => {};
    const until = new Promise<void>((resolve) => {
      fail = resolve;
    });
    hub.traffic.fault({ route: "tree" }, { status: 404, headers: { "x-error-code": "RepoNotFound" }, until });
    const files = (await start()).ask({ ask: "files" });
    fail();
    expect((await files).error.code).toMatch(/NOT_FOUND|ACCESS_DENIED/);
  });
});

describe("a client that has taken some files from the daemon", () => {
  test("when the daemon dies, keeps no link into its store, and downloads only the rest", async () => {
    const { hub, daemon, to, start } = await setUp("the daemon");
    const hold = hub.traffic.hold(SHARDS[0]);
    const run = await start("--link", "symlink");
    await Promise.all(["config.json", ...SHARDS.slice(1)].map((path) => run.ask({ ask: "file", path })));
    expect(lstatSync(join(to, SHARDS[1])).isSymbolicLink()).toBe(true);
    daemon?.child.kill("SIGKILL");
    await daemon?.result;
    hub.traffic.clear();
    hold.release();

    const { code, events } = await run.end();
    expect(events.filter(({ message }) => /Going on without it/.test(message))).toHaveLength(1);
    expect([code, digestsIn(to)]).toEqual([0, digestsOf(FILES)]);
    expect(Object.keys(FILES).filter((name) => lstatSync(join(to, name)).isSymbolicLink())).toEqual([]);
    expect(new Set(hub.traffic.find().map(({ file }) => file))).toEqual(new Set([SHARDS[0]]));
  });

  test("joins a job that is under way, and gets at once what it has already", async () => {
    const { hub, daemon, to, start } = await setUp("the daemon");
    const hold = hub.traffic.hold(SHARDS[0]);
    const id = await daemon?.submit({ source: "org/name" });
    await expect.poll(async () => (await daemon?.call("GET", `/v1/jobs/${id}`))?.json.progress?.filesDone).toBe(24);
    const run = await start();
    expect((await run.wait(SHARDS[23])).code).toBe(0);
    hold.release();
    expect([(await run.end()).code, digestsIn(to)]).toEqual([0, digestsOf(FILES)]);
  });
});

test("the daemon refuses an order that is malformed or names no job, and accepts one for a job that has ended", async () => {
  const { daemon } = await setUp("the daemon");
  const { id } = await daemon.run({ source: "org/name" });
  const order = async (job: string, body: unknown) =>
    (await daemon.call("POST", `/v1/jobs/${job}/order`, { body })).status;
  const bodies = [{ paths: ["config.json", "absent"] }, { paths: "config.json" }, { paths: [1] }, {}, []];
  expect(await Promise.all(bodies.map((body) => order(id, body)))).toEqual([200, 400, 400, 400, 400]);
  expect(await order("none", { paths: [] })).toBe(404);
});
