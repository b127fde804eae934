import type { Preset, SourceFile } from "../model/index.ts";
import { formatBytes, formatList, printable, WeightliftError } from "../model/index.ts";
import { componentsLacking, PRESET_WEIGHTS } from "./presets-engines.ts";
import type { ReadSmallFile } from "./presets-folder.ts";
import { ModelFolder } from "./presets-folder.ts";
import { isTrainingState, isWeightIndex, isWholeModel, weightFormatOf } from "./presets-formats.ts";

/** These folders hold the whole model again for another runtime, with its own config and tokenizer. */
const OTHER_RUNTIME = /^(original|metal|coreml)\//;
/**
 * A weight file of at most this share of the chosen weights is kept, because it is an extra head or projector and not a
 * copy of the model.
 */
const SMALL_SHARE = 0.02;

interface Choice {
  /** The files that are left out, each with the reason. */
  reasons: Map<SourceFile, string>;
  /** A pipeline's components that have files but no weights to load. */
  broken: string[];
  /**
   * A pipeline's components that have no file at all. That is no error, because a caller may supply them separately.
   */
  absent: string[];
}

/**
 * Gives the files that a preset leaves out, and its advice. It throws `NOT_FOUND` if the engine could not load the
 * model.
 */
export async function applyPreset(
  files: SourceFile[],
  preset: Preset,
  context: { source: string; read: ReadSmallFile },
): Promise<{ reasons: Choice["reasons"]; advice: string[] }> {
  const choice = await choose(files, preset, readingOnce(context.read));
  if (choice?.broken.length) {
    const message = `The preset ${preset} finds no weights to load for ${formatList(choice.broken)} in ${context.source}.`;
    throw new WeightliftError("NOT_FOUND", printable(message), {
      hint: "Let the patterns include a component's safetensors or .bin files, or exclude its whole folder.",
    });
  }
  if (choice) {
    const absent = `The model_index.json of ${context.source} names ${formatList(choice.absent)}, of which no file is selected.`;
    return { reasons: choice.reasons, advice: choice.absent.length > 0 ? [printable(absent)] : [] };
  }
  const weights = weightsOf(files).map(({ path }) => path);
  const holds =
    weights.length > 0 ? `The weights to choose from are ${formatList(weights)}.` : "It has no weight files.";
  throw new WeightliftError(
    "NOT_FOUND",
    printable(`The preset ${preset} finds no one set of weights to load in ${context.source}. ${holds}`),
    { hint: "Try another preset, or choose the files with patterns." },
  );
}

/**
 * Says what a preset would save on a model that holds its weights more than once. It goes by names, and fetches
 * nothing.
 */
export async function adviseOnPreset(files: SourceFile[], source: string): Promise<string | undefined> {
  const weights = weightsOf(files);
  if (weights.length < 2) return undefined;
  const has = (name: string): boolean => files.some(({ path }) => path === name);
  const likely: Preset[] = has("model_index.json")
    ? ["diffusers"]
    : [has("modules.json") ? "tei" : "vllm", "transformers"];
  const savings: string[] = [];
  for (const preset of likely) {
    const choice = await choose(files, preset, async () => undefined);
    const skipped = choice?.broken.length === 0 ? [...choice.reasons.keys()] : [];
    if (weightsOf(skipped).length > 0) savings.push(`--preset ${preset} would save ${formatBytes(bytesOf(skipped))}`);
  }
  if (savings.length === 0) return undefined;
  const formats = [...new Set(weights.map(({ path }) => weightFormatOf(path)))];
  const how = formats.length > 1 ? `in several formats (${formats.join(", ")})` : "more than once";
  return `${source} holds its weights ${how}. Of ${formatBytes(bytesOf(files))}, ${savings.join(", and ")}.`;
}

async function choose(files: SourceFile[], preset: Preset, read: ReadSmallFile): Promise<Choice | undefined> {
  const root = commonFolder(files);
  const folder = new ModelFolder(new Set(files.map(({ path }) => path)), root, read);
  const chosen = new Set(await PRESET_WEIGHTS[preset](folder));
  if (chosen.size === 0) return undefined;
  const small = bytesOf(files.filter(({ path }) => chosen.has(path))) * SMALL_SHARE;
  const reasons = new Map<SourceFile, string>();
  for (const file of files) {
    if (chosen.has(file.path)) continue;
    const name = file.path.slice(root.length);
    const format = weightFormatOf(name);
    const isExtra = /\.(safetensors|bin|pt|pth)$/.test(name) && format !== "OpenVINO" && !isWholeModel(name);
    if (OTHER_RUNTIME.test(name)) reasons.set(file, `a copy for another runtime, which ${preset} does not load`);
    else if (isTrainingState(name)) reasons.set(file, `training state, which ${preset} does not load`);
    else if (format && !(isExtra && (file.size ?? Infinity) <= small)) {
      reasons.set(file, `${format} weights that ${preset} does not load`);
    }
  }
  return { reasons, broken: [], absent: [], ...(preset === "diffusers" && (await componentsLacking(folder, chosen))) };
}

function readingOnce(read: ReadSmallFile): ReadSmallFile {
  const texts = new Map<string, ReturnType<ReadSmallFile>>();
  return (path) => {
    const text = texts.get(path) ?? read(path);
    texts.set(path, text);
    return text;
  };
}

/** Gives the folder that holds all the files. That is the model's root if the source names a folder inside a repo. */
function commonFolder(files: SourceFile[]): string {
  let folder = (files[0]?.path ?? "").replace(/[^/]*$/, "");
  for (const { path } of files) {
    while (!path.startsWith(folder)) folder = folder.replace(/[^/]*\/$/, "");
  }
  return folder;
}

function weightsOf(files: SourceFile[]): SourceFile[] {
  return files.filter(({ path }) => weightFormatOf(path) && !isWeightIndex(path) && !isTrainingState(path));
}

function bytesOf(files: SourceFile[]): number {
  return files.reduce((sum, { size = 0 }) => sum + size, 0);
}
