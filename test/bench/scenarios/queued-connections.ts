import { frontHub } from "../../support/queueing-front.ts";
import { weightlift } from "../entrants.ts";
import { smallFiles } from "../model.ts";
import { serveFromHub } from "../origins/hub.ts";
import type { Bench, Outcome } from "../scenario.ts";
import { atMost } from "../targets.ts";

const LIMIT = 4;

export default async function queuedConnections(bench: Bench): Promise<Outcome> {
  const model = smallFiles(bench.scaled(100));
  const direct = await serveFromHub(bench, model, { requestMs: 10 });
  direct.hub.switches.mirror = true;
  const front = await frontHub(direct.hub, { limit: LIMIT });
  bench.defer(front.close);
  const served = {
    ...direct,
    env: front.env,
    reset() {
      front.api.reset();
      return direct.reset();
    },
  };
  const standings = await bench.race([weightlift(served), weightlift(served, ["--connections", "1"])]);
  const [plain, single] = standings.map(({ median }) => median?.seconds);
  const extra = plain === undefined || single === undefined ? undefined : plain - single;
  return {
    setup:
      `${model.description} from a mirror that takes 10 ms a request. It serves ${LIMIT} connections at a time, ` +
      "leaves the rest waiting, and closes one that has idled for 5 s.",
    standings,
    targets: [atMost("Time with no flag, less the time with one connection", extra, 8, "s")],
  };
}
