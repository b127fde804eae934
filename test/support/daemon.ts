import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { type Call, callDaemon, type Json } from "./call-daemon.ts";
import { type Options, type Running, startWeightlift } from "./cli.ts";
import { scratch } from "./files.ts";
import type { Traffic } from "./origin/traffic.ts";

/** Tries `check` until it stops throwing. For what no event announces. */
export function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 90_000, interval: 50 });
}

/** Lets files through a little at a time, until the function that it gives is called. Replies under way speed up too. */
export function trickle(traffic: Traffic): () => void {
  let hold = traffic.holdAfter(0);
  const timer = setInterval(() => {
    hold.release();
    hold = traffic.holdAfter(4096);
  }, 100);
  onTestFinished(() => clearInterval(timer));
  return () => {
    clearInterval(timer);
    hold.release();
  };
}

/** Waits until a daemon's process listens, and gives the ways to talk to it. */
export async function attachDaemon(running: Running) {
  // Its store is removed next, and it must have stopped writing there.
  onTestFinished(async () => {
    running.child.kill("SIGKILL");
    await running.result;
  });
  let log = "";
  running.child.stderr.on("data", (chunk) => {
    log += chunk;
  });
  const [line] = await running.printed(/^.*"msg":"listening".*$/m);
  const { address, statusAddress, store } = JSON.parse(line) as Record<string, string>;
  const call = (method: string, path: string, options?: Call) => callDaemon(address, method, path, options);
  const submit = async (body: object): Promise<string> => {
    const { status, json } = await call("POST", "/v1/jobs", { body });
    if (status !== 202) throw new Error(`The job was refused: ${json.message}`);
    return json.id;
  };
  const ended = async (id: string): Promise<Json> => {
    await call("GET", `/v1/jobs/${id}/events`);
    return (await call("GET", `/v1/jobs/${id}`)).json;
  };
  return {
    ...running,
    ...{ address, statusAddress, store, call, submit, ended },
    run: async (body: object) => ended(await submit(body)),
    /** Every line so far, parsed. */
    log: (): Json[] =>
      log
        .split("\n")
        .slice(0, -1)
        .map((entry) => JSON.parse(entry)),
    sources: async (): Promise<string[]> =>
      (await call("GET", "/v1/models")).json.models.map(({ source }: Json) => source).sort(),
    ready: () =>
      eventually(async () => {
        const { status, json } = await call("GET", "/readyz");
        if (status !== 200) throw new Error(`Not ready: ${JSON.stringify(json)}`);
        return json;
      }),
    /** The value of one series, such as `weightlift_bytes_total{tier="origin"}`. */
    async metric(series: string): Promise<number | undefined> {
      const found = (await call("GET", "/metrics")).text.split("\n").find((row) => row.startsWith(`${series} `));
      return found === undefined ? undefined : Number(found.slice(series.length));
    },
  };
}

/** Starts `weightlift daemon`, with a new store unless one is given. It is killed when the test ends. */
export function startDaemon(args: string[], options: Options & { store?: string } = {}) {
  const { store = join(scratch(), "store") } = options;
  return attachDaemon(startWeightlift(["daemon", "--store", store, ...args], options));
}

/** The text of a config that declares these sources. */
export function declaring(...sources: string[]): string {
  return JSON.stringify({ weights: sources.map((source, index) => ({ source, mount_location: `/models/${index}` })) });
}
