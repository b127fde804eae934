// A reader's machine, on which an example runs as it is written, with paths such as /models and /usr/local/bin.
import { existsSync, mkdirSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { UNSHARE } from "../../ship/commands.ts";
import { type Env, type Running, startProcess } from "../../support/cli.ts";
import { scratch, type Tree, writeTree } from "../../support/files.ts";
import { ROOT } from "../../support/tools.ts";
import { QUIET, REAL_HUB } from "../installs.ts";

/** Where examples start, and the reader's home. */
export const WORK = "/example/work";
export const HOME = "/example/home";

/**
 * `ROOT FOLDER... -- COMMAND` runs the command in the scratch folder ROOT as `/`, where the folders are read-only.
 * What is copied to /usr/local/bin goes to ROOT too.
 */
const ENTER = `root=$1; shift
while [ "$1" != -- ]; do mkdir -p "$root$1"; mount --rbind -o ro "$1" "$root$1"; shift; done; shift
mkdir -p "$root/dev" "$root/proc" "$root/example/bin"
mount --rbind /dev "$root/dev"; mount --rbind /proc "$root/proc"
changes="upperdir=$root/example/bin,workdir=$(mktemp -d -p "$root/example")"
mount -t overlay -o "lowerdir=/usr/local/bin,index=off,$changes" overlay "$root/usr/local/bin"
exec unshare --root "$root" --wd ${WORK} "$@"`;

/** The system, the checkout with its tools, and every place that a program on PATH may have been installed in. */
function visibleFolders(): string[] {
  const system = ["/bin", "/sbin", "/usr", "/lib", "/lib64", "/etc", "/opt", "/sys", "/run/systemd/resolve"];
  const installs = (process.env.PATH ?? "").split(":").map(dirname);
  const folders = [...system, ROOT, realpathSync(join(ROOT, ".tools")), ...installs.filter((path) => path.length > 1)];
  const existing = [...new Set(folders)].filter((path) => existsSync(path));
  return existing.filter((path) => !existing.some((other) => path.startsWith(`${other}/`)));
}

export class Machine {
  readonly #root = scratch();
  /** The variables of every command. The Hub is the real one until a stand-in's variables replace it. */
  readonly env: Env = { ...QUIET, ...REAL_HUB, HOME, NO_COLOR: "1", PATH: process.env.PATH };

  constructor() {
    for (const folder of [WORK, HOME, "/tmp"]) mkdirSync(this.path(folder), { recursive: true });
  }

  /** Where the test finds a path of this machine. */
  path(path: string): string {
    return join(this.#root, path.startsWith("/") ? "" : WORK, path);
  }

  write(tree: Tree): void {
    for (const [path, content] of Object.entries(tree)) writeTree("/", { [this.path(path)]: content });
  }

  addToPath(folder: string): void {
    this.env.PATH = `${folder}:${this.env.PATH}`;
  }

  /** Starts a shell script that stops at its first failure. Whatever it leaves running ends with it. */
  start(script: string): Running {
    const under = [...UNSHARE, "-pf", "--mount-proc", "--kill-child", "sh", "-ec", ENTER, "sh"];
    return startProcess(["sh", "-ec", script], {
      env: this.env,
      under: [...under, this.#root, ...visibleFolders(), "--"],
    });
  }

  /** Runs a script that must succeed, and gives its standard output. */
  async run(script: string): Promise<string> {
    const { code, stdout, stderr } = await this.start(script).result;
    if (code !== 0) throw new Error(`Exit status ${code} from:\n${script}\n${stdout}${stderr}`);
    return stdout;
  }
}
