import { linkSync, symlinkSync } from "node:fs";
import { systemCode, WeightliftError } from "../model/error.ts";
import type { Settings } from "../model/settings.ts";

/** Another mount, another user's file, too many links, or a file system without such links. */
const CANNOT_LINK = ["EXDEV", "EPERM", "EACCES", "EROFS", "EMLINK", "ENOTSUP", "EOPNOTSUPP", "ENOSYS"];

/** Makes `path` a link to a blob. False where it has to be copied instead. */
export function linkBlob(blob: string, path: string, link: Settings["link"]): boolean {
  const ways = { auto: [linkSync, symlinkSync], hardlink: [linkSync], symlink: [symlinkSync], copy: [] }[link];
  for (const make of ways) {
    try {
      make(blob, path);
      return true;
    } catch (error) {
      const code = systemCode(error) ?? "";
      if (!CANNOT_LINK.includes(code)) throw error;
      if (link === "auto") continue;
      throw new WeightliftError("DISK", `Cannot make a ${link} to ${blob}: ${code}.`, {
        hint: "Use --link auto or --link copy. A hard link needs the store and the folder on one mount.",
      });
    }
  }
  return false;
}
