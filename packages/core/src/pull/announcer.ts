import type { PlacedFile } from "../disk/record.ts";
import type { Tier } from "../model/events.ts";
import type { Plan } from "../model/plan.ts";
import { bytesOf } from "../model/plan.ts";
import type { Layout } from "../publish/layout.ts";
import type { Expected, Readiness } from "./readiness.ts";
import type { ModelTally } from "./tracker.ts";

/** Tells of one model's progress, both to those who watch and to those who wait for a file. */
export class Announcer {
  readonly tally: ModelTally;
  readonly #readiness: Readiness;
  readonly #index: number;
  #current?: { pathOf(path: string): string; expected: Expected };

  constructor(tally: ModelTally, readiness: Readiness, index: number) {
    this.tally = tally;
    this.#readiness = readiness;
    this.#index = index;
  }

  planned(
    layout: Pick<Layout, "modelPath" | "filePath" | "replaces">,
    { source, revision, files }: Pick<Plan, "source" | "revision" | "files">,
  ): void {
    const path = layout.modelPath(revision);
    const pathOf = (file: string): string => layout.filePath(revision, file);
    this.tally.planned({ source, revision, path }, files.length, bytesOf(files));
    const ids = new Map(files.map((file) => [pathOf(file.path), file.id]));
    this.#current = {
      pathOf,
      expected: this.#readiness.expect(this.#index, source, ids, layout.replaces ? undefined : path),
    };
  }

  isWanted(path: string): boolean {
    const current = this.#current;
    return (
      current !== undefined && current.expected.wanted.size > 0 && current.expected.wanted.has(current.pathOf(path))
    );
  }

  /** A file has its name. Its bytes have been counted already. */
  placed(file: PlacedFile, from: Tier, seconds = 0): void {
    if (!this.#current) return;
    const path = this.#current.pathOf(file.path);
    this.tally.placed({ path, size: file.seal.bytes, from, check: file.seal.check, seconds });
    this.#readiness.placed(this.#current.expected, path);
  }

  reused(file: PlacedFile): void {
    this.tally.gained(file.size ?? file.seal.bytes, "reused");
    this.placed(file, "disk");
  }
}
