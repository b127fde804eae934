import { stripVTControlCharacters } from "node:util";
import { describe, expect, test } from "vitest";
import { CLI, isStall, startProcess, startWeightlift, weightlift } from "../support/cli.ts";
import { MiB, noise, scratch } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { lacks } from "../support/tools.ts";
import { TRANSPORT } from "../support/transport.ts";

const FILES = { "config.json": "{}", "model.safetensors": noise(6 * MiB) };

describe("--json", () => {
  test("prints one event a line, and the report last", async () => {
    const hub = await testHub();
    const repo = hub.addRepo("org/name", FILES);
    const folder = scratch();
    const { stdout, stderr } = await weightlift(["pull", repo.source, "--to", folder, "--json"], { env: hub.env });
    const events = stdout
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line));
    const stalls = events.filter(({ event, message }) => event === "retry" && isStall(message));
    const names = events.filter((event) => !stalls.includes(event)).map(({ event }) => event);
    expect(names.filter((name) => name !== "progress")).toEqual(["plan", "file", "file", "model", "done"]);
    expect(events.at(-2)).toMatchObject({ event: "progress", bytesDone: 6 * MiB + 2, bytesTotal: 6 * MiB + 2 });
    expect(events.at(-1)).toEqual({
      event: "done",
      models: [{ source: repo.source, revision: repo.sha, path: folder }],
      ...{ files: 2, bytesTotal: 6 * MiB + 2, bytesDownloaded: 6 * MiB + 2, bytesReused: 0, retries: stalls.length },
      seconds: expect.any(Number),
      checkedBySizeOnly: [],
      transport: TRANSPORT,
    });
    expect(stderr).toBe("");
  });

  test.for([[["pull", "--no-such-flag"]], [["pull", "ftp://host/x"]], [["pull"]], [["pul"]]])(
    "ends %o with an error event and exit 2",
    async ([args]) => {
      const { code, events } = await weightlift([...args, "--json"]);
      expect(code).toBe(2);
      expect(events).toEqual([
        { event: "error", code: "INVALID_INPUT", message: expect.any(String), hint: expect.any(String) },
      ]);
    },
  );
});

test("--quiet leaves standard error empty, and --verbose tells of each file without passing its name to the terminal", async () => {
  const hub = await testHub();
  const { source } = hub.addRepo("org/name", { "a\u001b[2J\nerror: b": "1" });
  expect(await weightlift(["pull", source, "--quiet"], { env: hub.env })).toMatchObject({ code: 0, stderr: "" });
  const { stderr } = await weightlift(["pull", source, "--verbose"], { env: hub.env });
  expect(stderr).toContain("a\\u001b[2J\\u000aerror: b: 1 B from origin, checked by gitsha1");
});

test("a log gets a plain line of progress while a download lasts", async () => {
  const hub = await testHub();
  const hold = hub.traffic.holdFrom(3 * MiB);
  const pull = startWeightlift(["pull", hub.addRepo("org/name", FILES).source], { env: hub.env });
  await pull.printed(/^\d+%, .*\/s, .* of 6.3 MB, \d of 2 files$/m);
  hold.release();
  expect(await pull.result).toMatchObject({ code: 0, stderr: expect.not.stringContaining("\u001b") });
});

test("a reader that has closed the pipe does not end the download", async () => {
  const hub = await testHub();
  const args = ["pull", hub.addRepo("org/name", FILES).source, "--to", scratch()];
  const pull = startWeightlift([...args, "--json"], { env: hub.env });
  pull.child.stdout.destroy();
  expect(await pull.result).toMatchObject({ code: 0, stderr: "" });
  expect((await weightlift([...args, "--offline"])).code).toBe(0);
});

describe.skipIf(lacks("python3", "the terminal tests"))("a terminal", () => {
  const ON_A_TERMINAL = `import fcntl, os, pty, struct, sys, termios
pid, fd = pty.fork()
if pid == 0:
    fcntl.ioctl(0, termios.TIOCSWINSZ, struct.pack("4H", 24, int(sys.argv[1]), 0, 0))
    os.execv(sys.argv[2], sys.argv[2:])
try:
    while data := os.read(fd, 4096): os.write(1, data)
except OSError: pass
sys.exit(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))`;

  test.for([
    [120, undefined],
    [30, "1"],
  ] as const)("of %i columns gets bars that fit (NO_COLOR=%s)", async ([columns, NO_COLOR]) => {
    const hub = await testHub();
    const hold = hub.traffic.holdFrom(3 * MiB);
    const { source } = hub.addRepo("an-organisation/a-model-with-a-long-name", FILES);
    const command = ["python3", "-c", ON_A_TERMINAL, String(columns), process.execPath, CLI, "pull", source];
    const pull = startProcess(command, {
      env: { ...hub.env, TERM: "xterm", NO_COLOR, PYENV_ROOT: process.env.PYENV_ROOT },
    });
    await pull.printed(/█.*░.* \d+%/);
    hold.release();
    const { code, stdout } = await pull.result;
    expect(code).toBe(0);
    expect(stdout.includes("\u001b[36m")).toBe(!NO_COLOR);
    const bars = stripVTControlCharacters(stdout)
      .split(/\r?\n/)
      .filter((line) => /[█░]/.test(line));
    for (const bar of bars) expect(bar.length).toBeLessThan(columns);
  });
});
