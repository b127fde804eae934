import { execFile, spawn } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect } from "vitest";
import { cleanEnv, type Result, startProcess } from "../../support/cli.ts";
import { scratch, type Tree } from "../../support/files.ts";
import { testHub } from "../../support/hub/test-hub.ts";
import { ROOT } from "../../support/tools.ts";
import { type Engine, installPlugin, SCRIPTS, VLLM_VERSION, withPath } from "./environment.ts";
import { type OnDemand, runOnDemand } from "./on-demand.ts";

export type Arguments = Record<string, unknown>;

export const tensorsOf = ({ events }: Result): Record<string, string> | undefined =>
  events.find((event) => event.tensors)?.tensors;

/** The weight files that were on disk when the engine turned to building the model. */
export const weightsAtBuilding = ({ events }: Result): string[] => events.find((event) => event.building).building;

/** For a test file: installs an engine and the plugin, writes the models of models.py, and preloads `script`. */
export function engineSuite(install: () => Promise<Engine>, script: string) {
  let folder: string;
  let engine: Engine;
  let stop = () => {};
  const socket = () => join(folder, "socket");
  const path = (model: string) => join(folder, "models", model);

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "weightlift-test-"));
    const bare = await install();
    const write = promisify(execFile)(bare.python, [join(SCRIPTS, "models.py"), path("")]);
    engine = withPath(bare, await installPlugin(folder));
    engine.env.HOME = folder;
    // vLLM inspects each architecture in a new process, unless it has done so before.
    engine.env.VLLM_CACHE_ROOT = join(ROOT, ".tools", `vllm-cache-${VLLM_VERSION}`);
    const server = spawn(engine.python, [join(SCRIPTS, "preloaded.py"), "serve", socket(), script], {
      env: cleanEnv(engine.env),
      stdio: ["ignore", "pipe", "inherit"],
    });
    stop = () => void server.kill("SIGKILL");
    await new Promise<void>((resolve, reject) => {
      server.stdout.on("data", (text) => /^listening$/m.test(String(text)) && resolve());
      server.on("exit", () => reject(new Error(`${script} could not be imported.`)));
    });
    await write;
  });
  afterAll(() => {
    stop();
    rmSync(folder, { recursive: true, force: true });
  });

  const command = (args: Arguments) => {
    return [engine.python, "-S", join(SCRIPTS, "preloaded.py"), "run", socket(), JSON.stringify(args)];
  };
  const files = (model: string): Tree => {
    const names = readdirSync(path(model), { recursive: true, encoding: "utf8" });
    const inside = names.map((name) => [name, join(path(model), name)]).filter(([, file]) => statSync(file).isFile());
    return Object.fromEntries(inside.map(([name, file]) => [name, readFileSync(file)]));
  };
  const plainStarts = new Map<string, Record<string, string> | undefined>();

  return {
    engine: () => engine,
    path,
    files,
    command,
    /** The tensors of a start outside a run, on a full folder. */
    async plain(model: string, args: Arguments = {}) {
      const argv = command({ model: path(model), ...args });
      if (!plainStarts.has(argv.join())) {
        const result = await startProcess(argv, { env: engine.env }).result;
        expect(result.code, result.stdout + result.stderr).toBe(0);
        expect(Object.keys(tensorsOf(result) ?? {}).length).toBeGreaterThan(10);
        plainStarts.set(argv.join(), tensorsOf(result));
      }
      return plainStarts.get(argv.join());
    },
    /** A start during a download into a new folder, whose files arrive only when they are waited for. */
    async overlapped(model: string, args: Arguments = {}, options: Partial<OnDemand> = {}) {
      const [hub, to] = [await testHub(), join(scratch(), "model")];
      const { source } = hub.addRepo("org/name", files(model));
      const settings = { held: Object.keys(files(model)), env: engine.env, ...options };
      return runOnDemand(hub, [source, "--to", to], command({ model: to, ...args }), settings);
    },
  };
}

export function expectTensors(result: Result, tensors: Record<string, string> | undefined): void {
  expect(result.code, result.stdout + result.stderr).toBe(0);
  expect(tensorsOf(result)).toEqual(tensors);
}
