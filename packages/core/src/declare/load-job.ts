import { existsSync } from "node:fs";
import { dirname } from "node:path";
import type { Job, Settings } from "../model/index.ts";
import { invalid } from "../model/index.ts";
import type { JobInput } from "./job-input.ts";
import { Problems } from "./problems.ts";
import { layerSettings, parseSettings } from "./settings.ts";
import { declareSource } from "./source-declaration.ts";

const DEFAULT_CONFIG = "config.yaml";

/**
 * Turns any form of input into a job, or fails with all its problems. With `allowEmpty`, a config may declare
 * nothing, and no input at all is an empty job. The parsers of configs and manifests load only when they are needed.
 */
export async function loadJob(given: JobInput, options: Pick<JobInput, "allowEmpty"> = given): Promise<Job> {
  checkForm(given);
  const input = options.allowEmpty ? given : withDefaultInput(given);
  if (input.manifest?.length) return (await import("./manifest/load-manifests.ts")).loadManifests(input, options);
  if (hasConfig(input)) return (await (await import("./config/load-config.ts")).loadConfig(input, options)).job;

  const problems = new Problems();
  const settings = parseSettings(layerSettings(input, {}, problems), problems);
  problems.throwIfAny();
  const declarations = input.source === undefined ? [] : [declareSource(input.source, input)];
  const destination = declarations[0]?.destination;
  const baseDir = destination?.layout === "file" ? dirname(destination.path) : destination?.path;
  return { declarations, artifacts: [], settings, baseDir: baseDir ?? settings.cacheDir, warnings: [] };
}

/** Loads only the settings, for a command that takes no model. A config is read only if one is given. */
export async function loadSettings({ config, set, settings, fromFlags }: JobInput): Promise<Settings> {
  return (await loadJob({ config, set, settings, fromFlags }, { allowEmpty: true })).settings;
}

function hasConfig(input: JobInput): boolean {
  return Boolean(input.config?.length || input.models || input.set?.length);
}

/** Gives an input that names nothing the config in `WEIGHTLIFT_CONFIG`, or else `./config.yaml`. */
export function withDefaultInput(input: JobInput): JobInput {
  if (input.source !== undefined || input.config?.length || input.models || input.manifest?.length) return input;
  const config = process.env.WEIGHTLIFT_CONFIG || (existsSync(DEFAULT_CONFIG) ? DEFAULT_CONFIG : undefined);
  if (config) return { ...input, config: [config] };
  if (input.set?.length) return input;
  throw invalid(
    `No source was given, and there is no ${DEFAULT_CONFIG} in ${process.cwd()}.`,
    "Name a source such as hf://org/name, or a file with --config or --manifest.",
  );
}

function checkForm(input: JobInput): void {
  const spell = (name: string): string => (input.fromFlags && name !== "source" ? `--${name}` : name);
  const isGiven = (name: keyof JobInput): boolean => {
    const value = input[name];
    return Array.isArray(value) && name !== "models" ? value.length > 0 : value !== undefined;
  };
  const forms = (["source", "config", "models", "manifest"] as const).filter(isGiven);
  if (forms.length > 1) throw invalid(`${forms.map(spell).join(" and ")} cannot be combined.`, "Give one input.");
  const [form = "config"] = forms;
  if (isGiven("set") && (form === "source" || form === "manifest")) {
    throw invalid(`${spell("set")} changes a config, and a ${form} is none.`, "Use the setting's own flag.");
  }
  const stray = (["to", "revision", "include", "exclude", "preset"] as const).find(
    (name) => isGiven(name) && form !== "source" && !(name === "to" && form === "manifest"),
  );
  if (!stray) return;
  const key = { revision: "revision", include: "allow_patterns", exclude: "ignore_patterns", preset: "preset" };
  throw invalid(
    `${spell(stray)} goes with a source, and none was given.`,
    stray === "to"
      ? "Name a source, or move a config's models with --cache-dir."
      : `Name a source, or change a config's entry with --set model_cache.0.${key[stray]}=VALUE.`,
  );
}
