import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { JobInput, WeightliftError } from "@weightlift/core";
import { absolutePath, invalid, messageOf } from "@weightlift/core";
import type { ResolverOptions } from "./api.d.ts";
import type { OwnTask } from "./channel.ts";

const FOLDER_SETTINGS = ["cacheDir", "dataDir", "secretsDir", "store", "sharedCache"] as const;

function invalidOption(message: string): WeightliftError {
  return invalid(message, "See the type ResolverOptions.");
}

function text(name: string, value: unknown): string {
  if (typeof value !== "string") throw invalidOption(`The option ${name} is not a string.`);
  return value;
}

/** Makes a path absolute at once, because the program may change its working folder before the thread reads it. */
function path(name: string, value: unknown): string {
  if (value instanceof URL && value.protocol === "file:") return fileURLToPath(value);
  const given = text(name, value);
  // An empty text, `none` and a URL are not paths. They pass unchanged to the input's checks, which know them.
  return /^(none)?$|^\w+:\/\//i.test(given) ? given : absolutePath(given);
}

function one<T>(name: string, value: unknown, read: (name: string, value: unknown) => T): T | undefined {
  return value === undefined || value === null ? undefined : read(name, value);
}

function many<T>(name: string, value: unknown, read: (name: string, value: unknown) => T): T[] | undefined {
  return one(name, value, () => [value].flat().map((item) => read(name, item)));
}

function pathOrObject(name: string, value: unknown): string | object {
  return typeof value === "object" && value !== null && !(value instanceof URL) ? value : path(name, value);
}

/** Copies the options as plain data. Their meaning is checked later, on the download's thread. */
export function inputFromOptions(options: ResolverOptions): JobInput {
  if (typeof options !== "object" || options === null) throw invalidOption("The options are not an object.");
  const { config, models, manifest, source, to, revision, include, exclude, preset, signal, ...settings } = options;
  if (signal && ![signal.addEventListener, signal.removeEventListener].every((it) => typeof it === "function"))
    throw invalidOption("The option signal is not an AbortSignal.");
  if (models && !Array.isArray(models)) throw invalidOption("The option models is not a list.");
  for (const name of FOLDER_SETTINGS) settings[name] = one(name, settings[name], path);
  const input: JobInput = {
    config: many("config", config, pathOrObject),
    models: models ?? undefined,
    manifest: many("manifest", manifest, path),
    source: one("source", source, text),
    to: one("to", to, path),
    revision: one("revision", revision, text),
    include: many("include", include, text),
    exclude: many("exclude", exclude, text),
    preset: one("preset", preset, text),
    settings,
  };
  try {
    return structuredClone(input);
  } catch (error) {
    throw invalidOption(`The options hold something that is not plain data: ${messageOf(error)}`);
  }
}

/** Whether the input says what to download. Settings alone do not. */
export function declaresAnything({ config, models, manifest, source }: JobInput): boolean {
  return [config, models, manifest, source].some((form) => form !== undefined);
}

/** Describes a download of the resolver's own. It records the time and the working folder, which may change later. */
export function ownTask(input: JobInput): OwnTask {
  const fallback = process.env.WEIGHTLIFT_CONFIG || (existsSync("config.yaml") ? "config.yaml" : undefined);
  const config = declaresAnything(input) ? input.config : many("config", fallback, path);
  return { input: { ...input, config }, startedAt: Date.now(), cwd: process.cwd() };
}
