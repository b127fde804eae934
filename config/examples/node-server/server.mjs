// An embedding server whose model downloads while its runtime imports. Copy this file into a project, and there:
//
//   npm install /path/to/weightlift onnxruntime-web @huggingface/tokenizers
//   node server.mjs &
//   curl -d 'A cat sits on the mat.' http://127.0.0.1:8000
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { LazyDataResolver } from "weightlift";

const WEIGHTS = "onnx/model_quantized.onnx";
const resolver = new LazyDataResolver({
  source: "hf://Xenova/all-MiniLM-L6-v2",
  include: ["tokenizer.json", "tokenizer_config.json", WEIGHTS],
  to: "models/minilm",
});

// Static imports would run before the resolver is constructed.
const { InferenceSession, Tensor } = await import("onnxruntime-web");
const { Tokenizer } = await import("@huggingface/tokenizers");

/** @type {(path: string) => Promise<object>} */
const readJson = async (path) => JSON.parse(await readFile(await resolver.waitFor(path), "utf8"));
const tokenizer = new Tokenizer(await readJson("tokenizer.json"), await readJson("tokenizer_config.json"));
const session = await InferenceSession.create(await readFile(await resolver.waitFor(WEIGHTS)));
const { seconds, secondsBlocked } = await resolver.blockUntilDownloadComplete();
console.log(`The download took ${seconds.toFixed(1)}s, of which ${(seconds - secondsBlocked).toFixed(1)}s were hidden`);

/** @type {(sentence: string) => Promise<number[]>} */
async function embed(sentence) {
  const { ids } = tokenizer.encode(sentence);
  /** @type {(values: number[]) => import("onnxruntime-web").Tensor} */
  const tensor = (values) => new Tensor("int64", BigInt64Array.from(values, BigInt), [1, ids.length]);
  const { last_hidden_state: states } = await session.run({
    input_ids: tensor(ids),
    attention_mask: tensor(ids.map(() => 1)),
    token_type_ids: tensor(ids.map(() => 0)),
  });
  const width = states.dims[2];
  const sum = Array(width).fill(0);
  for (const [index, value] of states.data.entries()) sum[index % width] += value;
  const length = Math.hypot(...sum);
  return sum.map((value) => value / length);
}

const server = createServer(async (request, response) => {
  try {
    const embedding = await embed(await text(request));
    response.setHeader("content-type", "application/json").end(JSON.stringify(embedding));
  } catch (error) {
    response.writeHead(400).end(String(error));
  }
});
server.listen(Number(process.env.PORT ?? 8000), "127.0.0.1", () => {
  console.log(`Listening on http://127.0.0.1:${server.address().port}`);
});
