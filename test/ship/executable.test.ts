import { chmodSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { hasCargo } from "../../scripts/build/cargo.mjs";
import { cacheSetup, SMALL_FILES, tiersOf, warningsOf } from "../support/cache.ts";
import { type Options, startProcess } from "../support/cli.ts";
import { attachDaemon } from "../support/daemon.ts";
import { digestsIn, digestsOf, scratch, sha256 } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { noMounts, testCommands, UNSHARE } from "./commands.ts";
import { expectNotices, FILES, pack, suiteFolder, suiteOrigins } from "./forms.ts";

const origins = suiteOrigins();
const bin = suiteFolder();
beforeAll(() => pack("executable", bin()));

/** With nothing but the executable's folder on PATH. */
function start(args: string[], { env, under = [] }: Options = {}) {
  const command = ["/usr/bin/env", `PATH=${bin()}`, "weightlift", ...args];
  return startProcess(command, { env, under });
}

describe("the executable, with no Node on PATH", () => {
  testCommands(origins, () => ({ bin: bin(), path: [bin()], folders: [bin()] }));

  test("run --overlap starts the command at once, and wait gives it each file", async () => {
    const hub = await testHub();
    const [{ source }, to] = [hub.addRepo("org/name", FILES), scratch()];
    const hold = hub.traffic.hold("model.safetensors");
    const script = "command -v node; weightlift wait config.json; weightlift wait; exit 7";
    const args = ["run", source, "--to", to, "--overlap", "--", "/bin/sh", "-c", script];
    const { printed, result } = start(args, { env: hub.env });
    await printed(/^\/.*config\.json\n/);
    hold.release();
    expect(await result).toMatchObject({ code: 7, stdout: `${to}/config.json\n${to}\n` });
    expect(digestsIn(to)).toEqual(digestsOf(FILES));
  });

  test("run --overlap has the Hub cache's locks before the command starts", async () => {
    const hub = await testHub();
    const [{ source }, cache] = [hub.addRepo("org/name", FILES), scratch()];
    hub.traffic.hold("model.safetensors");
    const lock = join(cache, ".locks/models--org--name", `${sha256(FILES["model.safetensors"])}.lock`);
    const command = ["/usr/bin/flock", "--nonblock", "--conflict-exit-code", "75", lock, "/bin/true"];
    const env = { ...hub.env, HF_HUB_CACHE: cache, TMPDIR: scratch() };
    expect((await start(["run", source, "--overlap", "--", ...command], { env }).result).code).toBe(75);
  });

  test("its child processes fill a shared cache and warm the page cache", async () => {
    const { hub, repo, cache, filled } = await cacheSetup("--shared-cache", SMALL_FILES);
    for (const tier of ["origin", "shared_cache"]) {
      const to = scratch();
      const args = ["pull", repo.source, "--to", to, "--json", "--shared-cache", cache, "--warm"];
      const result = await start(args, { env: hub.env }).result;
      expect([result.code, tiersOf(result), warningsOf(result)]).toEqual([0, [tier], ""]);
      expect(digestsIn(to)).toEqual(digestsOf(SMALL_FILES));
      await filled();
    }
  });

  test("the daemon fetches a model, and stops at SIGTERM", async () => {
    const hub = await testHub();
    const daemon = await attachDaemon(start(["daemon", "--store", scratch()], { env: hub.env }));
    expect(await daemon.run({ source: hub.addRepo("org/name", FILES).source })).toMatchObject({ state: "done" });
    daemon.child.kill("SIGTERM");
    expect((await daemon.result).code).toBe(0);
  });

  test("--licenses prints its own licence, those of the bundle, and Node's", async () => {
    const { code, stdout } = await start(["--licenses"]).result;
    expect(code).toBe(0);
    expect(stdout).toMatch(/^MIT License\s+Copyright .* the weightlift authors/);
    expect(stdout).toContain(`Node.js ${process.versions.node}\n\nNode.js is licensed`);
    expectNotices(stdout);
  });
});

/** The addon that computes CRC32C with each transport. */
const ADDONS = [
  { name: "crc32", transport: "portable" },
  ...(hasCargo() ? [{ name: "native", transport: "auto" }] : []),
];

describe.skipIf(noMounts || !origins.S3).for(ADDONS)("the executable's $name addon", ({ name, transport }) => {
  /** Pulls with CRC32C, and gives the paths that the C library says it loaded that addon from. */
  async function pull(TMPDIR: string, mounts = ""): Promise<string[]> {
    const { source, env } = await origins.S3();
    const to = scratch();
    // The other places that it may unpack to are read-only and noexec, unless `mounts` says otherwise.
    const script = `for path in "$1" "$2" "$3"; do mount --bind "$path" "$path"; done; shift 3
      for path in /tmp /dev/shm; do mount --rbind $path $path; mount -o remount,bind,ro,noexec $path; done
      ${mounts}
      LD_DEBUG=libs exec "$@"`;
    const under = [...UNSHARE, "sh", "-ec", script, "sh", to, TMPDIR, bin()];
    const args = ["pull", source, "--to", to, "--json"];
    const { code, stdout, stderr, events } = await start(args, {
      env: { ...env, TMPDIR, WEIGHTLIFT_TRANSPORT: transport },
      under,
    }).result;
    expect(code, stdout + stderr).toBe(0);
    expect(events).toContainEqual(expect.objectContaining({ event: "file", check: "crc32c" }));
    expect(digestsIn(to)).toEqual(digestsOf(FILES));
    return [...new Set(stderr.match(new RegExp(String.raw`(?<=calling init: )/\S*/${name}\.[\w-]+\.node`, "g")))];
  }

  test("it is unpacked once into a private folder, and again if that copy is damaged", async () => {
    const temporary = scratch();
    const [addon, ...others] = await pull(temporary);
    const folder = join(addon, "..");
    expect([join(folder, ".."), statSync(folder).mode & 0o777, others]).toEqual([temporary, 0o700, []]);
    const [bytes, { ino }] = [readFileSync(addon), statSync(addon)];
    expect([await pull(temporary), statSync(addon).ino]).toEqual([[addon], ino]);

    chmodSync(addon, 0o700);
    writeFileSync(addon, bytes.subarray(0, 5000));
    expect(await pull(temporary)).toEqual([addon]);
    expect(readFileSync(addon).equals(bytes)).toBe(true);

    chmodSync(folder, 0o777);
    expect(await pull(temporary), "a folder that others may write to is not used").toEqual([]);
  });

  test.for(["ro", "noexec"])("where the temporary folder is %s, CRC32C is still checked", async (option) => {
    expect(await pull(scratch(), `mount -t tmpfs -o ${option} none "$TMPDIR"`)).toEqual([]);
  });

  test("another temporary folder serves where the first is read-only", async () => {
    const loaded = await pull(scratch(), 'mount -t tmpfs -o ro none "$TMPDIR"; mount -t tmpfs none /dev/shm');
    expect(loaded).toEqual([expect.stringMatching(/^\/dev\/shm\//)]);
  });
});

test.skipIf(noMounts)("as PID 1 the executable reaps orphans", async () => {
  const hub = await testHub();
  const script = `pid=$(/bin/sleep 0.1 >/dev/null & echo $!)
      while test -e /proc/$pid; do /bin/sleep 0.05; done; echo parent $PPID`;
  const args = ["run", hub.addRepo("org/name", { a: "1" }).source, "--quiet", "--", "/bin/sh", "-c", script];
  const under = [...UNSHARE, "-pf", "--mount-proc", "--kill-child"];
  const result = await start(args, { env: { ...hub.env, TMPDIR: scratch() }, under }).result;
  expect(result).toMatchObject({ code: 0, stdout: "parent 1\n", stderr: "" });
});
