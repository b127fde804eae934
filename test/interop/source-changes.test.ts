// Somebody uploads to a bucket while a command already reads the files that have arrived from it.
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startWeightlift } from "../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, scratch } from "../support/files.ts";
import { s3Store, startS3 } from "../support/stores/s3.ts";
import type { Server } from "../support/stores/server.ts";
import { lacks } from "../support/tools.ts";

const FILES = { "config.json": "{}", "parts/a.bin": noise(MiB, "a"), "last.bin": noise(MiB, "last") };
const file = (path: string) => ({ ask: "file", path });

describe.skipIf(lacks("go", "the tests of a source that changes"))("a source that changes during run --overlap", () => {
  let server: Server;
  beforeAll(async () => {
    server = await startS3();
  });
  afterAll(() => server.stop());

  /** Asks a question, and then changes `last.bin`, which has not been fetched, along with these files. */
  async function changeAfter(question: object, changes: Record<string, string>) {
    const [store, to] = [await s3Store(server), scratch()];
    await store.put(FILES);
    let release = () => {};
    const changed = new Promise<void>((resolve) => {
      release = resolve;
    });
    store.front.intercept = ({ url }, pass) => (url.pathname.endsWith("last.bin") ? changed.then(pass) : pass());
    const command = ["sh", "-c", 'echo "at $WEIGHTLIFT_SESSION"; weightlift wait'];
    const run = startWeightlift(["run", store.source(), "--to", to, "--overlap", "--", ...command], { env: store.env });
    const client = connect((await run.printed(/^at (.*)\n/m))[1]);
    client.write(`${JSON.stringify({ version: 1, ...question })}\n`);
    expect(JSON.parse(await text(client))).not.toHaveProperty("error");
    const next = { "last.bin": noise(MiB, "next"), ...changes };
    await store.put(next);
    release();
    return { ...(await run.result), to, files: { ...FILES, ...next } };
  }

  test.each([
    ["a file that was given out", file("config.json"), { "config.json": "[]" }, "config.json"],
    ["a folder that was given out", file("parts"), { "parts/b.bin": "added" }, "parts/b.bin"],
    ["any file, once they have been listed", { ask: "files" }, {}, "last.bin"],
  ])("fails the run if the change is to %s", async (_, question, changes, named) => {
    const { code, stderr, to } = await changeAfter(question, changes);
    expect([code, stderr]).toEqual([5, expect.stringContaining(`had begun to read it: ${to}/${named} is not as it`)]);
  });

  test("is followed if the files that were given out are the same", async () => {
    const { code, stderr, to, files } = await changeAfter(file("config.json"), { "parts/a.bin": "other" });
    expect([code, digestsIn(to)], stderr).toEqual([0, digestsOf(files)]);
  });
});
