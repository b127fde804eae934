import { type Content, contentOf, virtualContent } from "../support/origin/content.ts";
import { type Model, modelOfFiles } from "./model.ts";

type Tensor = [name: string, shape: number[]];

const [WIDTH, INNER, HEADS, KEY_HEADS, WORDS] = [2048, 5632, 32, 4, 32_000];
const KEY_WIDTH = (WIDTH / HEADS) * KEY_HEADS;
const SHARD_BYTES = 500e6;

const bytesOf = ([, shape]: Tensor) => shape.reduce((a, b) => a * b, 2);
const total = (tensors: Tensor[]) => tensors.reduce((sum, tensor) => sum + bytesOf(tensor), 0);

function layer(number: number): Tensor[] {
  const shapes = {
    "self_attn.q_proj": [WIDTH, WIDTH],
    "self_attn.k_proj": [KEY_WIDTH, WIDTH],
    "self_attn.v_proj": [KEY_WIDTH, WIDTH],
    "self_attn.o_proj": [WIDTH, WIDTH],
    "mlp.gate_proj": [INNER, WIDTH],
    "mlp.up_proj": [INNER, WIDTH],
    "mlp.down_proj": [WIDTH, INNER],
    input_layernorm: [WIDTH],
    post_attention_layernorm: [WIDTH],
  };
  return Object.entries(shapes).map(([name, shape]) => [`model.layers.${number}.${name}.weight`, shape]);
}

function safetensors(tensors: Tensor[], seed: string): Content {
  const entries = tensors.map(([name, shape], n) => {
    const offsets = [total(tensors.slice(0, n)), total(tensors.slice(0, n + 1))];
    return [name, { dtype: "BF16", shape, data_offsets: offsets }];
  });
  const json = JSON.stringify(Object.fromEntries(entries));
  const header = Buffer.alloc(8 + Math.ceil(json.length / 8) * 8, " ");
  header.writeBigUInt64LE(BigInt(header.length - 8));
  header.write(json, 8);
  const data = virtualContent(total(tensors), seed);
  return {
    size: header.length + data.size,
    read: (start, end) =>
      start < header.length ? header.subarray(start, end) : data.read(start - header.length, end - header.length),
  };
}

function smallFiles(layers: number): Record<string, object> {
  const vocab = Object.fromEntries(Array.from({ length: WORDS }, (_, n) => [`w${n}`, n]));
  return {
    "config.json": {
      architectures: ["LlamaForCausalLM"],
      model_type: "llama",
      dtype: "bfloat16",
      hidden_size: WIDTH,
      intermediate_size: INNER,
      num_attention_heads: HEADS,
      num_key_value_heads: KEY_HEADS,
      num_hidden_layers: layers,
      vocab_size: WORDS,
      max_position_embeddings: 2048,
      tie_word_embeddings: false,
    },
    "tokenizer.json": { version: "1.0", added_tokens: [], model: { type: "WordLevel", vocab, unk_token: "w0" } },
    "tokenizer_config.json": { tokenizer_class: "PreTrainedTokenizerFast", eos_token: "w1" },
  };
}

/** A Llama that an engine can load, with random bits for weights. With 22 layers it has 1.1 billion parameters. */
export function llama(layers: number): Model {
  const tensors: Tensor[] = [
    ["model.embed_tokens.weight", [WORDS, WIDTH]],
    ...Array.from({ length: layers }, (_, number) => layer(number)).flat(),
    ["model.norm.weight", [WIDTH]],
    ["lm_head.weight", [WORDS, WIDTH]],
  ];
  const shards: Tensor[][] = [[]];
  for (const tensor of tensors) {
    if (total([...shards[shards.length - 1], tensor]) > SHARD_BYTES) shards.push([]);
    shards[shards.length - 1].push(tensor);
  }
  const padded = (number: number) => String(number).padStart(5, "0");
  const names = shards.map((_, n) => `model-${padded(n + 1)}-of-${padded(shards.length)}.safetensors`);
  const weightMap = Object.fromEntries(shards.flatMap((shard, n) => shard.map(([name]) => [name, names[n]])));
  const index = { metadata: { total_size: total(tensors) }, weight_map: weightMap };
  const texts = Object.entries({ ...smallFiles(layers), "model.safetensors.index.json": index });
  const files = Object.fromEntries([
    ...texts.map(([path, value]) => [path, contentOf(JSON.stringify(value))]),
    ...shards.map((shard, n) => [names[n], safetensors(shard, names[n])]),
  ]);
  return modelOfFiles(files, `a generated Llama of ${(total(tensors) / 1e9).toFixed(1)} GB in ${shards.length} shards`);
}
