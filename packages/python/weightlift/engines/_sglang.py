"""Makes SGLang wait for a model's shards only when it loads them, or reads their headers for a config.

The hooks are set directly, and not through SGLang's registry, which only logs a hook that it could not set.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from typing import Any

from ._checkpoint import at_top, is_mistral
from ._download import Download
from ._hooks import around, before, find

ARGUMENTS = "sglang.srt.server_args:ServerArgs"
LOADER = "sglang.srt.model_loader.loader"

# These take a missing shard for an answer about the model's quantisation.
HEADER_READERS = (
    "sglang.srt.configs.deepseek_v4:try_detect_fp4_experts",
    "sglang.srt.configs.quant_utils:has_fp8_weights_in_checkpoint",
    "sglang.srt.model_loader.weight_utils:inspect_safetensors_tensor_names",
)

# Says that the plugin saw the arguments before they were resolved, which may have been in a parent process.
IN_TIME_VARIABLE = "_WEIGHTLIFT_SGLANG_IN_TIME"

# With any other value, weights are read by other code than the hooks cover, or in a process that loads no plugins.
PLAIN_SETTINGS = {
    "load_format": ("auto", "safetensors"),
    "model_impl": ("auto", "sglang"),
    "speculative_algorithm": (None,),
    "encoder_only": (False,),
    "weight_cache_mode": ("off",),
    "enable_elastic_expert_backup": (False,),
    "model_checksum": (None,),
    # SGLang's ranks must finish loading within 480 s of each other, and each node has a download of its own.
    "nnodes": (1,),
}


def install(download: Download) -> None:
    def load(model_config: Any) -> None:
        if model_config is not None:
            download.wait_for_model(model_config.model_path)

    before(f"{ARGUMENTS}.resolve_once", "self", lambda args: _look_at(download, args))
    _guard_late_plugins(download)
    for reader in HEADER_READERS:
        before(reader, "model_path", download.wait_for_model)
    before("sglang.srt.arg_groups.model_hook:_probe_wo_a_weight_dtype", "model_config", load)
    before(f"{LOADER}:get_model_loader", "model_config", load)
    # LoRA adapters and further sources of a model come this way.
    before(f"{LOADER}:DefaultModelLoader._prepare_weights", "model_name_or_path", download.wait_for_model)
    if "sglang.cli.serve_backends" in sys.modules:
        _guard_other_backends(download)


def _look_at(download: Download, args: Any) -> None:
    """Before the arguments are resolved, waits for all of the model but its ordinary shards."""
    model = args.model_path
    if args.use_ray:
        download.wait_for_everything("SGLang's workers may run where they cannot wait for it")
    for each in filter(None, (model, args.tokenizer_path, args.speculative_draft_model_path)):
        download.wait_for_config(each, find("huggingface_hub:constants").HF_HUB_OFFLINE)
    if not any(download.has(each) for each in (model, args.speculative_draft_model_path) if each):
        return
    for name, plain in PLAIN_SETTINGS.items():
        if getattr(args, name) not in plain:
            download.wait_for_everything(f"the plugin does not know how SGLang loads with this {name}")
    if sys.platform != "linux":
        download.wait_for_everything("the plugin does not know how SGLang loads on this system")
    pending = download.pending_in(model)
    # SGLang tells Mistral's layout by which shards are there, and by which are not.
    shards = [] if is_mistral(list(download.planned_in(model))) else at_top(list(pending), "model*.safetensors")
    download.wait_for(path for name, path in pending.items() if name not in shards)
    cached = download.in_hub_cache(model)
    if is_mistral(cached):
        download.wait_for(cached)
    download.wait_for(path for path in cached if not path.endswith(".safetensors"))


def _guard_late_plugins(download: Download) -> None:
    """Called as a library, `launch_server` chooses a layout from the files that are there, and then loads plugins."""

    def note(args: Any) -> None:
        if not getattr(args, "_resolution_finished", False):
            os.environ[IN_TIME_VARIABLE] = "1"

    def check(args: Any) -> None:
        if IN_TIME_VARIABLE not in os.environ and download.pending_in(args.model_path):
            raise SystemExit(
                f"weightlift: SGLang looked at {args.model_path} before it loaded the plugin, with files missing. "
                "Call sglang.srt.plugins.load_plugins() first, or leave out --overlap."
            )

    before(f"{ARGUMENTS}.resolve_once", "self", note)
    before(f"{ARGUMENTS}.check_server_args", "self", check)


def _guard_other_backends(download: Download) -> None:
    """`sglang serve` may hand over to another server, such as the one for diffusion models."""

    def choose(original: Callable[..., Any], /, *args: Any) -> Any:
        backend = original(*args)
        if backend.name != "llm":
            download.wait_for_everything(f"the plugin does not know SGLang's {backend.name} backend")
        return backend

    around("sglang.cli.serve_backends:ServeBackendRegistry.auto_detect", choose)
    if any(word.startswith("--model-type") for word in sys.argv):
        download.wait_for_everything("the plugin does not know which backend --model-type chooses")
