// What the tests of every shipped form have in common.
import { execFile } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect } from "vitest";
import { hasCargo } from "../../scripts/build/cargo.mjs";
import type { Env } from "../support/cli.ts";
import { MiB, noise } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { s3Store, startS3 } from "../support/stores/s3.ts";
import type { Server } from "../support/stores/server.ts";
import { lacks, ROOT } from "../support/tools.ts";

/** The large file is fetched in ranges, on threads. */
export const FILES = { "config.json": "{}", "model.safetensors": noise(20 * MiB) };

/** Runs a package manager or git with this machine's settings, less those of the npm script that runs the tests. */
export async function tool(command: string[], cwd: string): Promise<string> {
  const ofScript =
    /^(npm_(package|lifecycle|command|config_(local_prefix|loglevel))|INIT_CWD|NODE_(ENV|PATH)|GIT_(DIR|INDEX|WORK))/;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !ofScript.test(name)));
  env.PATH = (env.PATH ?? "").replaceAll(/[^:]*node_modules\/\.bin:/g, "");
  // An install from git builds the addon in its own clone. This spares it building the addon's dependencies again.
  env.CARGO_TARGET_DIR ??= join(ROOT, "packages/native/target");
  return (await promisify(execFile)(command[0], command.slice(1), { cwd, env, maxBuffer: 64 * MiB })).stdout;
}

/** Builds a form with its npm script, and gives its path. */
export async function pack(form: "npm" | "executable" | "wheel", out: string): Promise<string> {
  return (await tool(["npm", "run", "--silent", `pack:${form}`, "--", "--out", out], ROOT)).trim();
}

/** An empty folder outside the checkout, which lasts as long as the suite. */
export function suiteFolder(): () => string {
  let folder: string;
  beforeAll(() => {
    folder = realpathSync(mkdtempSync(join(tmpdir(), "weightlift-ship-")));
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return () => folder;
}

export interface Origin {
  source: string;
  env: Env;
  /** How the large file is verified. */
  check: string;
}

/** The Hub stand-in and an S3 server, by name. Each call fills a new repo or bucket with `FILES`. */
export function suiteOrigins(): Record<string, () => Promise<Origin>> {
  async function hub(): Promise<Origin> {
    const hub = await testHub({ tls: true });
    return { source: hub.addRepo("org/name", FILES).source, env: hub.env, check: "sha256" };
  }
  if (lacks("go", "the shipped forms' pulls from S3")) return { "the Hub": hub };
  let server: Server;
  beforeAll(async () => {
    server = await startS3();
  });
  afterAll(() => server?.stop());
  async function s3(): Promise<Origin> {
    const store = await s3Store(server);
    await store.put(FILES, { ChecksumAlgorithm: "CRC32C" });
    return { source: store.source(), env: store.env, check: "crc32c" };
  }
  return { "the Hub": hub, S3: s3 };
}

export function expectNotices(text: string): void {
  for (const name of [
    "undici",
    "commander",
    "@smithy/core",
    "@node-rs/crc32",
    "koffi",
    ...(hasCargo() ? ["rustls", "aws-lc-sys"] : []),
  ]) {
    expect(text).toMatch(new RegExp(`^${name} \\d.*\\n\\n(?!The package names)`, "m"));
  }
  expect(text).not.toMatch(/^(vitest|typescript|esbuild) \d/m);
}
