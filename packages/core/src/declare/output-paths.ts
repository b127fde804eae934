import { dirname } from "node:path";
import type { Declaration } from "../model/index.ts";
import { formatAddress, isHubAddress } from "../sources/index.ts";
import type { Place, Problems } from "./problems.ts";

/** A path that one entry writes to. */
export interface OutputPath {
  place: Place;
  path: string;
  isFile?: boolean;
}

export function outputPathOf({ address, destination }: Declaration, place: Place): OutputPath {
  if (destination.layout !== "hub-cache")
    return { place, path: destination.path, isFile: destination.layout === "file" };
  const revision = isHubAddress(address) ? address.revision : "";
  return { place, path: `${formatAddress(address)} at ${revision} in the Hub cache` };
}

/**
 * Reports two entries that write to one path, and an entry that writes below another's file. A folder may lie inside
 * another.
 */
export function checkOutputPaths(outputs: OutputPath[], problems: Problems): void {
  const owners = new Map<string, OutputPath>();
  const name = ({ place }: OutputPath): string => `${place.path} (${place.at})`;
  for (const output of outputs) {
    const owner = owners.get(output.path);
    if (owner) problems.add(output.place, `${name(owner)} writes to ${output.path} too.`, "Give each its own place.");
    else owners.set(output.path, output);
  }
  for (const output of outputs) {
    for (let path = dirname(output.path); path !== dirname(path); path = dirname(path)) {
      const owner = owners.get(path);
      if (owner?.isFile) problems.add(output.place, `${name(owner)} makes ${path} a file.`, "Give each its own place.");
    }
  }
}
