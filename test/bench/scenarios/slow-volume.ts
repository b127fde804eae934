import { mkdtempSync, realpathSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import type { Hub } from "../../support/hub/hub.ts";
import type { Hold, Traffic } from "../../support/origin/traffic.ts";
import { mountVolume, whyCannotMount } from "../../support/volume.ts";
import type { Build } from "../build.ts";
import { measure } from "../measure.ts";
import { largeFiles, MiB, type Model } from "../model.ts";
import { serveFromHub } from "../origins/hub.ts";
import { CLOUD } from "../origins/served.ts";
import { OWN_CUTOFF_FACTOR } from "../race.ts";
import { showSeconds, tookPart } from "../report/table.ts";
import type { Bench, EntrantOf, Outcome, Skipped, Standing, Target } from "../scenario.ts";
import { atMost } from "../targets.ts";

const VOLUME_RATE = 20e6;
const CRAWL_RATE = 1e6;
const GRACE_SECONDS = 5;

interface Case {
  name: string;
  /** The origin's bytes a second. At 0 it answers every request with 503. */
  rate: number;
  newConnectionMs?: number;
  /** The share of the model after which the origin crawls. */
  collapsesAfter?: number;
}

const CASES: Case[] = [
  { name: "origin at 100 MB/s", rate: 100e6 },
  { name: "origin at 30 MB/s", rate: 30e6 },
  { name: "origin at 10 MB/s", rate: 10e6 },
  { name: "origin down (503)", rate: 0 },
  { name: "origin at 100 MB/s after a slow start", rate: 100e6, newConnectionMs: 750 },
  // A faster origin would collapse within a short first measurement, which would then see the collapse coming.
  { name: "origin at 40 MB/s, then 1 MB/s after a third", rate: 40e6, collapsesAfter: 1 / 3 },
];

/** Runs its arguments, and then reads each file of the model in `$0` once, as a server would. */
const PULL_AND_READ = `"$@" --to "$0" && cat "$0"/*.safetensors > /dev/null`;

/** The time of the better source alone. A first byte needs two new connections: to the Hub, and then to its CDN. */
function idealSeconds(
  { rate, newConnectionMs = CLOUD.newConnectionMs, collapsesAfter = 1 }: Case,
  bytes: number,
): number {
  const early = bytes * collapsesAfter;
  return Math.min(bytes / VOLUME_RATE, (2 * newConnectionMs) / 1000 + early / rate + (bytes - early) / CRAWL_RATE);
}

/**
 * Lets `bytes` through and the rest at a crawl, until the function that it returns is called. A new shape for the link
 * would not slow the replies that are under way.
 */
function crawlAfter(traffic: Traffic, bytes: number): () => void {
  let hold: Hold = traffic.holdAfter(bytes);
  let timer: NodeJS.Timeout | undefined;
  void hold.reached.then(() => {
    let last = performance.now();
    timer = setInterval(() => {
      const now = performance.now();
      hold.release();
      hold = traffic.holdAfter(Math.round((CRAWL_RATE * (now - last)) / 1000));
      last = now;
    }, 10);
  });
  return () => {
    clearInterval(timer);
    hold.release();
  };
}

/** Makes the Hub behave as the case says, until the function that it returns is called. */
function stage(
  hub: Hub,
  { rate, newConnectionMs = CLOUD.newConnectionMs, collapsesAfter }: Case,
  bytes: number,
): () => void {
  hub.link.shape = { rate: rate || undefined, requestMs: CLOUD.requestMs, newConnectionMs };
  if (rate === 0) return hub.traffic.fault(() => true, { status: 503 });
  return collapsesAfter ? crawlAfter(hub.traffic, Math.round(bytes * collapsesAfter)) : () => {};
}

/**
 * Hashes the files in `out`, and says where each lies. Links into the mount are read from the cache behind it, to save
 * time.
 */
async function checkBehind(model: Model, out: string, mount: string, cache: string): Promise<string[]> {
  const direct = mkdtempSync(`${out}-direct-`);
  const root = realpathSync(mount);
  const sources = Object.keys(model.files).map((path) => {
    const real = realpathSync(join(out, path));
    const linked = real.startsWith(`${root}/`);
    symlinkSync(linked ? join(cache, real.slice(root.length)) : real, join(direct, path));
    return linked ? "volume" : "local disk";
  });
  await model.check(direct);
  return sources;
}

/** A run that was stopped counts as having finished then, which is already too late. */
function target(what: string, standings: Standing[], volumeSeconds: number): Target {
  const ran = standings.filter(tookPart);
  const measured = ran.length > 0 && !ran.some(({ failure }) => failure);
  const longest = Math.max(...ran.map(({ median, over }) => median?.seconds ?? over ?? 0));
  const verdict = atMost(what, measured ? longest : undefined, volumeSeconds + GRACE_SECONDS, "s");
  return measured && ran.some(({ over }) => over) ? { ...verdict, measured: `over ${verdict.measured}` } : verdict;
}

export default async function slowVolume(bench: Bench): Promise<Outcome | Skipped> {
  const skipped = whyCannotMount();
  if (skipped) return { skipped };
  const model = largeFiles(4, bench.scaled(64 * MiB));
  const { hub, repo, env, reset } = await serveFromHub(bench, model);
  const pinned = `${repo.source}@${repo.sha}`;
  const volumeSeconds = model.bytes / VOLUME_RATE;

  const caches = new Map<Build, string>();
  const cacheOf = async (build: Build): Promise<string> => {
    const known = caches.get(build);
    if (known) return known;
    const cache = mkdtempSync(join(bench.folder, "cache-"));
    // `run` ends only once a shared cache has been written.
    const argv = [...build.weightlift, "run", pinned, "--shared-cache", cache, "--to", "model", "--", "true"];
    await measure({ argv, env }, mkdtempSync(join(bench.folder, "fill-")), 300);
    caches.set(build, cache);
    return cache;
  };

  const undo: (() => unknown)[] = [];
  const endRun = () => Promise.all(undo.splice(0).map((step) => step()));
  process.on("exit", endRun);
  bench.defer(() => {
    process.off("exit", endRun);
    return endRun();
  });

  const entrant =
    (origin: Case): EntrantOf =>
    async (build) => {
      const cache = await cacheOf(build);
      const ideal = idealSeconds(origin, model.bytes);
      const sources = new Set<string>();
      let mount = "";
      return {
        name: origin.name,
        async command(out) {
          await endRun();
          await reset();
          // A new mount has nothing in the page cache.
          mount = (await mountVolume(cache, [`--read-rate=${VOLUME_RATE}`], (step) => void undo.unshift(step))).path;
          undo.push(stage(hub, origin, model.bytes));
          return {
            argv: ["sh", "-c", PULL_AND_READ, out, ...build.weightlift, "pull", pinned, "--shared-cache", mount],
            env,
          };
        },
        async check(out) {
          for (const source of await checkBehind(model, out, mount, cache)) sources.add(source);
        },
        cells: (median) => ({
          "Ideal time": showSeconds(ideal),
          "Over the ideal": median ? `${(median.seconds / ideal).toFixed(2)}×` : "",
          "Read from": [...sources].sort().join(" and "),
        }),
      };
    };
  // Long enough for the slower origin to finish, so that a wrong choice gets a time. A crawl is not waited for.
  const cutoffSeconds = Math.ceil((2 * volumeSeconds + GRACE_SECONDS) / OWN_CUTOFF_FACTOR);
  const standings = await bench.race(CASES.map(entrant), { cutoffSeconds });

  const what = `No case takes longer than the volume alone plus ${GRACE_SECONDS} s`;
  const others = standings.flatMap(({ beside }) => beside ?? []);
  return {
    setup: `${model.description}, pinned to a commit, in a warm shared cache that reads at ${VOLUME_RATE / 1e6} MB/s, which takes ${showSeconds(volumeSeconds)}. Each run pulls the model and then reads every file once.`,
    standings,
    targets: [
      target(what, standings, volumeSeconds),
      ...(others.length > 0 ? [target(`${what} (other build)`, others, volumeSeconds)] : []),
    ],
  };
}
