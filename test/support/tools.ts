import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readlinkSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

export const ROOT = join(import.meta.dirname, "..", "..");
const TOOLS = join(ROOT, ".tools");
/** A registry drops a download now and then, and `go install` does not ask again by itself. */
const INSTALL_ATTEMPTS = 3;

async function run(command: string, args: string[], options = {}): Promise<string> {
  return (await promisify(execFile)(command, args, { maxBuffer: 64 << 20, ...options })).stdout;
}

export function hasCommand(name: string): boolean {
  return (process.env.PATH ?? "").split(":").some((folder) => existsSync(join(folder, name)));
}

/** For `describe.skipIf`: true, with a message, where a toolchain is missing. Under CI that is a failure. */
export function lacks(toolchain: "go" | "python3" | "apt-get" | (string & {}), tests: string): boolean {
  return unable(!hasCommand(toolchain), `${toolchain} is not installed`, tests);
}

/** Like `lacks`, for any other condition. */
export function unable(condition: boolean, reason: string, tests: string): boolean {
  if (condition && process.env.CI) throw new Error(`Cannot run ${tests}: ${reason}.`);
  if (condition) console.warn(`Skipped ${tests}: ${reason}.`);
  return condition;
}

function alive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Runs `work` while no other process runs any under this name. */
async function alone<T>(name: string, work: () => Promise<T>): Promise<T> {
  const lock = join(TOOLS, `${name}.lock`);
  mkdirSync(TOOLS, { recursive: true });
  for (;;) {
    try {
      symlinkSync(String(process.pid), lock);
      break;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    }
    // Of two waiters that find a dead holder, the later must not remove the lock that the earlier has taken since.
    const isStale = () => !alive(holderOf(lock) ?? process.pid);
    if (isStale()) await alone(`${name}.stale`, async () => isStale() && rmSync(lock, { force: true }));
    else await sleep(250);
  }
  try {
    return await work();
  } finally {
    rmSync(lock, { force: true });
  }
}

function holderOf(lock: string): number | undefined {
  try {
    return Number(readlinkSync(lock));
  } catch {
    return undefined;
  }
}

/** Runs `install` once for a recipe, however many test files ask at the same time, and gives its folder. */
async function installed(name: string, recipe: string[], install: (folder: string) => Promise<unknown>) {
  const id = `${name}-${createHash("sha256").update(recipe.join(" ")).digest("hex").slice(0, 8)}`;
  const [folder, done] = [join(TOOLS, id), join(TOOLS, id, ".installed")];
  if (existsSync(done)) return folder;
  await alone(id, async () => {
    for (let attempt = 1; !existsSync(done); attempt++) {
      rmSync(folder, { recursive: true, force: true });
      mkdirSync(folder);
      try {
        await install(folder);
        writeFileSync(done, "");
      } catch (error) {
        if (attempt === INSTALL_ATTEMPTS) throw error;
        await sleep(2000 * attempt);
      }
    }
  });
  return folder;
}

/** The path of the program that `go install MODULE@VERSION` builds. */
export async function goTool(module: string): Promise<string> {
  const name = basename(module.split("@")[0]);
  const folder = await installed(name, [module], (GOBIN) =>
    run("go", ["install", module], { env: { ...process.env, GOBIN } }),
  );
  return join(folder, name);
}

/** The `bin` folder of a virtual environment with these requirements. */
export async function pythonTools(name: string, requirements: string[]): Promise<string> {
  const folder = await installed(name, requirements, async (folder) => {
    await run("python3", ["-m", "venv", folder]);
    await run(join(folder, "bin", "pip"), ["install", "--quiet", ...requirements]);
  });
  return join(folder, "bin");
}

/** The `bin` folder of an environment with these conda-forge packages. */
export async function condaTools(name: string, packages: string[]): Promise<string> {
  const folder = await installed(name, packages, (folder) => {
    if (!hasCommand("micromamba")) throw new Error(`Install micromamba, which fetches ${name} from conda-forge.`);
    const channel = ["--override-channels", "--channel", "conda-forge"];
    return run("micromamba", ["create", "--yes", "--quiet", "--prefix", join(folder, "env"), ...channel, ...packages]);
  });
  return join(folder, "env", "bin");
}

/** The `node_modules` folder that holds these npm packages. */
export async function npmTools(name: string, packages: string[]): Promise<string> {
  const folder = await installed(name, packages, (folder) =>
    run("npm", ["install", "--prefix", folder, "--no-audit", "--no-fund", ...packages], { cwd: folder }),
  );
  return join(folder, "node_modules");
}

/** The root of these Debian packages, unpacked without their dependencies. No service is installed or started. */
export function debianTools(name: string, packages: string[]): Promise<string> {
  return installed(name, packages, async (folder) => {
    const download = () => run("apt-get", ["download", ...packages], { cwd: folder });
    // One at a time, since an update replaces the lists that a download reads.
    await alone("apt", () => download().catch(() => run("apt-get", ["update"]).then(download)));
    for (const file of readdirSync(folder).filter((file) => file.endsWith(".deb"))) {
      await run("dpkg", ["-x", join(folder, file), folder]);
      rmSync(join(folder, file));
    }
  });
}
