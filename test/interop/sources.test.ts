// The conformance suite: what every source must do, through the built CLI and on real servers.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { isStall, PATIENT, startWeightlift, weightlift } from "../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, scratch, sha256 } from "../support/files.ts";
import { azureStore, startAzure } from "../support/stores/azure.ts";
import { gcsStore, startGcs } from "../support/stores/gcs.ts";
import { s3Store, startS3 } from "../support/stores/s3.ts";
import type { Server } from "../support/stores/server.ts";
import { pull, pullWith, type Store } from "../support/stores/store.ts";
import { hubStore, urlStore } from "../support/stores/web.ts";
import { lacks } from "../support/tools.ts";

interface Kind {
  name: string;
  holds: "file" | "repo" | "bucket";
  needs?: string;
  start?(): Promise<Server>;
  open(server: Server): Promise<Store>;
}

const KINDS: Kind[] = [
  { name: "Hugging Face", holds: "repo", open: hubStore },
  { name: "S3", holds: "bucket", needs: "go", start: startS3, open: s3Store },
  { name: "GCS", holds: "bucket", needs: "go", start: startGcs, open: gcsStore },
  { name: "Azure", holds: "bucket", start: startAzure, open: azureStore },
  { name: "a URL", holds: "file", open: urlStore },
];

const FILE = "model.safetensors";
/** Less than any range. */
const PIECE = 64 * 1024;
const [OLD, NEW] = [noise(20 * MiB, "old"), noise(20 * MiB, "new")];

for (const kind of KINDS) {
  describe.skipIf(kind.needs && lacks(kind.needs, `the conformance tests of ${kind.name}`))(kind.name, () => {
    let server: Server;
    beforeAll(async () => {
      if (kind.start) server = await kind.start();
    });
    afterAll(() => server?.stop());

    async function storeWith(tree: Parameters<Store["put"]>[0]): Promise<Store> {
      const store = await kind.open(server);
      await store.put(tree);
      return store;
    }

    test("one file arrives verified, is kept while it is current, and is fetched again once overwritten", async () => {
      const [before, after] = [noise(MiB, 1), noise(MiB, 2)];
      const store = await storeWith({ [FILE]: before, [`${FILE}.bak`]: "other" });
      const first = await pull(store.source(FILE), store.env);
      expect(first.last).toMatchObject({ event: "done", files: 1, checkedBySizeOnly: [] });
      expect(digestsIn(first.to)).toEqual(digestsOf({ [FILE]: before }));

      const again = () => pull(store.source(FILE), { ...store.env, ...PATIENT }, first.to);
      expect((await again()).last).toMatchObject({ bytesDownloaded: 0 });

      await store.put({ [FILE]: after });
      expect((await again()).last).toMatchObject({ event: "done" });
      expect(digestsIn(first.to)).toEqual(digestsOf({ [FILE]: after }));
    });

    test("a reset and a 503 are survived, and the download goes on by range", async () => {
      const store = await storeWith({ [FILE]: OLD });
      store.traffic.fault(() => true, { status: 503 }, 1);
      store.traffic.fault((request) => request.length > PIECE, { cut: "reset", after: PIECE }, 1);
      const { last, to } = await pull(store.source(FILE), store.env);
      expect(last).toMatchObject({ event: "done" });
      expect(digestsIn(to)).toEqual(digestsOf({ [FILE]: OLD }));
      expect(store.traffic.find(({ status, offset }) => status === 206 && offset > 0)).not.toEqual([]);
    });

    test("a file overwritten during a pull is never a mix of old and new bytes", async () => {
      const store = await storeWith({ [FILE]: OLD });
      // Every reply that began before the overwrite breaks off after it, so that the rest must be asked for anew.
      const overwritten = store.traffic.untilSent(PIECE).then(() => store.put({ [FILE]: NEW }));
      overwritten.then(
        store.traffic.fault((request) => request.length > PIECE, { after: PIECE, until: overwritten, cut: "reset" }),
      );
      const { last, to } = await pull(store.source(FILE), store.env, undefined, ["--verify", "size"]);
      expect(last).toMatchObject({ event: "done" });
      expect(digestsIn(to)).toEqual({ [FILE]: sha256(kind.holds === "repo" ? OLD : NEW) });
    });

    test("an interrupted pull goes on where it stopped", async () => {
      const store = await storeWith({ [FILE]: OLD });
      const to = scratch();
      const hold = store.traffic.holdFrom(16 * MiB);
      const running = startWeightlift(["pull", store.source(FILE), "--to", to, "--json"], { env: store.env });
      await running.printed(/"event":"progress".*"bytesDone":1\d{7}/);
      running.child.kill("SIGTERM");
      await running.result;
      hold.release();
      const { last } = await pull(store.source(FILE), store.env, to);
      expect(last.bytesReused).toBeGreaterThan(0);
      expect(digestsIn(to)).toEqual(digestsOf({ [FILE]: OLD }));
    });

    test("a byte that keeps arriving wrong fails the pull, and the file gets no name", async () => {
      const store = await storeWith({ [FILE]: noise(MiB) });
      store.traffic.fault(FILE, { flip: 1000 });
      const { code, to } = await pull(store.source(FILE), store.env);
      expect(code).toBe(5);
      expect(existsSync(join(to, FILE))).toBe(false);
    });

    test("a file that does not exist is NOT_FOUND", async () => {
      const store = await storeWith({ [FILE]: "x" });
      expect((await pull(store.source("model"), store.env)).last).toMatchObject({ code: "NOT_FOUND" });
    });

    test("a locked manifest is pulled with its checksum and holds no credential", async () => {
      const store = await storeWith({ [FILE]: noise(MiB) });
      const [to, manifest] = [scratch(), join(scratch(), "lock.json")];
      const locked = await weightlift(["lock", store.source(FILE), "--to", to, "--out", manifest], { env: store.env });
      expect(locked.code, locked.stderr).toBe(0);
      expect(readFileSync(manifest, "utf8")).not.toMatch(/sig=|signature|TESTACCESSKEY|AccountKey/i);
      const { last } = await pullWith(["--manifest", manifest], store.env, to);
      expect(last).toMatchObject({ event: "done", checkedBySizeOnly: [] });
      expect(digestsIn(to)).toEqual(digestsOf({ [FILE]: noise(MiB) }));
    });

    if (kind.holds === "file") return;

    test("every legal name survives, and so does an empty file", async () => {
      const names = [
        "a b+c.txt",
        "100%25 & %.txt",
        "what?#.txt",
        "模型/é😀.bin",
        "(x)'*!~=,;@$.txt",
        '<a>".txt',
        " lead",
      ];
      const tree = { ...Object.fromEntries(names.map((name) => [name, name])), "pkg/__init__.py": "", "007": "7" };
      const store = await storeWith(tree);
      const { last, to } = await pull(store.source(), store.env);
      expect(last).toMatchObject({ event: "done" });
      expect(digestsIn(to)).toEqual(digestsOf(tree));
    });

    if (kind.holds === "repo") return;

    test("a prefix is a whole folder, with or without its slash, and folder markers are skipped", async () => {
      const markers = { "llama 3+/": "", "llama 3+/empty/": "", "llama 3+/sub_$folder$": "" };
      const store = await storeWith({ ...markers, "llama 3+/a": "a", "llama 3+/sub/b": "b", "llama 3+-70b/a": "no" });
      for (const prefix of ["llama 3+", "llama 3+/"]) {
        const { last, to } = await pull(store.source(prefix), store.env);
        expect(last).toMatchObject({ event: "done" });
        expect(digestsIn(to)).toEqual(digestsOf({ a: "a", "sub/b": "b" }));
      }
    });

    test("a bucket that does not exist is NOT_FOUND", async () => {
      const store = await storeWith({});
      const { last } = await pull(store.source().replace(/\/$/, "x/llama"), store.env);
      expect(last).toMatchObject({ code: "NOT_FOUND" });
    });

    test("a listing that is cut off is asked for again, not taken as a smaller model", async () => {
      const store = await storeWith({ a: "a", b: "b" });
      store.traffic.fault(() => true, { cut: "end", after: 150 }, 1);
      const { last, events } = await pull(store.source(), store.env);
      const retries = events.filter(({ event }) => event === "retry");
      expect(last).toMatchObject({ event: "done", files: 2, retries: retries.length });
      expect(retries.filter(({ message }) => !isStall(message))).toHaveLength(1);
    });
  });
}
