import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { CLI } from "../support/cli.ts";
import { digestsIn } from "../support/files.ts";
import { serverProject, WEIGHTS } from "../support/server-start.ts";
import { lacks, unable } from "../support/tools.ts";
import { cliWithoutAddons } from "../support/transport.ts";

const run = (...words: string[]) => ["weightlift", "run", ...words];
const shell = (script: string) => ["--", "sh", "-c", script];
const node = (script: string) => ["--", "node", "-e", script];
const ECHO_SIGNALS = `
  for (const name of ["SIGHUP", "SIGUSR1", "SIGUSR2", "SIGINT"]) process.on(name, () => console.log(name));
  process.on("SIGTERM", () => process.exit(42));
  setInterval(() => {}, 1000);
  console.log("up");`;

describe("weightlift run", () => {
  test("runs the command after the download, with its own arguments, streams and exit code", async () => {
    const { start, model, digests, env } = await serverProject();
    const args = ["--config", "$HOME; *", "", "--", "a 'b'", "--help"];
    const script = `test -f cache/m/${WEIGHTS} && printf '[%s]' "$@" && cat && echo said >&2; exit 7`;
    const running = start(run("--quiet", "--config", "config.yaml", ...shell(script), "sh", ...args));
    running.child.stdin.end("typed");
    expect(await running.result).toMatchObject({ code: 7, stdout: `[${args.join("][")}]typed`, stderr: "said\n" });
    expect(digestsIn(model)).toEqual(digests);
    expect(readdirSync(env.TMPDIR)).toEqual([]);
  });

  test("tells a source from the command, and keeps its own words off standard output", async () => {
    const { start } = await serverProject();
    const result = await start(run("org/name", "--to", "out", "--", "cat", "out/config.json")).result;
    expect(result).toMatchObject({ code: 0, stdout: "{}", stderr: expect.stringContaining("3 files ready") });
  });

  test.each([
    [["org/absent", "--to", "out", ...shell("echo ran")], [3, 4], /org\/absent/],
    [["--overlap", "--config", "absent.yaml", ...shell("echo ran")], [2], /absent\.yaml/],
    [["org/name", "echo", "ran"], [2], /No command/],
    [["org/name", "serve", "--port", "80"], [2], /two dashes/],
    [["a/b", "c/d", "--", "echo", "ran"], [2], /one source/],
    [["--", "no-such-command"], [127], /no such command/],
    [["--", "./config.yaml"], [126], /Cannot run/],
    [shell("kill -KILL $$"), [137], /ready/],
  ])("run %j exits with %j", async (words, codes, said) => {
    const { start } = await serverProject();
    const { code, stdout, stderr } = await start(run(...words)).result;
    expect(stderr).toMatch(said);
    expect(codes).toContain(code);
    expect(stdout).toBe("");
  });

  test.skipIf(process.platform !== "linux").each([
    ["exit 0", 0, ["saved"]],
    ["kill -40 $$", 168, []],
    ["kill -64 $$", 192, []],
  ])("a command that ends with %s gives %i, and has artifacts: %j", async (ending, code, saved) => {
    const { start, folder } = await serverProject({
      "config.yaml": "artifacts: [{path: built, key: graphs}]\nweightlift: {store: store}\n",
      "built/graph": "compiled",
    });
    const result = await start(run("--verbose", ...shell(`echo more >> built/graph; ${ending}`))).result;
    expect([result.code, result.stderr.match(/saved/g) ?? []]).toEqual([code, saved]);
    rmSync(join(folder, "built"), { recursive: true });
    await start(["weightlift", "artifacts", "restore"]).result;
    expect(existsSync(join(folder, "built/graph"))).toBe(code === 0);
  });

  test.skipIf(process.platform !== "linux")("without its addons it says which death it cannot see", async () => {
    const { start } = await serverProject();
    const command = [process.execPath, cliWithoutAddons(), "run", ...node(ECHO_SIGNALS)];
    const { child, printed, result } = start(command);
    await printed(/^up/);
    child.kill("SIGTERM");
    expect(await result).toMatchObject({ code: 42, stderr: expect.stringMatching(/warning: .*real-time signal/) });
  });

  test("a script that was saved with CRLF is not called absent", async () => {
    const { start, folder } = await serverProject({ "serve.sh": "#!/bin/sh\r\necho ran\r\n" });
    chmodSync(join(folder, "serve.sh"), 0o755);
    expect(await start(run("--", "./serve.sh")).result).toMatchObject({
      code: 127,
      stderr: expect.stringMatching(/CRLF/),
    });
  });

  test("forwards signals", async () => {
    const { start } = await serverProject();
    const { child, printed, result } = start(run(...node(ECHO_SIGNALS)));
    await printed(/^up/);
    for (const name of ["SIGHUP", "SIGUSR1", "SIGUSR2", "SIGINT"] as const) {
      child.kill(name);
      await printed(new RegExp(name));
    }
    child.kill("SIGTERM");
    expect((await result).code).toBe(42);
  });

  test.skipIf(lacks("python3", "the test of Ctrl-C"))("Ctrl-C on a terminal reaches the command once", async () => {
    const server = `
      let count = 0;
      process.on("SIGINT", () => count++ || process.kill(process.ppid, "SIGUSR2"));
      process.on("SIGUSR2", () => setTimeout(() => process.exit(count), 200));
      setInterval(() => {}, 1000);
      console.log("serving");`;
    const { start } = await serverProject();
    const terminal = "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";
    const { child, printed, result } = start(run(...node(server)), { under: ["python3", "-c", terminal] });
    await printed(/serving/);
    child.stdin.write("\x03");
    expect((await result).code).toBe(1);
  });

  test("a signal during the download stops the run before the command", async () => {
    const { start, hub } = await serverProject();
    const hold = hub.traffic.hold(WEIGHTS, 1000);
    const { child, result } = start(run(...shell("echo ran")));
    await hold.reached;
    child.kill("SIGTERM");
    expect(await result).toMatchObject({ code: 143, stdout: "" });
  });
});

describe("weightlift run --overlap", () => {
  test("starts the command at once, and wait gives files as they are ready", async () => {
    const { start, hub, model, digests } = await serverProject();
    const hold = hub.traffic.hold(WEIGHTS);
    const script = "weightlift wait m/config.json; weightlift wait m/other; echo status $?; weightlift wait";
    const { printed, result } = start(run("--overlap", ...shell(script)));
    await printed(/status/);
    expect(existsSync(join(model, WEIGHTS))).toBe(false);
    hold.release();
    expect(await result).toMatchObject({ code: 0, stdout: `${model}/config.json\nstatus 4\n${model}\n` });
    expect(digestsIn(model)).toEqual(digests);
  });

  test("wait works where neither weightlift nor node is on PATH, and no link is left", async () => {
    const { start, folder, model, env } = await serverProject();
    const command = [process.execPath, CLI, "run", "--overlap", "--", "/bin/sh", "-c", "weightlift wait"];
    expect(await start(command, { env: { PATH: folder } }).result).toMatchObject({ code: 0, stdout: `${model}\n` });
    expect(readdirSync(env.TMPDIR)).toEqual([]);
  });

  test("the SDK joins the download and makes none of its own", async () => {
    const { start, cache } = await serverProject();
    const script = `console.log(JSON.stringify(new (require("weightlift").LazyDataResolver)().blockUntilDownloadCompleteSync()))`;
    const { code, events } = await start(run("org/name", "--to", "out", "--overlap", ...node(script))).result;
    expect(code).toBe(0);
    expect(events).toMatchObject([
      { bytesDownloaded: events[0].bytesTotal, models: [{ path: expect.stringMatching(/out$/) }] },
    ]);
    expect(existsSync(cache), "the folder of the config, which a download of its own would fill").toBe(false);
  });

  test("a failed download fails every waiter and the run, whatever the command does", async () => {
    const { start, hub } = await serverProject();
    const waiter = (path: string) => `(weightlift wait ${path}; echo status $?) &`;
    const script = `trap '' TERM; ${waiter("")} ${waiter(`m/${WEIGHTS}`)} echo up; wait; trap - TERM; exec sleep 1000`;
    const { printed, result } = start(run("--overlap", ...shell(script)));
    hub.traffic.fault(WEIGHTS, { flip: 5, until: printed(/^up/) });
    const { code, stdout } = await result;
    expect({ code, stdout }).toEqual({ code: 5, stdout: "up\nstatus 5\nstatus 5\n" });
  });

  test("a command that succeeds early does not cut the download short", async () => {
    const { start, hub, model, digests } = await serverProject();
    const hold = hub.traffic.hold(WEIGHTS);
    const { printed, result } = start(run("--overlap", ...shell("echo over")));
    await Promise.all([printed(/over/), hold.reached]);
    hold.release();
    expect((await result).code).toBe(0);
    expect(digestsIn(model)).toEqual(digests);
  });

  test("a command that fails ends the download, and its exit code counts", async () => {
    const { start, hub } = await serverProject();
    hub.traffic.hold(WEIGHTS);
    expect((await start(run("--overlap", ...shell("exit 9"))).result).code).toBe(9);
  });

  const WAYS =
    "\\sIf it lacked a file, make it wait: call weightlift wait .*LazyDataResolver.*name.*wheel.*leave out --overlap";
  test.each([
    [[], "exit 9", new RegExp(`error: The command ended before the download did, and never waited for it.${WAYS}`)],
    [["org/name"], "exit 9", new RegExp(`error: .* never waited for it.${WAYS}`)],
    [[], "weightlift wait m/config.json; exit 9", /error: The command ended before the download did\.\n$/],
  ])("with %j, the error after `%s` says whether the command waited", async (input, script, said) => {
    const { start, hub } = await serverProject();
    hub.traffic.hold(WEIGHTS);
    const result = await start(run(...input, "--overlap", ...shell(script))).result;
    expect(result).toMatchObject({ code: 9, stderr: expect.stringMatching(said) });
  });

  test("a command that succeeds without having waited gets a warning", async () => {
    const { start, hub } = await serverProject();
    const hold = hub.traffic.hold(WEIGHTS);
    const { printed, result } = start(run("--overlap", "--", "true"));
    await printed(new RegExp(`warning: .*never waited for it.${WAYS}`));
    hold.release();
    expect((await result).code).toBe(0);
  });

  test("SIGTERM frees a command that is blocked on the download", async () => {
    const { start, hub } = await serverProject();
    hub.traffic.hold(WEIGHTS);
    const script = "trap 'exit 42' TERM; echo up; weightlift wait";
    const { child, printed, result } = start(run("--overlap", ...shell(script)));
    await printed(/^up/);
    child.kill("SIGTERM");
    expect((await result).code).toBe(42);
  });

  test.skipIf(process.platform !== "linux")("progress lines leave the command's streams blocking", async () => {
    const { start } = await serverProject();
    const script = "weightlift wait >/dev/null 2>&1; grep -h flags /proc/$$/fdinfo/1 /proc/$$/fdinfo/2";
    const { stdout } = await start(run("--overlap", ...shell(script))).result;
    expect(stdout.match(/\d+/g)?.map((flags) => Number.parseInt(flags, 8) & 0o4000)).toEqual([0, 0]);
  });

  test("a log reader that goes away does not end the run", async () => {
    const { start } = await serverProject();
    const { child, result } = start(run("--overlap", ...shell("weightlift wait >/dev/null 2>&1; echo served")));
    child.stderr.destroy();
    expect(await result).toMatchObject({ code: 0, stdout: "served\n" });
  });

  test("a client that is not understood, or goes away, harms nobody else", async () => {
    const { start, hub, model } = await serverProject();
    const hold = hub.traffic.hold(WEIGHTS);
    const { printed, result } = start(run("--overlap", ...shell('echo "at $WEIGHTLIFT_SESSION"; weightlift wait')));
    const [, path] = await printed(/^at (.*)\n/);
    const say = (line: string) => text(connect({ path }).end(line)).catch(() => "");
    const asker = connect({ path });
    asker.write('{"version":2,"ask":"complete"}\n');
    expect(JSON.parse(await text(asker)).error.hint).toMatch(/same version/);
    await Promise.all(["null\n", "not JSON\n", "x".repeat(200_000), '{"version":1,"ask":"complete"}\n'].map(say));
    hold.release();
    expect(await result).toMatchObject({ code: 0, stdout: `at ${path}\n${model}\n` });
  });

  test("wait outside a run, or after it, fails and says why", async () => {
    const { start, folder } = await serverProject();
    expect(await start(["weightlift", "wait"]).result).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/run --overlap/),
    });
    const env = { WEIGHTLIFT_SESSION: join(folder, "gone") };
    expect(await start(["weightlift", "wait"], { env }).result).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Cannot reach/),
    });
  });
});

const UNSHARE = ["unshare", ...(process.getuid?.() === 0 ? [] : ["-r"]), "-pf", "--mount-proc", "--kill-child"];
const noNamespace = spawnSync(UNSHARE[0], [...UNSHARE.slice(1), "true"]).status !== 0;

describe.skipIf(unable(noNamespace, "unshare cannot make a PID namespace", "the tests of PID 1"))("as PID 1", () => {
  const initOf = (pid?: number) => Number(readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8"));

  test("it reaps orphans, and still returns the command's exit code", async () => {
    const { start } = await serverProject();
    const script = `echo parent $PPID
      for n in 1 2 3 4 5 6 7 8; do pids="$pids $(sleep 0.1 >/dev/null & echo $!)"; done
      for pid in $pids; do while test -e /proc/$pid; do sleep 0.05; done; done; exit 7`;
    const result = await start(run("--quiet", ...shell(script)), { under: UNSHARE }).result;
    expect(result).toMatchObject({ code: 7, stdout: "parent 1\n", stderr: "" });
  });

  test("a command that dies of a real-time signal has not exited cleanly", async () => {
    const { start } = await serverProject();
    expect((await start(run(...shell("kill -40 $$")), { under: UNSHARE }).result).code).toBe(168);
  });

  test("SIGTERM reaches the command", async () => {
    const { start } = await serverProject();
    const { child, printed, result } = start(run(...node(ECHO_SIGNALS)), { under: UNSHARE });
    await printed(/^up/);
    process.kill(initOf(child.pid), "SIGTERM");
    expect((await result).code).toBe(42);
  });

  test("SIGTERM stops the download", async () => {
    const { start, hub } = await serverProject();
    const hold = hub.traffic.hold(WEIGHTS, 1000);
    const { child, result } = start(run("--", "true"), { under: UNSHARE });
    await hold.reached;
    process.kill(initOf(child.pid), "SIGTERM");
    expect((await result).code).toBe(143);
  });
});
