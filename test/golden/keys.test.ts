// The keys that are hashed from addresses. If one changes, what a release has stored is downloaded again.
import { expect, test } from "vitest";
import type { Json } from "../support/call-daemon.ts";
import { sha256, writeTree } from "../support/files.ts";
import { fixturesOf, run } from "./golden.ts";
import { FILES, origins } from "./origins.ts";
import { filesIn } from "./stored-files.ts";

const golden = fixturesOf(import.meta.filename);

const DIGEST = sha256(FILES["config.json"]);

/** What follows `weightlift pull`. Without `--to`, a Hub repo goes into the Hub cache. */
const COMMANDS = [
  "org/name",
  "hf://org/name@ada284151008554dffe0ba1190233b66e35d7cf8",
  "hf://org/name@refs/pr/1 --include *.json",
  "hf://org/name --to out --include *.json --include onnx/* --exclude *.onnx",
  "hf://org/name --to out --exclude onnx/* --preset vllm",
  "hf://org/name/onnx --to out",
  "hf://org/name/config.json --to out",
  "hf://datasets/org/name",
  "hf://spaces/org/name --to out",
  "hf://gpt2//onnx",
  "s3://models/llama --to out",
  "s3://models/llama/ --to out --preset tei",
  "s3://models/llama/config.json",
  "r2://account.models/llama --to out",
  "cw://models/llama --to out",
  "gs://models/llama --to out",
  "gs://models/llama/config.json --to out",
  "azure://account/models/llama --to out",
  "http://files.test/llama/config.json",
  "http://dated.test/llama/config.json --to out",
  "http://user:password@files.test/llama/config.json?v=2&sig=a%2Fb --to out",
  `http://files.test/llama/config.json?v=2#sha256=${DIGEST} --to out`,
];

/** Each block of a config has a dialect of patterns of its own. */
const CONFIG = {
  model_cache: [
    { repo_id: "org/name", revision: "main", volume_folder: "a", allow_patterns: ["*.json"] },
    { repo_id: "gpt2", use_volume: false, ignore_patterns: ["*.onnx"] },
    { repo_id: "gs://models/llama", use_volume: false, allow_patterns: ["llama/*.json"] },
    { repo_id: "s3://models/llama", volume_folder: "b", preset: "transformers" },
  ],
  weights: [
    { source: "hf://org/name", mount_location: "$DIR/out/c", allow_patterns: ["**/*.json"], ignore_patterns: [] },
    { source: "azure://account/models/llama", mount_location: "$DIR/out/d", ignore_patterns: ["onnx/"] },
    { source: "http://files.test/llama/model.safetensors", mount_location: "$DIR/out/e/weights.bin" },
  ],
  external_data: [{ url: `http://files.test/llama/config.json#sha256=${DIGEST}`, local_data_path: "sub/renamed.json" }],
};

/** Each record below a folder with the keys in it, and each ref of a store with its revision. */
function keysIn(folder: string): Record<string, Json> {
  const keys = Object.entries(filesIn(folder)).flatMap(([path, file]: Json) => {
    if (/^store\/v1\/refs\//.test(path)) return [[path, file]];
    if (!/v1\/(records|models)\//.test(path)) return [];
    const { source, request, asked, revision, files } = file.lines[0];
    return [[path, { source, request, asked, revision, ids: files.map(({ id }: Json) => id) }]];
  });
  return Object.fromEntries(keys);
}

test.each(COMMANDS)("pull %s makes the released keys", async (command) => {
  const { cwd, options } = await origins();
  await run(["pull", ...command.split(" "), "--store", "store"], options);
  golden.equals(command, keysIn(cwd));
});

test("an Azure URL with a SAS token has the keys of its azure:// form", async () => {
  const { cwd, options } = await origins();
  await run(["pull", "azure://account/models/llama", "--to", "first", "--store", "store"], options);
  const url = "https://account.blob.core.windows.net/models/llama?sv=2021-12-02&sig=a%2Fb";
  await run(["pull", url, "--to", "out", "--store", "store", "--offline"], options);
  expect(keysIn(`${cwd}/out`)).toEqual(keysIn(`${cwd}/first`));
  golden.equals("an Azure URL", keysIn(`${cwd}/out`));
});

test.each(["a config", "its lock"])("%s makes the released keys", async (input) => {
  const { cwd, options } = await origins();
  writeTree(cwd, { "config.yaml": JSON.stringify(CONFIG).replaceAll("$DIR", cwd) });
  if (input === "its lock") await run(["lock", "--out", "lock.json"], options);
  await run(["pull", ...(input === "its lock" ? ["--manifest", "lock.json"] : []), "--store", "store"], options);
  golden.equals(input, keysIn(cwd));
});

test("Truss pointers make the released keys", async () => {
  // These keys depend on the manifest's path, so they are worked out here as the release did it. The order of the
  // fields counts. A recording runs this test too, and so checks it against the release.
  const nameFor = (...values: unknown[]) => sha256(JSON.stringify(values)).slice(0, 40);
  const key = "llama/config.json";
  const url = `http://files.test/${key}`;
  const targets: [shown: string, written: object, hashed: object][] = [
    [url, { url: `${url}?sig=x` }, { kind: "url", url: `${url}?sig=x` }],
    [url, { url }, { kind: "url", url, sha256: DIGEST }],
    [
      `s3://models/${key}`,
      { resolution_type: "s3", bucket_name: "models", key },
      { kind: "s3", scheme: "s3", bucket: "models", key },
    ],
    [
      `gs://models/${key}`,
      { resolution_type: "gcs", bucket_name: "models", path: key },
      { kind: "gcs", bucket: "models", key },
    ],
    [
      `azure://account/models/${key}`,
      { resolution_type: "azure", account_name: "account", container_name: "models", blob_name: key },
      { kind: "azure", account: "account", container: "models", key },
    ],
  ];
  const size = FILES["config.json"].length;
  const pointers = targets.map(([, resolution, target], index) => ({
    ...{ resolution, file_name: `/app/model_cache/m/${index}.json`, size, hash: DIGEST },
    hashtype: "sha256" in target ? "sha256" : "etag",
  }));
  const { cwd, options } = await origins({ "manifest.json": JSON.stringify({ pointers }) });
  await run(["pull", "--manifest", "manifest.json", "--store", "store"], options);

  const [manifest, folder] = [`${cwd}/manifest.json`, `${cwd}/out/m`];
  const source = `${manifest}#${folder}`;
  const hashed = targets.map(([, , target], index) => {
    return { path: `${index}.json`, size, hash: DIGEST, target, secretName: "hf_access_token" };
  });
  const request = nameFor({ kind: "pointers", manifest, folder, pointers: hashed }, null, null, null);
  const versions = targets.map(([shown]) => `pointer:${sha256(`${shown}\n${DIGEST}\n${size}`).slice(0, 32)}`);
  const revision = nameFor(versions.map((version, index) => `${index}.json\0${version}`));
  const ids = versions.map((version, index) => `version-${nameFor(source, `${index}.json`, version, size)}`);
  const slot = `tree-${nameFor(`pointers-${sha256(manifest).slice(0, 16)}`)}`;
  expect(keysIn(cwd)).toEqual({
    [`out/m/.weightlift/v1/records/${slot}.json`]: { source, request, revision, ids },
    [`store/v1/models/${nameFor(request, revision)}.json`]: { source, request, revision, ids },
    [`store/v1/refs/${nameFor(request, null)}`]: revision,
  });
});
