import { statOf } from "../disk/files.ts";
import type { PlacedFile } from "../disk/record.ts";
import { isUntouched } from "../disk/stamp.ts";
import type { Plan, PlannedFile } from "../model/plan.ts";
import type { Layout } from "../publish/layout.ts";

export interface Known {
  at: string;
  file: PlacedFile;
}

/** What the destination holds for one file of a plan, as far as can be told without reading it. */
export interface Finding {
  file: PlannedFile;
  /** Where its bytes belong. */
  at: string;
  /** Something is there. */
  occupied: boolean;
  /** What is there has the right length, and may turn out to be right. */
  plausible: boolean;
  /** What we placed there with this content, touched since or not. */
  placed?: PlacedFile;
  /** The same content at another path. */
  twin?: Known;
}

export interface Survey {
  findings: Finding[];
  /** Files that we placed and that the plan no longer has. */
  stale: Known[];
}

export function survey(layout: Layout, { revision, files }: Plan): Survey {
  const known = new Map<string, PlacedFile>();
  for (const { at, file } of layout.known()) {
    // A file is noted before it gets its name, so after a crash the earlier note may be the true one.
    const earlier = known.get(at);
    if (!earlier || isUntouched(at, file.seal) || !isUntouched(at, earlier.seal)) known.set(at, file);
  }
  const byContent = new Map([...known].map(([at, file]) => [file.id, { at, file }]));
  const findings = files.map((file): Finding => {
    const at = layout.contentPath(revision, file);
    const there = statOf(at);
    const noted = known.get(at);
    const placed = file.id !== undefined && noted?.id === file.id ? noted : undefined;
    const outdated = noted !== undefined && !placed && isUntouched(at, noted.seal);
    const plausible = there?.isFile() === true && there.size === (placed?.seal.bytes ?? file.size) && !outdated;
    const twin = file.id === undefined ? undefined : byContent.get(file.id);
    return { file, at, occupied: there !== undefined, plausible, placed, twin: twin?.at === at ? undefined : twin };
  });
  const wanted = new Set(findings.map(({ at }) => at));
  const stale = layout.replaces ? [...known].filter(([at]) => !wanted.has(at)) : [];
  return { findings, stale: stale.map(([at, file]) => ({ at, file })) };
}
