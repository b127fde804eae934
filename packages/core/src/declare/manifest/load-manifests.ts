import { absolutePath, readTextFile } from "../../disk/index.ts";
import type { Declaration, Job } from "../../model/index.ts";
import { invalid } from "../../model/index.ts";
import { plainValueOf } from "../config/tree.ts";
import type { JobInput } from "../job-input.ts";
import type { OutputPath } from "../output-paths.ts";
import { checkOutputPaths, outputPathOf } from "../output-paths.ts";
import type { Place } from "../problems.ts";
import { Problems } from "../problems.ts";
import { layerSettings, parseSettings } from "../settings.ts";
import { targetFolderOf } from "../source-declaration.ts";
import { ManifestMapping } from "./mapping.ts";
import { isLock, isLoneSource, readLock } from "./read-lock.ts";
import { declarePointers, readManifestModels, readPointers } from "./read-pointers.ts";

const MAX_MANIFEST_BYTES = 64 * 1024 * 1024;
/**
 * Broken JSON longer than this is reported without a line, because finding the line takes about a second for each
 * megabyte.
 */
const MAX_BROKEN_JSON = 1024 * 1024;

/** Reads what `weightlift lock` wrote, and Truss's pointer manifests, in any mix. */
export async function loadManifests(input: JobInput, { allowEmpty = false } = {}): Promise<Job> {
  const problems = new Problems();
  const texts = layerSettings(input, {}, problems);
  const settings = parseSettings(texts, problems);
  const to = input.to === undefined ? undefined : targetFolderOf(input.to);
  const manifests: ManifestMapping[] = [];
  for (const name of new Set(input.manifest)) {
    const manifest = await readManifest(name, problems);
    if (manifest) manifests.push(manifest);
  }

  const placed: { declaration: Declaration; place: Place }[] = [];
  let baseDir = input.toMovesOnly ? undefined : to;
  for (const lock of manifests.filter(isLock)) {
    const isMoved = !input.toMovesOnly || (input.toMovesOnly === "lone source" && isLoneSource(lock));
    const folders = {
      to: isMoved ? to : undefined,
      cache_dir: texts.cacheDir && settings.cacheDir,
      data_dir: texts.dataDir && settings.dataDir,
    };
    const read = problems.attempt(lock.place, () => readLock(lock, folders, settings));
    placed.push(...(read?.models ?? []));
    baseDir ??= read?.baseDir;
  }
  const trussManifests = manifests.filter((manifest) => !isLock(manifest));
  const pointers = trussManifests.flatMap(
    (manifest) => problems.attempt(manifest.place, () => readPointers(manifest, to ?? process.cwd(), settings)) ?? [],
  );
  for (const manifest of trussManifests) placed.push(...(await readManifestModels(manifest, settings, problems)));
  const { declarations, outputs } = declarePointers(pointers, problems);
  const modelOutputs: OutputPath[] = placed.map(({ declaration, place }) => outputPathOf(declaration, place));
  checkOutputPaths([...modelOutputs, ...outputs], problems);
  problems.throwIfAny();

  declarations.push(...placed.map(({ declaration }) => declaration));
  if (declarations.length === 0 && !allowEmpty) {
    throw invalid(
      `${input.manifest?.join(" with ")} declares nothing to download.`,
      "Check that it is the right file.",
    );
  }
  return { declarations, artifacts: [], settings, baseDir: baseDir ?? settings.cacheDir, warnings: problems.warnings };
}

async function readManifest(name: string, problems: Problems): Promise<ManifestMapping | undefined> {
  const text = problems.attempt({ at: "", path: "" }, () => readTextFile(absolutePath(name), MAX_MANIFEST_BYTES));
  if (text === undefined) return undefined;
  const place = { at: name, path: "" };
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    if (text.length > MAX_BROKEN_JSON && /^\s*\{\s*"/.test(text)) {
      problems.add(place, "This is not valid JSON.", "Check that it was not cut short, or write it again.");
      return undefined;
    }
    // One of Truss's default manifest paths holds YAML. For broken JSON, this parser gives the line and quotes no
    // signed URL.
    const tree = (await import("../config/yaml.ts")).readYaml(text, name, problems);
    if (!tree) return undefined;
    value = plainValueOf(tree);
  }
  return problems.attempt(place, () => {
    const manifest = new ManifestMapping(value, place, problems);
    if (isLock(manifest) || manifest.has("pointers")) return manifest;
    throw invalid(
      "This is no manifest: it has neither weightlift_manifest nor pointers.",
      "Write one with weightlift lock. A config goes with --config.",
    );
  });
}
