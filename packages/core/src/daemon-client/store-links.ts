import type { Stats } from "node:fs";
import type { Stat } from "../disk/index.ts";
import { entryAt, linkedPathBelow } from "../disk/index.ts";
import type { LinkGuard, VerifiedFile } from "../provider/index.ts";
import { storePaths } from "../store/index.ts";

/**
 * Watches the symbolic links that a pull makes into the daemon's store while the daemon's job still runs. If that job
 * fails, nothing keeps their blobs from being collected. The links then seem to lead nowhere, so they are replaced.
 */
export class StoreLinks implements LinkGuard {
  readonly #jobSucceeds: () => Promise<boolean>;
  /** The blobs that have been linked to. */
  readonly #blobs = new Set<string>();
  /** The folders of blobs that are no longer held. */
  #abandoned: string[] = [];

  /** `jobSucceeds` waits for the end of the job. */
  constructor(jobSucceeds: () => Promise<boolean>) {
    this.#jobSucceeds = jobSucceeds;
  }

  /** The job that fills one of these stores has failed. */
  abandon(roots: string[]): void {
    this.#abandoned = roots.map((root) => storePaths(root).folders.blobs);
  }

  leadsTo(blob: string): boolean {
    return this.#blobs.has(blob);
  }

  stat(path: string, next: Stat): Stats | undefined {
    const isAbandoned = this.#abandoned.some((folder) => this.#blobs.has(linkedPathBelow(folder, path) ?? ""));
    return isAbandoned ? undefined : next(path);
  }

  watch(): void {}

  note({ from, temporary, linksTo }: VerifiedFile): void {
    if (linksTo === undefined || temporary === undefined) return;
    // Another provider holds what it links to.
    if (from !== "daemon") this.#blobs.delete(linksTo);
    else if (entryAt(temporary)?.isSymbolicLink()) this.#blobs.add(linksTo);
  }

  async check(): Promise<boolean> {
    return (await this.#jobSucceeds()) || this.#blobs.size === 0;
  }
}
