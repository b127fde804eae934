import { existsSync } from "node:fs";
import { join } from "node:path";
import { readTextFile } from "../../disk/index.ts";
import { WeightliftError } from "../../model/index.ts";
import type { Secret } from "../secrets.ts";
import { DEFAULT_SECRET_NAME, readSecret } from "../secrets.ts";
import type { SourceContext } from "../source.ts";
import { parseJsonObject } from "./reply.ts";

const MAX_FILE_BYTES = 1024 * 1024;

/**
 * Reads the secret that a declaration names, or else the file that Truss keeps in `data_dir`. Nothing is cached,
 * because secrets are rotated.
 */
export function findBucketSecret(context: SourceContext, dataFile?: string): Secret | undefined {
  const { secretName, settings } = context;
  const named = secretName === undefined ? undefined : readSecret(secretName, settings);
  // Truss gives every kind of source the name of the Hub's token by default.
  if (named && (secretName !== DEFAULT_SECRET_NAME || named.value.startsWith("{"))) return named;
  const path = dataFile && join(settings.dataDir, dataFile);
  if (path && existsSync(path)) return readCredentialsFile(path);
  if (secretName !== undefined && secretName !== DEFAULT_SECRET_NAME) {
    context.emit({
      event: "warning",
      message: `The secret ${secretName} is neither in ${settings.secretsDir} nor in TRUSS_SECRET_${secretName}. Using this machine's own credentials, if it has any.`,
    });
  }
  return undefined;
}

export function readCredentialsFile(path: string): Secret {
  return { value: readTextFile(path, MAX_FILE_BYTES).trim(), from: path };
}

export function secretFields(secret: Secret, hint: string): Record<string, unknown> {
  const fields = parseJsonObject(secret.value);
  if (fields) return fields;
  throw badSecret(secret, "are not a JSON object", hint);
}

/** Gives the value of the first of these fields that holds text. */
export function textField(fields: Record<string, unknown>, ...names: string[]): string | undefined {
  return names.map((name) => (typeof fields[name] === "string" ? fields[name].trim() : "")).find(Boolean);
}

export function badSecret({ from }: Pick<Secret, "from">, problem: string, hint: string): WeightliftError {
  return new WeightliftError("INVALID_INPUT", `The credentials in ${from} ${problem}.`, { hint });
}
