import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { weightlift } from "../support/cli.ts";
import { startDaemon } from "../support/daemon.ts";
import { digestsIn, digestsOf, MiB, noise, scratch, writeTree } from "../support/files.ts";
import { fileReply } from "../support/origin/reply.ts";
import { testOrigin } from "../support/origin/test-origin.ts";
import { s3Store, startS3 } from "../support/stores/s3.ts";
import type { Server } from "../support/stores/server.ts";
import { lacks } from "../support/tools.ts";

describe.skipIf(lacks("go", "the daemon's test on versitygw"))("with a daemon that alone has the keys", () => {
  let server: Server;
  beforeAll(async () => {
    server = await startS3();
  });
  afterAll(() => server?.stop());

  test("every kind of entry gives the same files as a direct pull, before and after an overwrite", async () => {
    const bucket = await s3Store(server);
    await bucket.put({ "llama/config.json": "{}", "llama/sub/a b.json": "[]", "llama/w.bin": noise(MiB) });
    const origin = await testOrigin((request) => fileReply(request, "words"));
    const daemon = await startDaemon(["--allow", "s3://", "--allow", origin.url], { env: bucket.env });
    const pull = async (root: string, flags: string[], env = {}) => {
      const config = {
        model_cache: [{ repo_id: bucket.source("llama"), kind: "s3", volume_folder: "a", allow_patterns: ["*.json"] }],
        weights: [
          { source: bucket.source("llama/"), mount_location: join(root, "b"), ignore_patterns: ["*.json"] },
          { source: bucket.source("llama/w.bin"), mount_location: join(root, "c") },
        ],
        external_data: [{ url: `${origin.url}/vocab.txt`, local_data_path: "d/renamed.txt" }],
        weightlift: { cache_dir: root, data_dir: root },
      };
      const file = join(writeTree(scratch(), { "c.json": JSON.stringify(config) }), "c.json");
      const { code, stdout } = await weightlift(["pull", "--config", file, "--json", ...flags], { env });
      expect(stdout).not.toContain("without it");
      expect(code).toBe(0);
      return digestsIn(root);
    };

    const root = scratch();
    expect(await pull(root, ["--daemon", daemon.address])).toEqual(await pull(scratch(), [], bucket.env));
    await bucket.put({ "llama/w.bin": "new" });
    const after = await pull(root, ["--daemon", daemon.address]);
    expect(after).toEqual(await pull(scratch(), [], bucket.env));
    expect(after).toMatchObject(digestsOf({ "b/w.bin": "new", "d/renamed.txt": "words" }));
  });
});
