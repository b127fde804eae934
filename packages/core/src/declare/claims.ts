import { dirname } from "node:path";
import type { Declaration } from "../model/declaration.ts";
import { formatAddress, isHubAddress } from "../sources/address.ts";
import type { Place, Problems } from "./problems.ts";

/** A path that one entry writes to. */
export interface Claim {
  place: Place;
  path: string;
  isFile?: boolean;
}

export function claimOf({ address, destination }: Declaration, place: Place): Claim {
  if (destination.layout !== "hub-cache")
    return { place, path: destination.path, isFile: destination.layout === "file" };
  const revision = isHubAddress(address) ? address.revision : "";
  return { place, path: `${formatAddress(address)} at ${revision} in the Hub cache` };
}

/** Two entries may not have one path, and nothing lies below a file. A folder may lie inside another. */
export function checkClaims(claims: Claim[], problems: Problems): void {
  const owners = new Map<string, Claim>();
  const name = ({ place }: Claim): string => `${place.path} (${place.at})`;
  for (const claim of claims) {
    const owner = owners.get(claim.path);
    if (owner) problems.add(claim.place, `${name(owner)} writes to ${claim.path} too.`, "Give each its own place.");
    else owners.set(claim.path, claim);
  }
  for (const claim of claims) {
    for (let path = dirname(claim.path); path !== dirname(path); path = dirname(path)) {
      const owner = owners.get(path);
      if (owner?.isFile) problems.add(claim.place, `${name(owner)} makes ${path} a file.`, "Give each its own place.");
    }
  }
}
