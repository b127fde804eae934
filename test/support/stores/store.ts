import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { type Env, type Result, weightlift } from "../cli.ts";
import { scratch, type Tree, writeTree } from "../files.ts";
import type { Traffic } from "../origin/traffic.ts";

/** One test's own bucket, repo or server. */
export interface Store {
  /** The URI of a file or folder in it, or of all of it. */
  source(path?: string): string;
  /** What a user would set to reach it. */
  env: Env;
  traffic: Traffic;
  /** Adds or overwrites files. */
  put(tree: Tree): Promise<void>;
}

export function bucketName(): string {
  return `b${randomUUID().slice(0, 13)}`;
}

export interface Pulled extends Result {
  to: string;
  /** The last event: the report, or the error. */
  last: Result["events"][number];
  /** How each file was checked, by its name. */
  checks: Record<string, string>;
}

/** Runs `weightlift pull --json` with these arguments. */
export async function pullWith(args: string[], env: Env, to: string): Promise<Pulled> {
  const result = await weightlift(["pull", ...args, "--json", "--retry-for", "20s"], { env });
  const files = result.events.filter(({ event }) => event === "file");
  const checks = Object.fromEntries(files.map(({ path, check }) => [path.split("/").at(-1), check]));
  return { ...result, to, last: result.events.at(-1) ?? { stderr: result.stderr }, checks };
}

export function pull(source: string, env: Env, to = join(scratch(), "model"), flags: string[] = []): Promise<Pulled> {
  return pullWith([source, "--to", to, ...flags], env, to);
}

/** Pulls a `model_cache` entry, as Truss users name a secret. */
export function pullEntry(source: string, secretName: string | undefined, env: Env): Promise<Pulled> {
  const folder = scratch();
  const kind = source.startsWith("gs:") ? "gcs" : source.startsWith("azure:") ? "azure" : "s3";
  const entry = { repo_id: source, kind, volume_folder: "model", runtime_secret_name: secretName };
  writeTree(folder, { "config.json": JSON.stringify({ model_cache: [entry] }) });
  return pullWith(["--config", join(folder, "config.json"), "--cache-dir", folder], env, join(folder, "model"));
}
