import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { THIS_BUILD } from "../build.ts";
import { type BenchDaemon, startDaemon } from "../daemon.ts";
import { largeFiles, MiB } from "../model.ts";
import { serveFromHub } from "../origins/hub.ts";
import { CLOUD, CLOUD_IN_WORDS } from "../origins/served.ts";
import type { Bench, Outcome } from "../scenario.ts";
import { atMost } from "../targets.ts";

const CLIENTS = 50;
/** Runs its arguments that many times at once, each into a folder of its own, and fails if any of them does. */
const ALL_AT_ONCE = `for n in $(seq ${CLIENTS}); do "$@" --to "$0/$n" 2>&1 & pids="$pids $!"; done
for pid in $pids; do wait $pid || exit 1; done`;

export default async function daemonClients(bench: Bench): Promise<Outcome> {
  const model = largeFiles(4, bench.scaled(512 * MiB));
  const { hub, source, env, reset } = await serveFromHub(bench, model, CLOUD);
  const drawn: number[] = [];
  let daemon: BenchDaemon | undefined;
  const standings = await bench.race([
    (build) => ({
      name: `${CLIENTS} × weightlift pull --daemon`,
      verifies: "checksum",
      async command(out) {
        await daemon?.stop();
        await reset();
        daemon = await startDaemon(bench, build, env);
        return {
          argv: ["sh", "-c", ALL_AT_ONCE, out, ...build.weightlift, "pull", source, "--daemon", daemon.address],
          env,
        };
      },
      async check(out, said) {
        const gaveUp = /^.*Going on without it.*$/m.exec(said)?.[0];
        if (gaveUp) throw new Error(`a client did not use the daemon: ${gaveUp}`);
        if (build === THIS_BUILD) drawn.push(hub.traffic.fileBytes / model.bytes);
        const folders = readdirSync(out).map((name) => join(out, name));
        if (folders.length !== CLIENTS) throw new Error(`only ${folders.length} clients have a folder`);
        // Folders that link to the same files need to be hashed only once.
        const inodesIn = (folder: string) => Object.keys(model.files).map((path) => statSync(join(folder, path)).ino);
        for (const folder of new Map(folders.map((folder) => [inodesIn(folder).join(), folder])).values()) {
          await model.check(folder);
        }
      },
    }),
  ]);
  return {
    setup: `${CLIENTS} processes ask a daemon with an empty store for ${model.description} at the same moment. The link has ${CLOUD_IN_WORDS}.`,
    standings,
    targets: [
      atMost(
        "Bytes from the origin over the model's, in the worst run",
        drawn.length ? Math.max(...drawn) : undefined,
        1.1,
      ),
    ],
    notes: ["The CPU time is that of all clients and the memory that of the largest, both without the daemon."],
  };
}
