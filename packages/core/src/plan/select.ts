import type { Plan, Selection, SourceFile } from "../model/index.ts";
import { formatCount, formatList, printable, WeightliftError } from "../model/index.ts";
import { adviseOnPreset, applyPreset } from "./presets.ts";

export interface SelectContext {
  /** The source as a URI, for messages. */
  source: string;
  /** Fetches a small file's text, such as an index of shards. Only a preset calls it. */
  read(path: string): Promise<string>;
}

export interface Selected extends Pick<Plan, "skipped" | "advice"> {
  selected: SourceFile[];
}

const PATTERN_RULES: Record<Selection["dialect"], string> = {
  hub: "A pattern must match the whole path, and case counts. * also matches /, and dir/ is a whole folder.",
  truss: "With use_volume, a pattern must match the whole path, and only * is special: write dir/* for a folder.",
  glob: "In weights, * stops at /: write **/*.json for every folder.",
};

/** Applies the patterns, and then the preset to the files that remain. It throws `NOT_FOUND` if no file is selected. */
export async function selectFiles(
  files: SourceFile[],
  selection: Selection,
  context: SelectContext,
): Promise<Selected> {
  const reasons = await skippedByPatterns(files, selection);
  const left = files.filter((file) => !reasons.has(file));
  if (left.length === 0) throw nothingSelected(files, selection, context.source);
  const advice = await adviseOnPatterns(files, selection, context.source);
  if (selection.preset) {
    const preset = await applyPreset(left, selection.preset, context);
    for (const [file, reason] of preset.reasons) reasons.set(file, reason);
    advice.push(...preset.advice);
  } else if (!selection.allow && !selection.ignore?.length) {
    const duplicates = await adviseOnPreset(files, context.source);
    if (duplicates) advice.push(duplicates);
  }
  const skipped = [...reasons].map(([{ path, size }, reason]) => ({ path, size, reason }));
  return { selected: left.filter((file) => !reasons.has(file)), skipped, advice };
}

/** Points out a pattern that matches no file, but would if it were read as its author may have expected. */
async function adviseOnPatterns(files: SourceFile[], selection: Selection, source: string): Promise<string[]> {
  const { allow = [], ignore = [], dialect } = selection;
  if (allow.length + ignore.length === 0) return [];
  const { compilePattern } = await import("./patterns.ts");
  const names = files.map((file) => nameOf(file, selection));
  const matches = (pattern: string, rules: Selection["dialect"]): boolean => names.some(compilePattern(pattern, rules));
  return [...allow, ...ignore].flatMap((pattern) => {
    if (matches(pattern, dialect)) return [];
    const missed = `The pattern ${printable(pattern)} matches no file of ${source}.`;
    if (dialect !== "hub" && matches(pattern, "hub")) return `${missed} ${PATTERN_RULES[dialect]}`;
    // The pattern may be a list written as one text, joined by commas, spaces, lines, or YAML's dashes without their
    // space.
    const pieces = pattern.split(/(?:^|[\s,;|]+)-?/).filter((piece) => piece && piece !== pattern);
    if (pieces.some((piece) => matches(piece, "hub")))
      return `${missed} It is read as one pattern: give each of several on its own.`;
    return matches(pattern, "glob") ? `${missed} ${PATTERN_RULES[dialect]} Braces and ** mean nothing more.` : [];
  });
}

async function skippedByPatterns(files: SourceFile[], selection: Selection): Promise<Map<SourceFile, string>> {
  const reasons = new Map<SourceFile, string>();
  if (!selection.allow && !selection.ignore) return reasons;
  const { compilePattern } = await import("./patterns.ts");
  const compile = (pattern: string) => compilePattern(pattern, selection.dialect);
  const allow = selection.allow?.map(compile);
  const ignore = selection.ignore?.map((pattern) => ({ pattern, matches: compile(pattern) }));
  for (const file of files) {
    const name = nameOf(file, selection);
    const ignored = ignore?.find(({ matches }) => matches(name));
    if (ignored) reasons.set(file, `excluded by ${ignored.pattern}`);
    else if (allow && !allow.some((matches) => matches(name))) reasons.set(file, "not included by any pattern");
  }
  return reasons;
}

function nameOf(file: SourceFile, selection: Selection): string {
  return selection.wholeKey ? (file.key ?? file.path) : file.path;
}

function nothingSelected(files: SourceFile[], selection: Selection, source: string): WeightliftError {
  if (files.length === 0) {
    return new WeightliftError("NOT_FOUND", `${source} holds no files.`, { hint: "Check its path and revision." });
  }
  const { allow, ignore } = selection;
  const filters = [
    allow && `include ${allow.length > 0 ? formatList(allow) : "nothing"}`,
    ignore?.length && `exclude ${formatList(ignore)}`,
  ].filter(Boolean);
  const names = formatList(
    files.map((file) => nameOf(file, selection)),
    30,
  );
  const message = `The patterns (${filters.join("; ")}) select no file of ${source}. It holds ${formatCount(files.length, "file")}: ${names}.`;
  const hint = allow?.length === 0 ? "An empty list allows nothing: leave it out to take every file." : undefined;
  return new WeightliftError("NOT_FOUND", printable(message), { hint: hint ?? PATTERN_RULES[selection.dialect] });
}
