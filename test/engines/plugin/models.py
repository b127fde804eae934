"""Writes tiny models with random weights, each into a folder of its name below the given one.

In most, the last shard holds what an engine gets wrong if it goes by the other shards alone.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

import torch
from safetensors.torch import save_file
from tokenizers import Tokenizer, models

Tensors = dict[str, torch.Tensor]

WIDTH, INNER, HEADS, LAYERS, WORDS = 128, 256, 2, 2, 256
LLAMA = {
    "architectures": ["LlamaForCausalLM"],
    "model_type": "llama",
    "dtype": "bfloat16",
    "hidden_size": WIDTH,
    "intermediate_size": INNER,
    "num_attention_heads": HEADS,
    "num_key_value_heads": HEADS,
    "num_hidden_layers": LAYERS,
    "vocab_size": WORDS,
    "max_position_embeddings": 128,
    "tie_word_embeddings": False,
}
TIED = {**LLAMA, "tie_word_embeddings": True}
MISTRAL = {
    "dim": WIDTH,
    "hidden_dim": INNER,
    "n_heads": HEADS,
    "n_kv_heads": HEADS,
    "head_dim": WIDTH // HEADS,
    "n_layers": LAYERS,
    "vocab_size": WORDS,
    "norm_eps": 1e-5,
    "max_position_embeddings": 128,
}
# Each layer's tensors: the name in Hugging Face's layout, the name in Mistral's, and the shape.
LAYER = [
    *((f"self_attn.{x}_proj", f"attention.w{x}", (WIDTH, WIDTH)) for x in "qkvo"),
    ("mlp.gate_proj", "feed_forward.w1", (INNER, WIDTH)),
    ("mlp.down_proj", "feed_forward.w2", (WIDTH, INNER)),
    ("mlp.up_proj", "feed_forward.w3", (INNER, WIDTH)),
    ("input_layernorm", "attention_norm", (WIDTH,)),
    ("post_attention_layernorm", "ffn_norm", (WIDTH,)),
]


def random(*shape: int) -> torch.Tensor:
    return torch.randn(shape).to(torch.bfloat16)


def llama(head: bool = True) -> list[Tensors]:
    layers = [{f"model.layers.{n}.{name}.weight": random(*shape) for name, _, shape in LAYER} for n in range(LAYERS)]
    last = {"model.norm.weight": random(WIDTH), **({"lm_head.weight": random(WORDS, WIDTH)} if head else {})}
    return [{"model.embed_tokens.weight": random(WORDS, WIDTH)}, *layers, last]


def mistral() -> list[Tensors]:
    layers = [{f"layers.{n}.{name}.weight": random(*shape) for _, name, shape in LAYER} for n in range(LAYERS)]
    last = {"norm.weight": random(WIDTH), "output.weight": random(WORDS, WIDTH)}
    return [{"tok_embeddings.weight": random(WORDS, WIDTH)}, *layers, last]


def merged(shards: list[Tensors]) -> Tensors:
    return {name: tensor for shard in shards for name, tensor in shard.items()}


def write_json(path: Path, value: object) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(value))


def write_shards(folder: Path, shards: list[Tensors], stem: str = "model", index: bool = True, hide: str = "") -> None:
    """The numbers are not padded, so that their order as text is not the order in which they are read."""
    ending = "bin" if stem == "pytorch_model" else "safetensors"
    weight_map = {}
    for number, shard in enumerate(shards, 8):
        name = f"{stem}-{number}.{ending}" if len(shards) > 1 else f"{stem}.{ending}"
        (torch.save if ending == "bin" else save_file)(shard, folder / name)
        weight_map.update({tensor: name for tensor in shard if tensor != hide})
    if index and len(shards) > 1:
        write_json(folder / f"{stem}.{ending}.index.json", {"metadata": {}, "weight_map": weight_map})


def start(name: str, config: dict[str, object]) -> Path:
    folder = Path(sys.argv[1], name)
    write_json(folder / "config.json", config)
    write_json(folder / "tokenizer_config.json", {"tokenizer_class": "PreTrainedTokenizerFast", "eos_token": "w1"})
    Tokenizer(models.WordLevel({f"w{n}": n for n in range(WORDS)}, "w0")).save(str(folder / "tokenizer.json"))
    return folder


def write_llamas() -> None:
    write_shards(start("untied", LLAMA), llama())
    write_shards(start("untied-next", {**LLAMA, "rms_norm_eps": 1e-3}), llama())
    write_shards(start("no-index", LLAMA), llama(), index=False)
    write_shards(start("tied", TIED), llama(head=False))
    write_shards(start("tied-single", TIED), [merged(llama(head=False))])
    write_shards(start("own-head", TIED), llama())
    write_shards(start("own-head-single", TIED), [merged(llama())])
    write_shards(start("own-head-no-index", TIED), llama(), index=False)
    write_shards(start("own-head-unlisted", TIED), llama(), hide="lm_head.weight")
    write_shards(start("bin", LLAMA), llama(), "pytorch_model")

    # Of two tensors with one name, the one that is read later counts.
    shards = llama()
    shards[-1]["model.layers.0.input_layernorm.weight"] = random(WIDTH)
    write_shards(start("repeated", LLAMA), shards)

    folder = start("both-formats", LLAMA)
    write_shards(folder, llama())
    write_shards(folder, [merged(llama())], "pytorch_model")

    no_dtype = {key: value for key, value in LLAMA.items() if key != "dtype"}
    halves = [{name: tensor.half() for name, tensor in shard.items()} for shard in llama()]
    write_shards(start("no-dtype-half", no_dtype), halves)
    floats = {name: tensor.float() for name, tensor in halves[-1].items()}
    write_shards(start("no-dtype", no_dtype), [*halves[:-1], floats])


def write_mistral() -> None:
    """Both layouts, as in Mistral's own repos, but with other weights in each, to tell which was loaded."""
    folder = start("mistral", {**LLAMA, "architectures": ["MistralForCausalLM"], "model_type": "mistral"})
    write_shards(folder, [merged(llama())])
    write_json(folder / "params.json", MISTRAL)
    write_shards(folder, mistral(), "consolidated")

    folder = start("mistral-only", {**LLAMA, "architectures": ["MistralForCausalLM"], "model_type": "mistral"})
    write_json(folder / "params.json", MISTRAL)
    write_shards(folder, mistral(), "consolidated")


def write_quantised() -> None:
    """Only the headers say that the first layer is not quantised and the second is."""
    for method in ("gptq", "awq"):
        shards = llama()
        for name, (outputs, inputs) in [(name, shape) for name, _, shape in LAYER if len(shape) == 2]:
            prefix = f"model.layers.1.{name}"
            packed = (inputs // 8, outputs) if method == "gptq" else (inputs, outputs // 8)
            del shards[2][f"{prefix}.weight"]
            shards[2][f"{prefix}.qweight"] = torch.randint(2**31 - 1, packed, dtype=torch.int32)
            shards[2][f"{prefix}.qzeros"] = torch.randint(2**31 - 1, (inputs // 128, outputs // 8), dtype=torch.int32)
            shards[2][f"{prefix}.scales"] = random(inputs // 128, outputs)
        details = {"desc_act": False, "sym": True} if method == "gptq" else {"zero_point": True, "version": "gemm"}
        quantisation = {"quant_method": method, "bits": 4, "group_size": 128, **details}
        write_shards(start(method, {**LLAMA, "quantization_config": quantisation}), shards)


def write_embedder() -> None:
    folder = start("embedder", {**LLAMA, "architectures": ["LlamaModel"]})
    write_shards(folder, llama(head=False))
    parts = [("", "Transformer"), ("1_Pooling", "Pooling"), ("2_Dense", "Dense")]
    modules = [
        {"idx": n, "name": str(n), "path": path, "type": f"sentence_transformers.models.{kind}"}
        for n, (path, kind) in enumerate(parts)
    ]
    write_json(folder / "modules.json", modules)
    write_json(folder / "1_Pooling/config.json", {"word_embedding_dimension": WIDTH, "pooling_mode_mean_tokens": True})
    write_json(folder / "2_Dense/config.json", {"in_features": WIDTH, "out_features": 32, "bias": False})
    save_file({"linear.weight": random(32, WIDTH)}, folder / "2_Dense/model.safetensors")


def write_adapter() -> None:
    folder = Path(sys.argv[1], "adapter")
    write_json(folder / "adapter_config.json", {"r": 8, "lora_alpha": 8, "target_modules": ["o_proj"]})
    prefix = "base_model.model.model.layers.0.self_attn.o_proj"
    tensors = {f"{prefix}.lora_A.weight": random(8, WIDTH), f"{prefix}.lora_B.weight": random(WIDTH, 8)}
    save_file(tensors, folder / "adapter_model.safetensors")


if __name__ == "__main__":
    torch.manual_seed(0)
    write_llamas()
    write_mistral()
    write_quantised()
    write_embedder()
    write_adapter()
