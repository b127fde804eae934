import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Env, startProcess } from "../support/cli.ts";
import { digestsIn, digestsOf, scratch, writeTree } from "../support/files.ts";
import { unable } from "../support/tools.ts";
import { TRANSPORT } from "../support/transport.ts";
import { lacksImages, python3, trussImage } from "../support/truss-image.ts";
import { FILES, type Origin } from "./forms.ts";

export const UNSHARE = ["unshare", process.getuid?.() === 0 ? "-m" : "-rm"];
export const noMounts = unable(
  spawnSync(UNSHARE[0], [UNSHARE[1], "true"]).status !== 0,
  "there are no mount namespaces",
  "the shipped forms' tests that mount",
);

/** Runs the words after `--` in a root that has only the folders before it. The mounts end with the process. */
const IN_ROOT = `root=$1; shift
while [ "$1" != -- ]; do
  if [ -d "$1" ]; then mkdir -p "$root$1"; mount --rbind "$1" "$root$1"; fi; shift
done; shift
exec unshare --root "$root" "$@"`;
const SYSTEM = ["/usr", "/lib", "/lib64", "/etc", "/dev", "/proc"];

export interface Installed {
  /** The folder that has both commands. */
  bin: string;
  /** The only folders on PATH. */
  path: string[];
  /** All that the commands need beyond the system's folders. */
  folders: string[];
}

/** The tests that both commands must pass in every form. */
export function testCommands(origins: Record<string, () => Promise<Origin>>, installed: () => Installed): void {
  test.for(Object.keys(origins))("weightlift pulls from %s", async (name) => {
    const { source, env, check } = await origins[name]();
    const { bin, path } = installed();
    const to = scratch();
    const command = [join(bin, "weightlift"), "pull", source, "--to", to, "--json"];
    const { code, stderr, events } = await startProcess(command, { env: { ...env, PATH: path.join(":") } }).result;
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    expect(events).toContainEqual(expect.objectContaining({ event: "file", check }));
    expect(events.at(-1).transport).toBe(TRANSPORT);
    expect(digestsIn(to)).toEqual(digestsOf(FILES));
  });

  test.skipIf(noMounts).for(Object.keys(origins))("truss-transfer-cli pulls a manifest from %s", async (name) => {
    const origin = await origins[name]();
    const { bin, path, folders } = installed();
    const root = writeTree(scratch(), { "tmp/.keep": "", "bptr/.keep": "" });
    const manifest = join(root, "bptr/bptr-manifest.json");
    const env: Env = { ...origin.env, PATH: path.join(":") };
    const lock = [join(bin, "weightlift"), "lock", origin.source, "--out", manifest];
    expect(await startProcess(lock, { env }).result).toMatchObject({ code: 0 });

    const certificates = env.NODE_EXTRA_CA_CERTS ? [join(env.NODE_EXTRA_CA_CERTS, "..")] : [];
    const under = [...UNSHARE, "sh", "-ec", IN_ROOT, "sh", root, ...SYSTEM, ...folders, ...certificates, "--"];
    const command = ["env", `PATH=${env.PATH}`, join(bin, "truss-transfer-cli"), "/model"];
    const { code, stderr } = await startProcess(command, { env: origin.env, under }).result;
    expect(code, stderr).toBe(0);
    expect(digestsIn(join(root, "model"))).toEqual(digestsOf(FILES));
  });

  test.skipIf(lacksImages("run --truss"))("run --truss gives a plain Python its truss_transfer", async () => {
    const { source, env } = await origins["the Hub"]();
    const { bin, path, folders } = installed();
    const image = trussImage({}, { env, folders: [...folders, join(`${env.NODE_EXTRA_CA_CERTS}`, "..")] });
    const script =
      "import os, truss_transfer as t; print(t.lazy_data_resolve('data'), os.path.getsize('/m/model.safetensors'))";
    const run = [join(bin, "weightlift"), "run", "--truss", source, "--to", "/m", "--", python3(), "-c", script];
    const { code, stdout, stderr } = await image.start(["env", `PATH=${path.join(":")}`, ...run]).result;
    expect([code, stdout], stderr).toEqual([0, `data ${FILES["model.safetensors"].length}\n`]);
    expect(digestsIn(image.path("m"))).toEqual(digestsOf(FILES));
  });
}
