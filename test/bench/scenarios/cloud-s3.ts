import { weightlift } from "../entrants.ts";
import { largeFiles, MiB } from "../model.ts";
import { serveFromS3 } from "../origins/s3.ts";
import { CLOUD, CLOUD_IN_WORDS, cutoffFor } from "../origins/served.ts";
import { RCLONE, s3Peers } from "../peers.ts";
import type { Bench, Outcome } from "../scenario.ts";
import { atLeast, atMost, cpuRatio, fastestPeer, shareOfLink, timeRatio } from "../targets.ts";

export default async function cloudS3(bench: Bench): Promise<Outcome> {
  const model = largeFiles(4, bench.scaled(512 * MiB));
  const served = await serveFromS3(bench, model, CLOUD);
  const standings = await bench.race([weightlift(served), ...s3Peers(served)], { cutoffSeconds: cutoffFor(model) });
  const [ours] = standings;
  const rclone = standings.find(({ name }) => name === RCLONE);
  const idealSeconds = model.bytes / CLOUD.rate;
  return {
    chart: `From S3: ${model.description} on a 300 MB/s link`,
    setup: `${model.description} from a stand-in for S3, over TLS: ${CLOUD_IN_WORDS}.`,
    standings,
    idealSeconds,
    targets: [
      atLeast("Share of the link", shareOfLink(ours, idealSeconds), 0.9, "share"),
      atMost("Time over the fastest peer's", timeRatio(ours, fastestPeer(standings)), 1.01),
      atMost("CPU time over rclone's", cpuRatio(ours, rclone), 1.3),
    ],
    notes: [
      "Each object has a multipart ETag and a CRC32 of the whole object, which neither peer checks.",
      "truss-transfer cannot be pointed at another S3 endpoint.",
    ],
  };
}
