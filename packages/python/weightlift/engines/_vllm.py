"""Makes each part of vLLM that looks at a model's files wait for what it looks at, and for no more.

In a half-filled folder vLLM seldom fails. It takes the files that it finds for the whole model, and draws wrong
conclusions about the layout, the dtype, the quantised layers and the embeddings.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from typing import Any

from ._checkpoint import at_top
from ._download import Download
from ._hooks import around, before, find
from ._vllm_loader import ShardLoader, is_default_loader
from ._vllm_tying import Tying

CONFIG = "vllm.transformers_utils.config"
REPO = "vllm.transformers_utils.repo_utils"
LOADERS = "vllm.model_executor.model_loader"


def install(download: Download) -> None:
    if "vllm_omni" in sys.modules:
        download.wait_for_everything("vLLM-Omni has loaders of its own")
    loader, tying = ShardLoader(download), Tying(download)
    _guard_first_looks(download)
    _guard_listings(download)
    _guard_headers(download)
    _guard_setup(download, loader, tying)
    _guard_building(download, loader, tying)
    loader.install()
    tying.install()


def _guard_first_looks(download: Download) -> None:
    constants = find("huggingface_hub:constants")

    def look(*models: object) -> None:
        for model in filter(None, models):
            download.wait_for_config(str(model), constants.HF_HUB_OFFLINE)

    def load_adapter(path: str) -> None:
        look(os.path.expanduser(path))
        download.wait_for_model(os.path.expanduser(path))

    # With `LLM(...)`, plugins load in the middle of making EngineArgs, just before this function is called.
    before(f"{REPO}:get_model_path", "model", look)
    before("vllm.engine.arg_utils:EngineArgs.create_engine_config", "self", lambda args: look(args.model))
    # Every ModelConfig, a draft model's too, begins with this for its model, config and tokenizer.
    before(f"{REPO}:resolve_revision", "repo_id", look)
    before("vllm.lora.utils:get_adapter_absolute_path", "lora_path", load_adapter)


def _guard_listings(download: Download) -> None:
    """vLLM tells Mistral's layout from a listing of the folder, which it makes once and keeps."""

    def list_files(original: Callable[..., list[str]], /, repo_id: str, **options: Any) -> list[str]:
        is_ours = os.path.isdir(repo_id) and download.planned_in(repo_id)
        return download.names_in(repo_id) if is_ours else original(repo_id, **options)

    around(f"{REPO}:list_repo_files", list_files)


def _guard_headers(download: Download) -> None:
    """vLLM reads the header of every shard for a missing dtype, for quantised layers, and to look for an lm_head."""

    def read_folder(folder: os.PathLike[str]) -> None:
        pending = download.pending_in(os.fspath(folder))
        download.wait_for(pending[name] for name in at_top(list(pending)))

    def read_model(original: Callable[..., Any], /, model: str, **options: Any) -> Any:
        headers = original(model, **options)
        if headers or not any(path.endswith(".safetensors") for path in download.in_hub_cache(str(model))):
            return headers
        # The Hub did not answer, and the cache may not know the revision until the download has ended.
        download.wait_for_everything()
        return original(model, **options)

    before(f"{CONFIG}:_read_safetensors_metadata_in_dir", "local_dir", read_folder)
    around(f"{CONFIG}:get_safetensors_params_metadata", read_model)


def _guard_setup(download: Download, loader: ShardLoader, tying: Tying) -> None:
    """Once the whole configuration is known, decides whether the workers can be left to wait for the weights."""

    def configure(original: Callable[[Any], None], config: Any) -> None:
        original(config)
        if config.model_config is None:
            return
        draft = getattr(config.speculative_config, "draft_model_config", None)
        models = [each.model for each in (config.model_config, draft) if each is not None]
        unknown = _unknown_loading(config) if any(map(download.has, models)) else None
        reason = _remote_workers(config.parallel_config) or unknown
        if reason:
            download.wait_for_everything(reason)
        # A draft model's configuration is derived from the target's at many points, so it must be final by now.
        if reason or config.speculative_config is not None:
            tying.decide_from_headers(config.model_config)
        download.order([path for model in models for path in loader.reading_order(model, config.load_config)])

    around("vllm.config:VllmConfig.__post_init__", configure)


def _remote_workers(parallel: Any) -> str | None:
    local = (None, "uni", "mp", "external_launcher")
    if parallel.distributed_executor_backend in local and parallel.data_parallel_backend in local:
        return None
    return "vLLM's workers may run where they cannot wait for it"


def _unknown_loading(config: Any) -> str | None:
    for load_config in (config.load_config, getattr(config.speculative_config, "draft_load_config", None)):
        if load_config is not None and load_config.load_format != "dummy" and not is_default_loader(load_config):
            return f"the plugin does not know the loader for {load_config.load_format}"
    worker = config.parallel_config.worker_cls
    if not str(worker).startswith("vllm.v1.worker."):
        return f"the plugin does not know the worker {worker}"
    return None


def _guard_building(download: Download, loader: ShardLoader, tying: Tying) -> None:
    """A model class may open files itself, and skip those that it does not find, such as a Dense layer's weights."""
    architecture = find(f"{LOADERS}.utils:get_model_architecture")

    def build(vllm_config: Any, model_class: type | None, model_config: Any) -> None:
        model_config = model_config or vllm_config.model_config
        model = model_config.model
        if download.has(model):
            module = (model_class or architecture(model_config)[0]).__module__
            has_code = model_config.trust_remote_code and getattr(model_config.hf_config, "auto_map", None)
            if (has_code and model_config.using_transformers_backend()) or not module.startswith("vllm."):
                download.wait_for_model(model)
            download.wait_for(loader.side_files(model, vllm_config.load_config))
        tying.decide(vllm_config.model_config)
        tying.decide(model_config)

    before(f"{LOADERS}.utils:initialize_model", "vllm_config model_class model_config", build)
