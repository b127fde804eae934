import { type Hub, type Repo, startHub } from "../../support/hub/hub.ts";
import type { LinkShape } from "../../support/origin/link.ts";
import type { Model } from "../model.ts";
import type { Bench } from "../scenario.ts";
import type { Served } from "./served.ts";

export interface ServedFromHub extends Served {
  hub: Hub;
  repo: Repo;
}

/** Serves a model from the Hub stand-in over TLS, until the scenario ends. Without `link`, nothing is shaped. */
export async function serveFromHub(bench: Bench, model: Model, link?: LinkShape): Promise<ServedFromHub> {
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
    async reset() {
      await hub.stop();
      await hub.restart();
      hub.traffic.clear();
    },
  };
}
