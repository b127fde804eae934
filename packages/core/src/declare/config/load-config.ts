import type { Artifact, Declaration, Job } from "../../model/index.ts";
import { invalid, nearest } from "../../model/index.ts";
import type { JobInput } from "../job-input.ts";
import type { OutputPath } from "../output-paths.ts";
import { checkOutputPaths, outputPathOf } from "../output-paths.ts";
import type { Place } from "../problems.ts";
import { Problems } from "../problems.ts";
import type { SettingTexts } from "../settings.ts";
import { layerSettings, parseSettings } from "../settings.ts";
import { readBlock, readConfigSecrets, readSettingTexts } from "./entries.ts";
import type { BlockName } from "./fields.ts";
import { TOP_LEVEL_KEYS } from "./fields.ts";
import { declareCachedModel } from "./model-cache.ts";
import { readConfig } from "./read-config.ts";
import type { Mapping } from "./tree.ts";
import { isNull } from "./tree.ts";
import { declareArtifact, declareExternalData, declareWeights } from "./weights.ts";

/** These keys are Truss's own, though they look like typos of ours. */
const TRUSS_KEYS = ["model_name", "model_type", "model_metadata", "external_package_dirs", "cache_internal"];
/** These keys of an entry end up at the top level if their indentation is lost, which changes what is fetched. */
const ENTRY_KEYS = ["allow_patterns", "ignore_patterns", "preset", "revision", "volume_folder", "use_volume"];

export interface LoadedConfig {
  job: Job;
  /** Each list's entries with their defaults. Their URLs may hold credentials. */
  blocks: Record<BlockName, object[]>;
  settingTexts: SettingTexts;
}

/** Reads, merges and checks the input's configs, and fails with all their problems at once. */
export async function loadConfig(input: JobInput, { allowEmpty = false } = {}): Promise<LoadedConfig> {
  const problems = new Problems();
  const config = await readConfig(input, problems);
  const settingTexts = layerSettings(input, readSettingTexts(config, problems), problems);
  const configSecrets = readConfigSecrets(config);
  const settings = { ...parseSettings(settingTexts, problems), ...(configSecrets && { configSecrets }) };

  const declarations: Declaration[] = [];
  const artifacts: Artifact[] = [];
  const outputs: OutputPath[] = [];
  const declare = (declaration: Declaration | undefined, place: Place): void => {
    if (!declaration) return;
    declarations.push(declaration);
    outputs.push(outputPathOf(declaration, place));
  };
  const blocks = {
    model_cache: readBlock(config, "model_cache", problems).map((entry) => {
      const declaration = declareCachedModel(entry, settings, problems);
      declare(declaration, entry.place(entry.values.use_volume ? "volume_folder" : "repo_id"));
      return entry.values;
    }),
    weights: readBlock(config, "weights", problems).map((entry) => {
      declare(declareWeights(entry, problems), entry.place("mount_location"));
      return entry.values;
    }),
    external_data: readBlock(config, "external_data", problems).map((entry) => {
      declare(declareExternalData(entry, settings, problems), entry.place("local_data_path"));
      return entry.values;
    }),
    artifacts: readBlock(config, "artifacts", problems).map((entry) => {
      const artifact = declareArtifact(entry, problems);
      if (artifact) artifacts.push(artifact);
      if (artifact) outputs.push({ place: entry.place("path"), path: artifact.path });
      return entry.values;
    }),
  };
  checkOutputPaths(outputs, problems);
  for (const key of ENTRY_KEYS) {
    const stray = config.entries.get(key);
    if (!isNull(stray)) {
      problems.warn({ at: stray.at, path: key }, "This key is ignored at the top level. Indent it into its entry.");
    }
  }
  const typos = findTypos(config);
  problems.throwIfAny();

  if (!allowEmpty && declarations.length + artifacts.length === 0) {
    const files = input.config?.filter((config) => typeof config === "string").join(" with ");
    throw invalid(
      `${files || "The config"} declares nothing to download.`,
      typos.map(({ place, fix }) => `${place.at}: ${place.path}: ${fix}`).join("\n") ||
        "Add an entry to model_cache, weights or external_data.",
    );
  }
  for (const { place, fix } of typos) problems.warn(place, `This key is ignored. ${fix}`);
  const job = { declarations, artifacts, settings, baseDir: settings.cacheDir, warnings: problems.warnings };
  return { job, blocks, settingTexts };
}

/** Finds the top-level keys that look like typos of ours. Any other unknown key is taken to be Truss's. */
function findTypos(config: Mapping): { place: Place; fix: string }[] {
  return [...config.entries].slice(0, 1000).flatMap(([key, { at }]) => {
    const meant = TOP_LEVEL_KEYS.includes(key) ? undefined : nearest(key, [...TRUSS_KEYS, ...TOP_LEVEL_KEYS]);
    return meant && TOP_LEVEL_KEYS.includes(meant) ? [{ place: { at, path: key }, fix: `Did you mean ${meant}?` }] : [];
  });
}
