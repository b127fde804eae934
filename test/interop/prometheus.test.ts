import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { declaring, eventually, startDaemon, trickle } from "../support/daemon.ts";
import { MiB, noise, scratch, writeTree } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { debianTools, lacks } from "../support/tools.ts";

describe.skipIf(lacks("apt-get", "the promtool test"))("the daemon's metrics", () => {
  let promtool: string;
  beforeAll(async () => {
    promtool = join(await debianTools("promtool", ["prometheus"]), "usr/bin/promtool");
  });

  test("count bytes by tier, throughput, retries, time to ready and the store, and pass promtool", async () => {
    const hub = await testHub();
    const { source } = hub.addRepo("org/name", { 'we"ird/w.bin': noise(2 * MiB) });
    const config = join(writeTree(scratch(), { "c.json": declaring(`${source}/we"ird`) }), "c.json");
    hub.traffic.fault({ route: "tree" }, { status: 503 }, 1);
    const speedUp = trickle(hub.traffic);
    const daemon = await startDaemon(["--config", config], { env: hub.env });
    await eventually(async () => {
      expect(await daemon.metric("weightlift_throughput_bytes_per_second")).toBeGreaterThan(0);
    });
    speedUp();
    await daemon.ready();
    await daemon.run({ source });

    await eventually(async () => expect(await daemon.metric("weightlift_store_size_bytes")).toBe(2 * MiB));
    expect(await daemon.metric('weightlift_bytes_total{tier="origin"}')).toBe(2 * MiB);
    expect(await daemon.metric('weightlift_bytes_total{tier="store"}')).toBe(2 * MiB);
    expect(await daemon.metric("weightlift_retries_total")).toBeGreaterThan(0);
    expect(await daemon.metric('weightlift_time_to_ready_seconds_count{trigger="preload"}')).toBe(1);
    expect(await daemon.metric("weightlift_throughput_bytes_per_second")).toBe(0);

    const { text: input } = await daemon.call("GET", "/metrics");
    expect(input.split("\n").filter((line) => !/^(#|weightlift_|$)/.test(line))).toEqual([]);
    const checked = spawnSync(promtool, ["check", "metrics"], { input, encoding: "utf8" });
    expect(checked).toMatchObject({ status: 0, stdout: "", stderr: "" });
  });
});
