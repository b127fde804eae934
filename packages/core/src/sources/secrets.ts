import { existsSync, realpathSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { isWithin, readTextFile } from "../disk/index.ts";
import type { Settings } from "../model/index.ts";
import { WeightliftError } from "../model/index.ts";
import type { SourceRow } from "./descriptor.ts";

export const DEFAULT_SECRET_NAME = "hf_access_token";

const MAX_SECRET_BYTES = 1024 * 1024;
/** Truss allows a secret's name to be an absolute path only within these folders. */
const SECRET_FOLDERS = ["/secrets", "/aws-secrets", "/app", "/tmp"];

export interface Secret {
  value: string;
  /** The variable or file that held it, for messages. */
  from: string;
}

type SecretSettings = Pick<Settings, "secretsDir" | "configSecrets">;

/**
 * Reads one of Truss's named secrets from `TRUSS_SECRET_<name>`, the file `<secrets_dir>/<name>`, or else the config's
 * `secrets` block. Hyphens and underscores in a name are interchangeable. An empty secret counts as missing.
 */
export function readSecret(name: string, settings: SecretSettings): Secret | undefined {
  checkSecretName(name);
  if (isAbsolute(name)) return readAllowedFile(name, settings.secretsDir);
  const spellings = new Set([name, name.replaceAll("-", "_"), name.replaceAll("_", "-")]);
  for (const spelling of spellings) {
    const variable = `TRUSS_SECRET_${spelling}`;
    const secret = nonEmpty(process.env[variable], variable) ?? readFile(join(settings.secretsDir, spelling));
    if (secret) return secret;
  }
  const inConfig = Object.entries(settings.configSecrets ?? {}).find(([key]) => spellings.has(key));
  return nonEmpty(inConfig?.[1], `secrets.${name} in the config`);
}

/** A name is shown in messages, so one that may be the secret itself is refused without being repeated. */
export function checkSecretName(name: string): string {
  const isName = /^[\w./-]{1,253}$/.test(name) && !/(^|\/)\.\.?(\/|$)/.test(name);
  if (isName && !/^hf_[A-Za-z0-9]{30,}$/.test(name)) return name;
  throw new WeightliftError("INVALID_INPUT", "This is not the name of a secret.", {
    hint: "Give the name of a file in secrets_dir, such as hf_access_token, and put the secret itself in that file.",
  });
}

/**
 * Gives the `secretName` of a declaration. Truss gives every kind of source the default name `hf_access_token`. A
 * bucket may use that secret only if it holds JSON, so that a Hub token is never sent to a bucket.
 */
export function secretNameFor(source: SourceRow, name: string, settings: SecretSettings): string | undefined {
  if (name !== DEFAULT_SECRET_NAME) return name;
  return source.readsDefaultSecret && readSecret(name, settings)?.value.startsWith("{") ? name : undefined;
}

function readAllowedFile(path: string, secretsDir: string): Secret | undefined {
  if (!existsSync(path)) return undefined;
  const folders = [secretsDir, ...SECRET_FOLDERS];
  if (folders.some((folder) => existsSync(folder) && isWithin(realpathSync(folder), realpathSync(path)))) {
    return readFile(path);
  }
  throw new WeightliftError("INVALID_INPUT", `The secret ${path} is outside the folders that may hold secrets.`, {
    hint: `Move it into one of ${[...new Set(folders)].join(", ")}, or set --secrets-dir.`,
  });
}

function readFile(path: string): Secret | undefined {
  return existsSync(path) ? nonEmpty(readTextFile(path, MAX_SECRET_BYTES), path) : undefined;
}

function nonEmpty(text: string | undefined, from: string): Secret | undefined {
  const value = text?.trim();
  return value ? { value, from } : undefined;
}
