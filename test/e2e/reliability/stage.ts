// The scenarios here spend their time waiting, so they run side by side. Each therefore keeps its own list of what
// to clean up: the one that test/support uses belongs to whichever test began last.
// They share an event loop with their servers, so nothing slow may be done synchronously.
import { execFile, spawn } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { CLI, cleanEnv, isStall, type Options, PATIENT } from "../../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, type Tree } from "../../support/files.ts";
import { type HubOptions, startHub } from "../../support/hub/hub.ts";
import { issueCertificateAsync } from "../../support/origin/certificate.ts";
import { startOrigin } from "../../support/origin/origin.ts";

/** Large enough to be fetched in ranges. */
export const WEIGHTS = noise(12 * MiB, "weights");
export const FILES = { "config.json": '{"layers":2}', "model.bin": WEIGHTS };

interface RunOptions extends Options {
  /** For a scenario about a time limit, or a low rate limit with its long timers. Any other run is `PATIENT`. */
  realClock?: boolean;
}

export type Run = ReturnType<Stage["start"]>;
export type Ended = Awaited<Run["ended"]>;
export type Model = Awaited<ReturnType<Stage["model"]>>;

export function scenario(name: string, body: (stage: Stage) => Promise<void>): void {
  // The limit bounds a hang, on a machine that may be running many of these at once.
  test.concurrent(name, { timeout: 300_000 }, ({ onTestFinished }) => body(new Stage(onTestFinished)));
}

export async function execute(program: string, ...args: string[]): Promise<void> {
  await promisify(execFile)(program, args);
}

/** Makes `to` a copy of `from`, with the times of its files. */
export async function copyFolder(from: string, to: string): Promise<void> {
  await rm(to, { recursive: true, force: true });
  await execute("cp", "-a", from, to);
}

export async function until(condition: () => unknown): Promise<void> {
  const deadline = Date.now() + 90_000;
  while (!condition()) {
    if (Date.now() > deadline) throw new Error(`Never came true: ${condition}`);
    await sleep(20);
  }
}

export class Stage {
  /** `defer` runs its functions when the scenario ends, the last first. */
  constructor(readonly defer: (cleanUp: () => void | Promise<void>) => void) {}

  folder(): string {
    const folder = realpathSync(mkdtempSync(join(tmpdir(), "weightlift-test-")));
    this.defer(() => rm(folder, { recursive: true, force: true, maxRetries: 3 }));
    return folder;
  }

  async origin(handle: Parameters<typeof startOrigin>[0]) {
    const origin = await startOrigin(handle, { skipAbandoned: true });
    this.defer(() => origin.stop());
    return origin;
  }

  /** Starts the CLI with `--json`. */
  start(args: string[], { env, under = [], realClock }: RunOptions = {}) {
    const [program, ...rest] = [...under, process.execPath, CLI, ...args, "--json"];
    const home = this.folder();
    const NODE_OPTIONS = `${realClock ? "" : PATIENT.NODE_OPTIONS} ${env?.NODE_OPTIONS ?? ""}`;
    const child = spawn(program, rest, { env: cleanEnv({ HOME: home, ...env, NODE_OPTIONS }), cwd: home });
    let [stdout, stderr] = ["", ""];
    child.stdout.setEncoding("utf8").on("data", (text) => {
      stdout += text;
    });
    child.stderr.setEncoding("utf8").on("data", (text) => {
      stderr += text;
    });
    const events = (name?: string) =>
      stdout
        .split("\n")
        .slice(0, -1)
        .map((line) => JSON.parse(line))
        .filter(({ event }) => name === undefined || event === name);
    const said = (name: string) =>
      events(name)
        .map(({ message }) => message)
        .join("\n");
    const ended = new Promise((resolve) => child.on("close", resolve)).then(() => {
      const { exitCode: code, signalCode: signal } = child;
      /** The retries for what a server said or did, as against its silence. */
      const faults = events("retry").filter(({ message }) => !isStall(message));
      return { code, signal, events, said, faults, last: events().at(-1), output: stdout + stderr };
    });
    const kill = (signal: NodeJS.Signals = "SIGKILL") => {
      child.kill(signal);
      return ended;
    };
    this.defer(async () => void (await kill()));
    return { child, events, said, ended, kill };
  }

  /** A repo on a Hub of its own, and a folder to pull it to. */
  async model(
    files: Tree = FILES,
    { to = join(this.folder(), "model"), ...options }: HubOptions & { to?: string } = {},
  ) {
    const certificate = options.tls ? await issueCertificateAsync() : undefined;
    this.defer(() => certificate?.remove());
    const hub = await startHub({ ...options, certificate, skipAbandoned: true });
    this.defer(() => hub.close());
    const repo = hub.addRepo("org/name", files);
    const command = (name: string, flags: string[] = [], more: RunOptions = {}) =>
      this.start([name, repo.source, "--to", to, ...flags], { ...more, env: { ...hub.env, ...more.env } });
    return {
      ...{ hub, repo, to, traffic: hub.traffic },
      start: (flags?: string[], more?: RunOptions) => command("pull", flags, more),
      pull: (flags?: string[], more?: RunOptions) => command("pull", flags, more).ended,
      verify: (flags?: string[]) => command("verify", flags).ended,
      /** The run succeeded, and the folder holds exactly these files. */
      expectWhole(run: { code: number | null; output: string }, expected: Tree = files) {
        expect(run.code, run.output.slice(-2000)).toBe(0);
        expect(digestsIn(to)).toEqual(digestsOf(expected));
      },
    };
  }
}

export function stateOf(to: string, ...names: string[]): string {
  return join(to, ".weightlift", "v1", ...names);
}

/** The paths of a folder's unfinished files and their logs. */
export function partialsIn(to: string, ending = ""): string[] {
  const folder = stateOf(to, "partial", "tree");
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.filter((name) => name.endsWith(ending)).map((name) => join(folder, name));
}

/** The one unfinished file that is large enough to have a log. */
export function loggedPartial(to: string): string {
  return partialsIn(to, ".log")[0].replace(/log$/, "data");
}

export function lastCheckpoint(log: string) {
  try {
    return JSON.parse(readFileSync(log, "utf8").split("\n").at(-1) ?? "");
  } catch {
    return { written: [], synced: [] };
  }
}

export function loggedBytes(to: string, kind: "written" | "synced" = "written"): number {
  const ranges: number[][] = partialsIn(to, ".log").flatMap((log) => lastCheckpoint(log)[kind]);
  return ranges.reduce((sum, [start, end]) => sum + end - start, 0);
}

/** Starts a pull, and leaves it stalled with the first `bytes` of model.bin on disk and in its log. */
export async function stalledAt(model: Model, bytes: number, flags?: string[], options?: Options) {
  const { release } = model.traffic.holdFrom(bytes, "model.bin");
  const run = model.start(flags, options);
  await until(() => loggedBytes(model.to) === bytes);
  return { run, release };
}

/** Breaks off every download of model.bin at this offset, so that one begins there however long ranges are. */
export function breakAt({ traffic }: Model, offset: number): void {
  traffic.onRequest((request) =>
    request.download && request.file === "model.bin" && request.offset < offset
      ? { cut: "close", after: offset - request.offset }
      : undefined,
  );
}

/** The environment in which a process meets this kind of volume; see odd-volume.cjs. */
export function onVolume(quirks: Record<string, unknown>): Options {
  const preload = JSON.stringify(join(import.meta.dirname, "odd-volume.cjs"));
  return { env: { NODE_OPTIONS: `--require ${preload}`, ODD_VOLUME: JSON.stringify(quirks) } };
}
