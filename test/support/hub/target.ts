import type { RepoType } from "./repo.ts";

export type Route = "info" | "tree" | "paths-info" | "auth-check" | "xet-token" | "resolve" | "resolve-cache";

/** What a path on the Hub asks for. */
export interface Target {
  route: Route;
  type: RepoType;
  id: string;
  revision: string;
  /** A file, or the folder of a listing. */
  path: string;
}

const TYPE = "(?<type>model|dataset|space)s";
const ID = "(?<id>[^/]+(?:/[^/]+)??)";
const REVISION = "(?<revision>[^/]+)";
const ROUTES: [Route, RegExp][] = [
  ["resolve-cache", new RegExp(`^/api/resolve-cache/${TYPE}/${ID}/(?<revision>[0-9a-f]{40})/(?<path>.+)$`)],
  ["info", new RegExp(`^/api/${TYPE}/${ID}/revision/${REVISION}$`)],
  ["tree", new RegExp(`^/api/${TYPE}/${ID}/tree/${REVISION}(?:/(?<path>.*))?$`)],
  ["paths-info", new RegExp(`^/api/${TYPE}/${ID}/paths-info/${REVISION}$`)],
  ["auth-check", new RegExp(`^/api/${TYPE}/${ID}/auth-check$`)],
  ["xet-token", new RegExp(`^/api/${TYPE}/${ID}/xet-read-token/${REVISION}$`)],
  ["info", new RegExp(`^/api/${TYPE}/${ID}$`)],
  ["resolve", new RegExp(`^(?:/(?<type>dataset|space)s)?/${ID}/resolve/${REVISION}/(?<path>.+)$`)],
];

export function parseTarget(pathname: string): Target | undefined {
  for (const [route, pattern] of ROUTES) {
    const groups = pattern.exec(pathname)?.groups;
    if (!groups) continue;
    const { type = "model", id, revision = "main", path = "" } = groups;
    try {
      return {
        route,
        type: type as RepoType,
        id,
        revision: decodeURIComponent(revision),
        path: decodeURIComponent(path),
      };
    } catch {
      return undefined;
    }
  }
  return undefined;
}
