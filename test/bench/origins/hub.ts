import { type Hub, type Repo, startHub } from "../../support/hub/hub.ts";
import type { LinkShape } from "../../support/origin/link.ts";
import type { Model } from "../model.ts";
import type { Bench } from "../scenario.ts";
import type { Served } from "./served.ts";

/** One reply of the CDN. */
export interface Delivery {
  path: string;
  bytes: number;
}

export interface ServedFromHub extends Served {
  hub: Hub;
  repo: Repo;
  /** Serves Xet until the next `reset`. Announcing it to a Python client without Xet would cost that one redirects. */
  offerXet(): void;
  /** What the CDN has sent since the last `reset`. */
  deliveries(): Delivery[];
}

/** Throws unless `deliveries` hold all of the CDN's files, and each of them came in the wanted way. */
export function checkWay<T extends Delivery>(
  { model, repo }: ServedFromHub,
  deliveries: T[],
  way: string,
  cameThatWay: (delivery: T) => boolean,
): void {
  const sum = (some: T[]) => some.reduce((total, { bytes }) => total + bytes, 0);
  const wanted = Object.keys(model.files).reduce((total, path) => total + (repo.file(path).lfs?.size ?? 0), 0);
  const [all, right] = [sum(deliveries), sum(deliveries.filter(cameThatWay))];
  if (right < all) throw new Error(`${all - right} bytes did not come ${way}`);
  if (right < wanted) throw new Error(`only ${right} of ${wanted} bytes came ${way}`);
}

/** Serves a model from the Hub stand-in over TLS, until the scenario ends. Without `link`, nothing is shaped. */
export async function serveFromHub(
  bench: Pick<Bench, "defer">,
  model: Model,
  link?: LinkShape,
): Promise<ServedFromHub> {
  // Some peers reuse one signed URL for other ranges, which should cost them nothing here.
  const hub = await startHub({ tls: true, link, rangeBound: false });
  bench.defer(() => hub.close());
  const repo = hub.addRepo("bench/model", model.files);
  return {
    hub,
    repo,
    model,
    source: repo.source,
    env: hub.env,
    offerXet() {
      hub.switches.xet = "served";
    },
    deliveries: () => hub.traffic.find({ origin: "cdn" }).map(({ path, sent }) => ({ path, bytes: sent })),
    async reset() {
      hub.switches.xet = false;
      await hub.stop();
      await hub.restart();
      hub.traffic.clear();
    },
  };
}
