"""Puts off vLLM's decision whether a model's embeddings are tied until the model is built.

A config may say that they are tied while the weights hold an lm_head of their own, which vLLM then uses. It looks for
one in the shards' headers early in its first process, but nothing depends on the answer until a worker builds the
model. Waiting only then hides the whole start-up, and an index lets even the loading begin before the last shard.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .._errors import IntegrityError
from ._checkpoint import at_top, indexed_tensors
from ._download import Download
from ._hooks import around, find
from ._vllm_loader import DEFAULT_LOADER

CONFIG = "vllm.transformers_utils.config"

# An attribute of a ModelConfig, so that it is pickled with it and reaches the workers.
UNDECIDED = "_weightlift_tying_undecided"


class Tying:
    def __init__(self, download: Download) -> None:
        self._download = download
        self._is_building = False
        self._untie: Callable[[Any], None] = find("vllm.config:ModelConfig.maybe_untie_word_embeddings")
        self._index_says: dict[str, bool] = {}
        """Whether a folder has an lm_head, for those whose headers have not confirmed it yet."""

    def install(self) -> None:
        around("vllm.config:ModelConfig.maybe_untie_word_embeddings", self._put_off)
        around(f"{CONFIG}:checkpoint_has_lm_head", self._has_lm_head)
        around(f"{DEFAULT_LOADER}.load_weights", self._load_and_confirm)

    def decide(self, model_config: Any) -> None:
        """Makes a decision that was put off, from the index if there is one. The model is about to be built."""
        self._is_building = True
        folder = model_config.model
        if getattr(model_config, UNDECIDED, False) and self._lacks_headers(folder):
            tensors = indexed_tensors(folder, self._download.names_in(folder))
            if tensors is not None:
                self._index_says[folder] = any(name.endswith("lm_head.weight") for name in tensors)
        self.decide_from_headers(model_config)

    def decide_from_headers(self, model_config: Any) -> None:
        if vars(model_config).pop(UNDECIDED, False):
            self._untie(model_config)

    def _lacks_headers(self, folder: str) -> bool:
        return bool(at_top(list(self._download.pending_in(folder))))

    def _put_off(self, untie: Callable[[Any], None], model_config: Any) -> None:
        is_tied = getattr(model_config.hf_config, "tie_word_embeddings", False)
        if is_tied and not self._is_building and self._lacks_headers(model_config.model):
            setattr(model_config, UNDECIDED, True)
        else:
            untie(model_config)

    def _has_lm_head(self, original: Callable[..., bool | None], /, model: str, **options: Any) -> bool | None:
        return self._index_says[model] if model in self._index_says else original(model, **options)

    def _load_and_confirm(self, load: Callable[..., None], /, *args: Any, **kwargs: Any) -> None:
        load(*args, **kwargs)
        while self._index_says:
            folder, expected = self._index_says.popitem()
            if bool(find(f"{CONFIG}:checkpoint_has_lm_head")(folder)) != expected:
                raise IntegrityError(
                    f"The index in {folder} and its shards disagree on whether the model has an lm_head.",
                    "The shards are all there now, so start again, and vLLM will go by them.",
                )
