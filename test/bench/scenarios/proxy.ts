import { startTinyproxy } from "../../support/proxy.ts";
import { evenShards } from "../cpu-bound.ts";
import { downloader, weightlift } from "../entrants.ts";
import { checkWay } from "../origins/hub.ts";
import { serveFromNginx } from "../origins/nginx.ts";
import { type Bench, CPU_BOUND_ROUNDS, type EntrantOf, type Outcome } from "../scenario.ts";
import { atMost, cpuRatio } from "../targets.ts";

/** A direct client connects from 127.0.0.1, so nginx's log tells which bytes passed the proxy. */
const PROXY_ADDRESS = "127.0.0.2";

export default async function proxy(bench: Bench): Promise<Outcome> {
  const model = evenShards(bench);
  const served = await serveFromNginx(bench, model);
  const tinyproxy = await startTinyproxy(bench.folder, { from: PROXY_ADDRESS });
  bench.defer(() => tinyproxy.stop());
  const throughProxy: EntrantOf = (build) =>
    downloader(served, {
      name: "weightlift through tinyproxy",
      verifies: "checksum",
      command: (out) => ({
        argv: [...build.weightlift, "pull", served.source, "--to", out],
        env: { HTTPS_PROXY: tinyproxy.url() },
      }),
      check: () => checkWay(served, served.deliveries(), "through the proxy", ({ client }) => client === PROXY_ADDRESS),
    });
  const standings = await bench.race([weightlift(served), throughProxy], { rounds: CPU_BOUND_ROUNDS });
  const [direct, proxied] = standings;
  return {
    setup: `${model.description} from nginx over TLS, with no shaping: directly, and through tinyproxy by \`CONNECT\`.`,
    standings,
    targets: [atMost("CPU time through the proxy, over that without it", cpuRatio(proxied, direct), 1.15)],
    notes: ["The proxy shares the cores, so it adds to the wall time. Its own CPU time is not counted."],
  };
}
