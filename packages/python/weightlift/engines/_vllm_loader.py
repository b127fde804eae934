"""Has vLLM's default loader read each safetensors shard as it arrives, and wait for a whole model in any other case."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Callable, Iterator
from typing import Any

from .._errors import IntegrityError
from ._checkpoint import is_mistral, shards_in, tensors_in
from ._download import Download
from ._hooks import around, before, find

LOADERS = "vllm.model_executor.model_loader"
DEFAULT_LOADER = f"{LOADERS}.default_loader:DefaultModelLoader"

Tensors = Iterator[tuple[str, Any]]

# vLLM shows what is logged below its own name.
logger = logging.getLogger("vllm.weightlift")


def is_default_loader(load_config: Any) -> bool:
    return find(f"{LOADERS}:_LOAD_FORMAT_TO_MODEL_LOADER").get(load_config.load_format) is find(DEFAULT_LOADER)


class ShardLoader:
    def __init__(self, download: Download) -> None:
        self._download = download

    def install(self) -> None:
        before(f"{DEFAULT_LOADER}._prepare_weights", "model_name_or_path", self._download.wait_for_model)
        around(f"{DEFAULT_LOADER}._get_weights_iterator", self._get_weights)

    def side_files(self, model: str, load_config: Any) -> list[str]:
        """The files still to come that the loader will not read as shards. A model given by name has only those."""
        shards = self._shards(model, load_config)
        pending = self._download.pending_in(model)
        return [path for name, path in pending.items() if name not in shards] + self._download.in_hub_cache(model)

    def reading_order(self, model: str, load_config: Any) -> list[str]:
        pending = self._download.pending_in(model)
        shards = [pending[name] for name in self._shards(model, load_config) if name in pending]
        return self.side_files(model, load_config) + shards if shards else []

    def _shards(self, folder: str, load_config: Any) -> list[str]:
        """The shards that can be read one by one, in order. There are none where a setting needs all at once."""
        load_format = load_config.load_format
        is_plain = (
            load_format in ("auto", "hf", "safetensors", "mistral")
            and load_config.safetensors_load_strategy in (None, "lazy", "eager", "prefetch")
            and not load_config.model_loader_extra_config.get("enable_multithread_load")
            and not getattr(load_config, "shuffle_safetensors_files", False)
        )
        if not is_plain or not self._download.pending_in(folder):
            return []
        names = self._download.names_in(folder)
        return shards_in(folder, names, load_format == "mistral" or (load_format == "auto" and is_mistral(names)))

    def _get_weights(self, original: Callable[[Any, Any], Tensors], /, loader: Any, source: Any) -> Tensors:
        reads_every_shard = (
            type(loader) is find(DEFAULT_LOADER)
            and loader._encoder_only_lm_prefixes is None
            and source.subfolder is None
            and source.allow_patterns_overrides is None
        )
        shards = self._shards(source.model_or_path, loader.load_config) if reads_every_shard else []
        return self._stream(loader, source, shards) if shards else original(loader, source)

    def _stream(self, loader: Any, source: Any, shards: list[str]) -> Tensors:
        folder = source.model_or_path
        pending = self._download.pending_in(folder)
        self._download.order([pending[name] for name in shards if name in pending])
        loader.counter_before_loading_weights = loader.counter_before_loading_weights or time.perf_counter()
        unused = []
        for number, name in enumerate(shards, 1):
            self._download.wait_for([pending[name]] if name in pending else [])
            path = os.path.join(folder, name)
            if source.is_unused_weight and all(map(source.is_unused_weight, tensors_in(path))):
                unused.append(path)
                continue
            yield from _read(loader, source, [path])
            logger.info("Loaded shard %d of %d: %s", number, len(shards), name)
        # vLLM skips a shard that the model has no use for, unless that would leave none.
        if len(unused) == len(shards):
            yield from _read(loader, source, unused)
        _check_against_vllm(loader, source, shards)


def _read(loader: Any, source: Any, paths: list[str]) -> Tensors:
    settings = loader.load_config
    tensors = find(f"{LOADERS}.default_loader:safetensors_weights_iterator")(
        paths,
        use_tqdm_on_load=False,
        safetensors_load_strategy=settings.safetensors_load_strategy,
        local_expert_ids=loader.local_expert_ids,
        safetensors_prefetch_num_threads=settings.safetensors_prefetch_num_threads,
        safetensors_prefetch_block_size=settings.safetensors_prefetch_block_size,
    )
    return ((source.prefix + name, tensor) for name, tensor in tensors)


def _check_against_vllm(loader: Any, source: Any, shards: list[str]) -> None:
    """The shards were chosen from the plan. Now that the folder is full, vLLM must choose the same ones."""
    folder = source.model_or_path
    paths = loader._prepare_weights(folder, None, source.revision, source.fall_back_to_pt, None)[1]
    chosen = sorted(os.path.relpath(path, folder) for path in paths)
    if chosen != sorted(shards):
        raise IntegrityError(
            f"The weights in {folder} are {chosen}, but {shards} were loaded during the download.",
            "The folder is complete now, so start again.",
        )
