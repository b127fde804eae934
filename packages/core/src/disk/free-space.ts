import { statfsSync, statSync } from "node:fs";
import { formatBytes, WeightliftError } from "../model/index.ts";

/** The room that the models of one pull have asked for on each disk. */
export class FreeSpace {
  readonly #disks = new Map<number, { free: number; needed: Map<unknown, number> }>();

  /** Throws unless `bytes` fit on the disk of an existing folder, beside what other owners have reserved there. */
  reserve(owner: unknown, folder: string, bytes: number): void {
    if (bytes === 0) return;
    const { blocks, bavail, bfree, bsize } = statfsSync(folder);
    // Some mounts report no size at all.
    if (blocks === 0) return;
    const freeNow = (process.getuid?.() === 0 ? bfree : bavail) * bsize;
    const device = statSync(folder).dev;
    const disk = this.#disks.get(device) ?? { free: freeNow, needed: new Map<unknown, number>() };
    this.#disks.set(device, disk);
    disk.needed.set(owner, bytes);
    const together = [...disk.needed.values()].reduce((sum, each) => sum + each, 0);
    if (bytes <= freeNow && together <= Math.max(disk.free, freeNow)) return;
    const [needed, free] = bytes > freeNow ? [bytes, freeNow] : [together, disk.free];
    const figures = `${formatBytes(needed)} (${needed} bytes) needed, ${formatBytes(free)} (${free} bytes) free`;
    throw new WeightliftError("DISK", `There is not enough space in ${folder}: ${figures}.`, {
      hint: "Free some space, choose another folder, or take fewer files with --include or --preset.",
    });
  }
}
