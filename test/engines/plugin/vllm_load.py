"""Configures vLLM and loads a model in one process, as its front end and a worker do between them.

The argument is JSON: the arguments of `EngineArgs`, and beside them
    adapter   the path of a LoRA adapter to load too
    version   the version that vLLM is to claim
    without   guards of the plugin to take out, each as `module:name`, to show that a test depends on them
"""

from __future__ import annotations

import dataclasses
import json
import pickle
import sys
import tempfile
from collections.abc import Iterator
from typing import Any

import torch
import transformers.models.llama.modeling_llama  # noqa: F401
import vllm
import vllm.model_executor.models.transformers
from reporting import digest, parameters, report, take_out, weights_in
from vllm.config import set_current_vllm_config
from vllm.distributed import ensure_model_parallel_initialized, init_distributed_environment
from vllm.engine.arg_utils import EngineArgs
from vllm.lora import lora_model, peft_helper, utils
from vllm.model_executor.model_loader import DefaultModelLoader, get_model_loader, register_model_loader
from vllm.utils.torch_utils import set_default_torch_dtype
from vllm_probe import leave_out_kernels

leave_out_kernels()
# Memory that no weight is loaded into must not happen to hold the right values.
torch.use_deterministic_algorithms(True)


@register_model_loader("other")
class OtherLoader(DefaultModelLoader):
    def __init__(self, load_config: Any) -> None:
        super().__init__(dataclasses.replace(load_config, load_format="auto"))


def load(config: Any, model_config: Any) -> dict[str, str]:
    loader = get_model_loader(config.load_config)
    all_weights = loader.get_all_weights

    def watched(*args: object) -> Iterator[tuple[str, torch.Tensor]]:
        for name, tensor in all_weights(*args):
            report(read=name, onDisk=weights_in(model_config.model))
            yield name, tensor

    loader.get_all_weights = watched
    report(building=weights_in(model_config.model))
    with set_default_torch_dtype(model_config.dtype):
        model = loader.create_model(config, model_config)
        loader.load_weights(model, model_config)
    # A pooler's layers are not among the model's parameters.
    pooler = getattr(getattr(model, "pooler", None), "poolers_by_task", {}).get("embed")
    return {**parameters(model), **(parameters(pooler) if pooler else {})}


def load_adapter(path: str) -> dict[str, str]:
    folder = utils.get_adapter_absolute_path(path)
    helper = peft_helper.PEFTHelper.from_local_dir(folder, 128)
    adapter = lora_model.LoRAModel.from_local_checkpoint(folder, {"o_proj"}, helper, device="cpu")
    return {
        f"{name}.{x}": digest(getattr(lora, x)) for name, lora in adapter.loras.items() for x in ("lora_a", "lora_b")
    }


def main(argument: str) -> None:
    options = json.loads(argument)
    adapter = options.pop("adapter", None)
    vllm.__version__ = options.pop("version", vllm.__version__)
    take_out(options.pop("without", ""))
    config = pickle.loads(pickle.dumps(EngineArgs(enforce_eager=True, **options).create_engine_config()))
    with set_current_vllm_config(config), tempfile.TemporaryDirectory() as folder:
        init_distributed_environment(1, 0, f"file://{folder}/store", 0, "gloo")
        ensure_model_parallel_initialized(1, 1)
        tensors = load(config, config.model_config)
        if config.speculative_config:
            config.compilation_config.static_forward_context.clear()
            draft = load(config, config.speculative_config.draft_model_config)
            tensors.update({f"draft.{name}": value for name, value in draft.items()})
        report(tensors={**tensors, **(load_adapter(adapter) if adapter else {})})


if __name__ == "__main__":
    main(sys.argv[1])
