import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { type Env, startProcess, weightlift } from "../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, scratch, sha256, type Tree, writeTree } from "../support/files.ts";
import { type Hub, type Repo, TOKEN } from "../support/hub/hub.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { fileReply } from "../support/origin/reply.ts";
import { testOrigin } from "../support/origin/test-origin.ts";
import { ROOT, unable } from "../support/tools.ts";

const FILES = { "config.json": "{}", "sub/a b#.txt": "text", "model.safetensors": noise(2 * MiB) };

/** As truss-transfer writes it: the hash of a large file is its CDN's ETag, which is not its SHA-256. */
function hubManifest(hub: Hub, repo: Repo, folder: string): string {
  const pointers = Object.keys(FILES).map((path) => ({
    resolution: {
      resolution_type: "http",
      url: `${hub.url}/org/name/resolve/${repo.sha}/${path.split("/").map(encodeURIComponent).join("/")}`,
      expiration_timestamp: 4044816725,
    },
    uid: `org/name:main:${path}`,
    file_name: `${folder}/${path}`,
    hashtype: "etag",
    hash: repo.file(path).xetHash ?? repo.file(path).oid,
    size: repo.file(path).content.size,
    runtime_secret_name: "hf_access_token",
  }));
  return JSON.stringify({ pointers, models: null });
}

function urlManifest(url: string, file_name: string, more = {}): string {
  const resolution = { url, expiration_timestamp: 1 };
  return JSON.stringify({
    pointers: [{ resolution, uid: "1", file_name, hashtype: "blake3", hash: "1", size: 5, ...more }],
  });
}

describe("weightlift pull --manifest", () => {
  test("checks a Hub pointer against the Hub's own digest, and asks nothing the second time", async () => {
    const hub = await testHub();
    const cwd = writeTree(scratch(), { "m.json": hubManifest(hub, hub.addRepo("org/name", FILES), "m") });
    const pull = () => weightlift(["pull", "--manifest", "m.json", "--to", "out", "--json"], { cwd, env: hub.env });
    hub.traffic.fault("model.safetensors", { flip: 7 }, 1);
    expect((await pull()).events.at(-1)).toMatchObject({ event: "done", files: 3, checkedBySizeOnly: [] });
    expect(digestsIn(join(cwd, "out/m"))).toEqual(digestsOf(FILES));
    const asked = hub.traffic.requests.length;
    expect([(await pull()).code, hub.traffic.requests.length]).toEqual([0, asked]);

    const verify = () => weightlift(["verify", "--manifest", "m.json", "--to", "out"], { cwd });
    expect((await verify()).code).toBe(0);
    writeTree(cwd, { "out/m/config.json": "[]" });
    expect((await verify()).code).toBe(5);
  });

  test.each([
    ["a made-up hash and a past expiry", {}, 0],
    ["a true sha256", { hashtype: "sha256", hash: sha256("words") }, 0],
    ["a false sha256", { hashtype: "sha256", hash: sha256("other") }, 5],
    ["a false size", { size: 4 }, 5],
  ])("a URL with %s", async (_, more, code) => {
    const web = await testOrigin((request) => fileReply(request, "words", { etag: '"1"' }));
    const cwd = writeTree(scratch(), { "m.json": urlManifest(`${web.url}/a?sig=HIDDEN`, "a.txt", more) });
    const to = scratch();
    const result = await weightlift(["pull", "--manifest", "m.json", "--to", to, "-v"], {
      cwd,
      env: { HF_TOKEN: TOKEN },
    });
    expect(result.code, result.stderr).toBe(code);
    expect(digestsIn(to)).toEqual(code === 0 ? digestsOf({ "a.txt": "words" }) : {});
    expect(result.stderr).not.toContain("HIDDEN");
    expect(web.traffic.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
  });

  test("leaves the files that another manifest put in the same folder", async () => {
    const web = await testOrigin((request) => fileReply(request, "words"));
    const cwd = writeTree(scratch(), {
      a: urlManifest(`${web.url}/a`, "a.txt"),
      b: urlManifest(`${web.url}/b`, "b.txt"),
    });
    for (const name of ["a", "b"]) await weightlift(["pull", "--manifest", name, "--to", "out"], { cwd });
    expect(Object.keys(digestsIn(join(cwd, "out")))).toEqual(["a.txt", "b.txt"]);
  });
});

// The command's paths are fixed, so it runs in a root of its own. The mounts end with the process.
const UNSHARE = ["unshare", process.getuid?.() === 0 ? "-m" : "-rm"];
const IN_ROOT = `root=$1 node=$2 dist=$3; shift 3
for path in /usr /lib /lib64 /etc /dev /proc; do
  if [ -d "$path" ]; then mkdir -p "$root$path"; mount --rbind "$path" "$root$path"; fi
done
touch "$root/node"; mount --bind "$node" "$root/node"
mkdir -p "$root/dist"; mount --bind "$dist" "$root/dist"
exec unshare --root "$root" /node /dist/truss-transfer-cli.js "$@"`;
const noRoot = spawnSync(UNSHARE[0], [UNSHARE[1], "true"]).status !== 0;

async function trussTransferCli(tree: Tree, args: string[] = [], env: Env = {}) {
  const root = writeTree(scratch(), { "package.json": '{"type": "module"}', ...tree });
  mkdirSync(join(root, "tmp"));
  const command = [...UNSHARE, "sh", "-ec", IN_ROOT, "sh", root, process.execPath, join(ROOT, "dist"), ...args];
  const result = await startProcess(command, { env }).result;
  const stats = JSON.parse(readFileSync(join(root, "tmp/truss_transfer_stats.json"), "utf8"));
  return { ...result, root, stats };
}

describe.skipIf(unable(noRoot, "there are no mount namespaces", "truss-transfer-cli"))("truss-transfer-cli", () => {
  test("pulls the manifests of all three locations, with the mounted secret, and writes the stats", async () => {
    const hub = await testHub();
    const repo = hub.addRepo("org/name", FILES, { gated: true });
    const web = await testOrigin((request) => fileReply(request, "words"));
    const { code, stdout, stderr, root, stats } = await trussTransferCli(
      {
        "bptr/bptr-manifest": `pointers:\n- {resolution: {url: "${web.url}/a"}, file_name: a.txt, hash: 1, size: 5}`,
        "bptr/bptr-manifest.json": urlManifest(`${web.url}/b`, "b.txt"),
        "static-bptr/static-bptr-manifest.json": hubManifest(hub, repo, "/app/model_cache/m"),
        "secrets/hf_access_token": TOKEN,
      },
      ["/data"],
      hub.env,
    );
    expect([code, stdout], stderr).toEqual([0, ""]);
    expect(stderr).toMatch(/^(\[\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\] \[(INFO|WARN)\] .*\n)+$/);
    expect(digestsIn(join(root, "app/model_cache/m"))).toEqual(digestsOf(FILES));
    expect(digestsIn(join(root, "data"))).toEqual(digestsOf({ "a.txt": "words", "b.txt": "words" }));
    expect(stats).toMatchObject({ success: true, total_manifest_size_bytes: 2 * MiB + 16, b10fs_enabled: false });
    expect(stats.file_downloads).toHaveLength(5);
    expect(stats.file_downloads).toContainEqual({
      file_name: "/data/a.txt",
      file_size_bytes: 5,
      download_time_secs: expect.any(Number),
      download_speed_mb_s: expect.any(Number),
    });
  });

  test("takes its folder and its log level from Truss's variables", async () => {
    const hub = await testHub();
    const manifest = hubManifest(hub, hub.addRepo("org/name", FILES), "m");
    const { code, stderr, root } = await trussTransferCli({ "bptr/bptr-manifest.json": manifest }, [], {
      ...hub.env,
      TRUSS_TRANSFER_DOWNLOAD_DIR: "/elsewhere",
      TRUSS_TRANSFER_LOG: "error",
      TRUSS_TRANSFER_NUM_WORKERS: "many",
    });
    expect([code, stderr]).toEqual([0, ""]);
    expect(digestsIn(join(root, "elsewhere/m"))).toEqual(digestsOf(FILES));
  });

  const VOLUME = { repo_id: "org/name", volume_folder: "m" };
  const MOUNT = { source: "hf://org/name", mount_location: "/mounted" };

  test.each([
    ["a volume", { model_cache: [VOLUME] }, [], {}, ["app/model_cache/m"]],
    ["a volume, beside DIR", { model_cache: [VOLUME] }, ["/data"], {}, ["app/model_cache/m"]],
    ["a mount, beside the variable", { weights: [MOUNT] }, [], { TRUSS_TRANSFER_DOWNLOAD_DIR: "/data" }, ["mounted"]],
    ["both, beside DIR", { model_cache: [VOLUME], weights: [MOUNT] }, ["/data"], {}, ["app/model_cache/m", "mounted"]],
  ])("puts the lock of %s where the lock says", async (_, config, args, env, folders) => {
    const hub = await testHub();
    hub.addRepo("org/name", FILES);
    const cwd = writeTree(scratch(), { "config.yaml": JSON.stringify(config) });
    const tree = {
      "static-bptr/static-bptr-manifest.json": (await weightlift(["lock"], { cwd, env: hub.env })).stdout,
    };
    const { code, stderr, root } = await trussTransferCli(tree, args, { ...hub.env, ...env });
    expect(code, stderr).toBe(0);
    for (const folder of folders) expect(digestsIn(join(root, folder))).toEqual(digestsOf(FILES));
    expect(["data", "tmp/truss_transfer"].filter((folder) => existsSync(join(root, folder)))).toEqual([]);
  });

  test("moves the lock of a lone source to a DIR that is given, and never to the default folder", async () => {
    const hub = await testHub();
    const lock = await weightlift(["lock", hub.addRepo("org/name", FILES).source, "--to", "/own"], { env: hub.env });
    const web = await testOrigin((request) => fileReply(request, "words"));
    const tree = { "bptr/bptr-manifest": urlManifest(`${web.url}/a`, "a.txt"), "bptr/bptr-manifest.json": lock.stdout };
    const { root } = await trussTransferCli(tree, [], hub.env);
    expect(digestsIn(join(root, "own"))).toEqual(digestsOf(FILES));
    expect(digestsIn(join(root, "tmp/truss_transfer"))).toEqual(digestsOf({ "a.txt": "words" }));
    const moved = await trussTransferCli({ "bptr/bptr-manifest.json": lock.stdout }, ["/data"], hub.env);
    expect(digestsIn(join(moved.root, "data"))).toEqual(digestsOf(FILES));
  });

  test("succeeds with a warning where there is no manifest", async () => {
    expect(await trussTransferCli({})).toMatchObject({ code: 0, stderr: expect.stringContaining("[WARN]") });
  });

  test("exits with 1 on any error, and says so in the stats", async () => {
    const web = await testOrigin(() => ({ status: 404 }));
    for (const manifest of ["{", urlManifest(`${web.url}/a`, "a.txt")]) {
      expect(await trussTransferCli({ "bptr/bptr-manifest.json": manifest })).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("[ERROR]"),
        stats: { success: false },
      });
    }
  });
});
