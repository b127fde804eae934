// What the commands print with --json, and how they exit.
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import type { Json } from "../support/call-daemon.ts";
import type { Result } from "../support/cli.ts";
import { writeTree } from "../support/files.ts";
import { fieldsByEvent, fieldsOf, fixturesOf, run, start, succeeded } from "./golden.ts";
import { origins } from "./origins.ts";

const golden = fixturesOf(import.meta.filename);

const PULL = ["pull", "org/name", "--to", "out", "--json"];

test("each event of a pull has its fields", async () => {
  // A key that is nearly one of ours gives a warning, and an S3 object without a checksum is checked by size only.
  const model_cache = [{ repo_id: "s3://models/llama", volume_folder: "m" }];
  const { web, options } = await origins({ "config.yaml": JSON.stringify({ model_cache, weigths: [] }) });
  web.traffic.fault("llama/config.json", { status: 500 }, 1);
  // A bucket in another region gives a debug event.
  web.traffic.fault(() => true, { status: 301, headers: { "x-amz-bucket-region": "eu-west-1" } }, 2);
  // The time that is left is unknown before the first byte, and known once some have come.
  const none = web.traffic.holdAfter(0);
  const first = start(["pull", "--json", "--verbose"], options);
  await first.printed(/"secondsLeft":null/);
  const second = start(["pull", "--json"], options);
  await second.printed(/"event":"waiting"/);
  none.release();
  const some = web.traffic.holdAfter(50);
  await first.printed(/"secondsLeft":\d/);
  some.release();
  const events = [...(await succeeded(first)).events, ...(await succeeded(second)).events];
  const kinds = ["plan", "progress", "file", "model", "retry", "waiting", "warning", "debug", "done"];
  golden.includes("events", fieldsByEvent(events, ...kinds));
});

test("a file event names where the file came from and how it was checked", async () => {
  const { cwd, options } = await origins();
  const pull = async (source: string, to: string, ...flags: string[]) => {
    const { events } = await run(["pull", source, "--to", to, "--json", ...flags], options);
    return events.filter(({ event }) => event === "file").map(({ from, check }) => `${from}, ${check}`);
  };
  const seen = [
    ...(await pull("org/name", "a", "--store", "store")),
    ...(await pull("org/name", "a")),
    ...(await pull("org/name", "b", "--store", "store")),
    ...(await pull("org/name", "c", "--shared-cache", "store", "--offline")),
    ...(await pull("gs://models/llama", "d")),
    ...(await pull("s3://models/llama", "e")),
  ];
  golden.includes("from and check", [...new Set(seen)].sort());
  // The process that works on the shared cache outlives its pull by a moment.
  await expect.poll(() => readdirSync(`${cwd}/store/v1/holds`)).toEqual([]);
});

test("plan, verify, ls, gc and rm print their fields", async () => {
  const { hub, cwd, options } = await origins();
  const print = async (...args: string[]): Promise<Json> => (await run([...args, "--json"], options)).events.at(-1);
  const store = ["--store", "store"];
  // The same weights in two formats make a plan give advice.
  hub.addRepo("org/twice", { "config.json": "{}", "model.safetensors": "a", "pytorch_model.bin": "b" });
  const plans = [await print("plan", "org/twice"), await print("plan", "org/twice", "--preset", "vllm")];
  golden.includes("plan", fieldsOf(...plans));

  await run([...PULL, ...store], options);
  golden.includes("verify", fieldsOf(await print("verify", "org/name", "--to", "out")));

  const holder = start(["run", "gs://models/llama", ...store, "--", "sh", "-c", "echo started; cat"], options);
  await holder.printed(/^started/m);
  writeTree(cwd, { "store/v1/blobs/ab/version-0123456789ab": "of no model" });
  golden.includes("ls", fieldsOf(await print("ls", ...store)));
  golden.includes("rm", fieldsOf(await print("rm", "hf://org/name", ...store, "--dry-run")));
  const collections = [
    await print("gc", ...store, "--max-size", "0", "--dry-run"),
    await print("gc", ...store, "--max-size", "0", "--grace", "0"),
  ];
  golden.includes("gc", fieldsOf(...collections));
  const reasons = collections.flatMap(({ removed, spared }) => [...removed, ...spared].map(({ reason }) => reason));
  golden.includes("gc's reasons", [...new Set(reasons)].sort());
  holder.child.stdin.end();
  await succeeded(holder);
});

test("each kind of failure has its exit status and its error event", async () => {
  const { hub, options } = await origins({ "a-file": "" });
  hub.addRepo("org/gated", { "config.json": "{}" }, { gated: true });
  const pull = (...args: string[]) => start(["pull", ...args, "--json"], options).result;
  const interrupted = async (signal: NodeJS.Signals) => {
    const held = hub.traffic.hold({ download: true });
    const running = start(PULL, options);
    await running.printed(/"event":"plan"/);
    running.child.kill(signal);
    return running.result.finally(held.release);
  };
  const failures: Record<string, Result> = {
    "offline, with nothing on disk": await pull("org/name", "--offline"),
    "an unknown flag": await pull("--no-such-flag"),
    "a gated repo": await pull("org/gated"),
    "an unknown revision": await pull("org/name@none"),
    "a wrong checksum": await pull(`http://files.test/llama/config.json#sha256=${"0".repeat(64)}`),
    "a file in the way": await pull("org/name", "--to", "a-file/below"),
    SIGINT: await interrupted("SIGINT"),
    SIGTERM: await interrupted("SIGTERM"),
  };
  const exits = Object.entries(failures).map(([name, { code, events }]) => [name, `${code} ${events.at(-1).code}`]);
  golden.equals("exits", Object.fromEntries(exits));
  const errors = Object.values(failures).map(({ events }) => events.at(-1));
  golden.includes("error", fieldsByEvent(errors, "error"));
});
