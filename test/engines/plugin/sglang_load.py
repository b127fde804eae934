"""Resolves SGLang's arguments and loads a model in one process, as its launcher and a scheduler do between them.

The argument is JSON: the `model`, further `flags` of the server, and `version` and `without` as in vllm_load.py. With
`as_library`, plugins load only after the arguments are resolved, as they do in `launch_server()`.
"""

from __future__ import annotations

import json
import sys
import tempfile

import sglang
import sglang.srt.models.llama
import torch
from reporting import parameters, report, take_out, weights_in
from sglang.srt import model_loader, runtime_context
from sglang.srt.arg_groups.model_override_base import resolving_view
from sglang.srt.configs.device_config import DeviceConfig
from sglang.srt.configs.load_config import LoadConfig
from sglang.srt.configs.model_config import ModelConfig
from sglang.srt.distributed import init_distributed_environment, initialize_model_parallel
from sglang.srt.models import registry  # noqa: F401
from sglang.srt.plugins import load_plugins
from sglang.srt.server_args import prepare_server_args

# Memory that no weight is loaded into must not happen to hold the right values.
torch.use_deterministic_algorithms(True)


def main(argument: str) -> None:
    options = json.loads(argument)
    sglang.__version__ = options.get("version", sglang.__version__)
    take_out(options.get("without", ""))
    if not options.get("as_library"):
        load_plugins()
    flags = ["--model-path", options["model"], "--device", "cpu", "--host", "127.0.0.1", *options.get("flags", [])]
    args = prepare_server_args(flags)
    args.resolve_once()
    load_plugins()
    args.check_server_args()
    runtime_context.publish(args, role="scheduler", ranks=runtime_context.SpawnRanks(world_rank=0, gpu_id=0))
    model_config = ModelConfig.from_server_args(args)
    with tempfile.TemporaryDirectory() as folder:
        init_distributed_environment(1, 0, f"file://{folder}/store", 0, "gloo")
        initialize_model_parallel()
        report(building=weights_in(options["model"]))
        load_config = LoadConfig(load_format=resolving_view(args).load_format)
        model = model_loader.get_model(
            model_config=model_config, load_config=load_config, device_config=DeviceConfig("cpu")
        )
        report(tensors=parameters(model))


if __name__ == "__main__":
    main(sys.argv[1])
