// What is on disk. Each fixture is compared with what today's build writes, and then given to it to read.
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import type { Json } from "../support/call-daemon.ts";
import type { Result } from "../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, sha256, writeTree } from "../support/files.ts";
import { fixturesOf, run, start, steady, succeeded } from "./golden.ts";
import { FILES, origins } from "./origins.ts";
import { filesIn, restore } from "./stored-files.ts";

const golden = fixturesOf(import.meta.filename);

function tiersOf({ events }: Result): string[] {
  return [...new Set(events.filter(({ event }) => event === "file").map(({ from }) => from))];
}

function thisBoot(): string {
  return readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim();
}

/** A shared cache is written, and its holds are given back, after the command has ended. */
function settled(cache: string): Promise<void> {
  return expect.poll(() => ["holds", "leases"].flatMap((name) => readdirSync(join(cache, "v1", name)))).toEqual([]);
}

describe.each([
  // The user's own file is adopted, and the file that is left out is noted.
  { name: "a folder", args: "org/name --to out --exclude *.onnx", own: { "out/config.json": FILES["config.json"] } },
  { name: "a folder from a bucket", args: "s3://models/llama --to out" },
  { name: "an unpacked object", args: "gs://models/packed --to out" },
  { name: "a single file", args: "http://files.test/llama/config.json --to out" },
  { name: "the Hub cache", args: "org/name" },
  { name: "a store", args: "org/name --to model --store out", from: "store" },
  { name: "a store of objects", args: "gs://models --to model --store out --sync", from: "store" },
])("$name", ({ name, args, own, from = "disk" }) => {
  test("is written as released", async () => {
    const { cwd, options } = await origins(own);
    await run(["pull", ...args.split(" ")], options);
    golden.equals(name, filesIn(join(cwd, "out")));
  });

  test("of the release serves its model offline", async () => {
    const { cwd, options } = await origins();
    restore(join(cwd, "out"), golden.get(name));
    expect(tiersOf(await run(["pull", ...args.split(" "), "--offline", "--json"], options))).toEqual([from]);
  });
});

test("a shared cache is written as released", async () => {
  const { cwd, options } = await origins();
  await run(["run", "org/name", "--to", "model", "--shared-cache", "out", "--", "true"], options);
  await settled(join(cwd, "out"));
  golden.equals("a shared cache", filesIn(join(cwd, "out")));
  golden.includes("a cache's folders", readdirSync(join(cwd, "out/v1")).sort());
});

test("a lock is written as released", async () => {
  const { cwd, options } = await origins();
  const config = {
    model_cache: [{ repo_id: "org/name", runtime_secret_name: "reader" }],
    weights: [{ source: "gs://models/packed", mount_location: join(cwd, "elsewhere") }],
    external_data: [{ url: "http://files.test/llama/config.json?v=2", local_data_path: "a.json" }],
  };
  writeTree(cwd, { "config.yaml": JSON.stringify(config) });
  const locks = [await run(["lock"], options), await run(["lock", "azure://account/models/llama/onnx"], options)];
  golden.equals(
    "locks",
    steady(
      locks.map(({ stdout }) => JSON.parse(stdout)),
      cwd,
    ),
  );
});

describe("a pull that is under way", () => {
  const PULL = ["pull", "org/big", "--to", "out/model", "--store", "out/store", "--json"];

  /** Only a large file has a log while it is being written. */
  async function withLargeFile() {
    const stage = await origins();
    stage.hub.addRepo("org/big", { "config.json": "{}", "model.bin": noise(MiB) });
    return stage;
  }

  test("has the released leases, hold, journal and log", async () => {
    const { hub, cwd, options } = await withLargeFile();
    const held = hub.traffic.hold("model.bin");
    await Promise.all([start(PULL, options).printed(/"event":"file"/), held.reached]);
    golden.equals("under way", filesIn(join(cwd, "out")));
  });

  test("in the release is waited for, and its model is not collected", async () => {
    const { cwd, options } = await withLargeFile();
    restore(join(cwd, "out"), golden.get("under way"));
    const gc = ["gc", "--store", "out/store", "--grace", "0", "--dry-run", "--json"];
    const reasons = async () => (await run(gc, options)).events[0].removed.map(({ reason }: Json) => reason);
    // The hold has run out, until it is renewed.
    expect(await reasons()).toContain("unreferenced");
    utimesSync(join(cwd, "out/store/v1/holds/000000000000.json"), new Date(), new Date());
    expect(await reasons()).not.toContain("unreferenced");
    await start(PULL, options).printed(/"event":"waiting".*process 7 on gpu-3/);
  });

  test("on another replica is told that a file is wanted, and can answer that it is slow", async () => {
    const { cwd, options } = await withLargeFile();
    restore(join(cwd, "out"), golden.get("under way"));
    const lease = join(cwd, `out/store/v1/leases/sha256-${sha256(noise(MiB))}`);
    const heartbeat = setInterval(() => utimesSync(lease, new Date(), new Date()), 200);
    onTestFinished(() => clearInterval(heartbeat));
    const running = start(["pull", "org/big", "--to", "other", "--shared-cache", "out/store", "--json"], options);
    await expect.poll(() => existsSync(`${lease}.wanted`)).toBe(true);
    writeFileSync(`${lease}.slow`, "");
    await succeeded(running);
  });
});

test("a pull takes over the lease of a released collector that has died", async () => {
  const { cwd, options } = await origins();
  const ended = start(["--version"]);
  await ended.result;
  const owner = { host: "gpu-3", pid: ended.child.pid, realm: `${thisBoot()} ${readlinkSync("/proc/self/ns/pid")}` };
  writeTree(cwd, { "out/v1/leases/gc": JSON.stringify({ format: 1, token: "0123456789ab", owner }) });
  await run(["pull", "org/name", "--to", "model", "--store", "out"], options);
  expect(readdirSync(join(cwd, "out/v1/leases"))).toEqual([]);
});

describe.each([
  { name: "a folder", args: "org/name --to out" },
  { name: "the Hub cache", args: "org/name" },
  { name: "a store", args: "org/name --to model --store out" },
])("an interrupted pull into $name", ({ name, args }) => {
  const pull = ["pull", ...args.split(" "), "--exclude", "*.onnx", "--json"];

  test("leaves what the release left", async () => {
    const { hub, cwd, options } = await origins();
    hub.traffic.holdFrom(40, "model.safetensors");
    const running = start(pull, options);
    await running.printed(/"event":"file"/);
    await running.printed(new RegExp(`"bytesDone":${40 + FILES["config.json"].length},`));
    running.child.kill("SIGTERM");
    await running.result;
    golden.equals(`interrupted, ${name}`, filesIn(join(cwd, "out")));
  });

  test("by the release is resumed", async () => {
    const { hub, cwd, options } = await origins();
    // Bytes that were never flushed count only during the boot in which they were written.
    const files = JSON.stringify(golden.get(`interrupted, ${name}`)).replaceAll("an-earlier-boot", thisBoot());
    restore(join(cwd, "out"), JSON.parse(files));
    await run(pull, options);
    expect(hub.traffic.find().map(({ file, offset }) => [file, offset])).toEqual([["model.safetensors", 40]]);
  });
});

describe("artifacts", () => {
  // Two folders that share a key are told apart by their paths.
  const CONFIG = "artifacts: [{path: ~/built, key: graphs}, {path: ~/a, key: kernels}, {path: ~/b, key: kernels}]";
  const BUILT = { "built/sub/graph": "compiled", "a/kernel": "a", "b/kernel": "b" };
  const ARGS = ["--store", "out", "--json"];
  /** A path that is not UTF-8. */
  const odd = (cwd: string, name: string) => Buffer.concat([Buffer.from(`${cwd}/built/`), Buffer.from(name, "latin1")]);

  /** The name, type and content of each entry of a tar archive. Its other fields depend on the user and the clock. */
  function entriesOf(archive: Buffer): string[] {
    const field = (start: number, end: number) => archive.toString("latin1", start, end).replace(/\0.*/s, "");
    if (!field(0, 100)) return [];
    const size = Number.parseInt(field(124, 136), 8);
    const entry = `${field(0, 100)} ${field(156, 157)} ${field(157, 257)}${field(512, 512 + size)}`;
    return [entry.trim(), ...entriesOf(archive.subarray(512 + Math.ceil(size / 512) * 512))];
  }

  /** A store's files, with each archive's entries in the place of its bytes and of its digest. */
  function described(files: Record<string, Json>): Json {
    const archives = Object.entries(files).filter(([, file]) => file.base64);
    let text = JSON.stringify(files);
    for (const [path, { base64 }] of archives) {
      const entries = entriesOf(Buffer.from(base64, "base64"));
      const name = `archive of ${entries.at(-1)}`;
      text = text.replace(`"${base64}"`, JSON.stringify(entries)).replaceAll(path, `v1/blobs/${name}`);
      text = text.replaceAll(path.slice(-64), name);
    }
    return JSON.parse(text);
  }

  test("are saved as released", async () => {
    const { cwd, options } = await origins({ "config.yaml": CONFIG, ...BUILT });
    mkdirSync(odd(cwd, "caf\xe9"), 0o700);
    writeFileSync(odd(cwd, "caf\xe9/\xff"), "odd");
    symlinkSync(Buffer.from("caf\xe9", "latin1"), join(cwd, "built/odd-link"));
    symlinkSync("sub/graph", join(cwd, "built/link"));
    for (const path of [odd(cwd, "caf\xe9/\xff"), ...Object.keys(BUILT).map((path) => join(cwd, path))]) {
      utimesSync(path, 1_700_000_000, 1_700_000_000);
    }
    golden.equals("artifacts save", steady((await run(["artifacts", "save", ...ARGS], options)).events, cwd));
    await settled(join(cwd, "out"));
    golden.record("artifacts", filesIn(join(cwd, "out")));
    expect(described(filesIn(join(cwd, "out")))).toEqual(described(golden.get("artifacts")));
  });

  test("of the release are restored, with their odd names", async () => {
    const { cwd, options } = await origins({ "config.yaml": CONFIG });
    restore(join(cwd, "out"), golden.get("artifacts"));
    const { events } = await run(["artifacts", "restore", ...ARGS], options);
    expect(events).toMatchObject([{ artifacts: Array(3).fill({ state: "restored" }) }]);
    expect(digestsIn(join(cwd, "b"))).toEqual(digestsOf({ kernel: "b" }));
    expect(readFileSync(join(cwd, "built/link"), "utf8")).toBe("compiled");
    expect(readFileSync(odd(cwd, "caf\xe9/\xff"), "utf8")).toBe("odd");
    expect(readlinkSync(join(cwd, "built/odd-link"), "latin1")).toBe("caf\xe9");
    await settled(join(cwd, "out"));
  });
});
