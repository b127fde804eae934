import { homedir } from "node:os";
import { join, relative, resolve, sep } from "node:path";
import { invalid } from "../model/index.ts";

/** Makes a path absolute. No shell has expanded the `~` of one that comes from a file, a variable or `--to=~/x`. */
export function absolutePath(path: string): string {
  return resolve(/^~(\/|$)/.test(path) ? join(homedir(), path.slice(1)) : path);
}

/** Whether `path` is `folder` or lies below it. Links are not followed. */
export function isWithin(folder: string, path: string): boolean {
  return relative(folder, path).split(sep)[0] !== "..";
}

/** Resolves `path` below `folder`, which the setting `name` gave, and refuses a path that leaves the folder. */
export function pathBelow(folder: string, path: string, name: string): string {
  const whole = resolve(folder, path);
  if (isWithin(folder, whole)) return whole;
  throw invalid(`${path} leaves ${name}, which is ${folder}.`, "Give a relative path without .. in it.");
}

/** A folder that one of Hugging Face's variables names, with `~` and `$VAR` expanded as its Python library does. */
export function hubVariablePath(name: string): string | undefined {
  const value = process.env[name];
  if (!value) return undefined;
  return absolutePath(
    value.replace(/\$(\w+)|\$\{(\w+)\}/g, (whole, bare, braced) => process.env[bare ?? braced] ?? whole),
  );
}

export function hubHome(): string {
  return (
    hubVariablePath("HF_HOME") ?? join(hubVariablePath("XDG_CACHE_HOME") ?? join(homedir(), ".cache"), "huggingface")
  );
}

/** The root of the standard Hub cache. */
export function hubCachePath(): string {
  return hubVariablePath("HF_HUB_CACHE") ?? hubVariablePath("HUGGINGFACE_HUB_CACHE") ?? join(hubHome(), "hub");
}
