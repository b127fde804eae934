"""What the names and indexes in a model's folder say about its safetensors files before those have arrived."""

from __future__ import annotations

import json
import os
import re
import struct
from fnmatch import fnmatchcase

HF_INDEX = "model.safetensors.index.json"
MISTRAL_INDEX = "consolidated.safetensors.index.json"
MISTRAL_SHARDS = "consolidated*.safetensors"


def at_top(names: list[str], pattern: str = "*.safetensors") -> list[str]:
    return [name for name in names if "/" not in name and fnmatchcase(name, pattern)]


def is_mistral(names: list[str]) -> bool:
    return any(fnmatchcase(os.path.basename(name), MISTRAL_SHARDS) for name in names)


def shards_in(folder: str, names: list[str], mistral: bool) -> list[str]:
    """The safetensors files that vLLM will read, in its order. A layout that is not plain gives none.

    `names` are the files that the folder will have, and its index must be ready.
    """
    shards = {name for name in at_top(names, MISTRAL_SHARDS if mistral else "*.safetensors") if name[0] != "."}
    index = MISTRAL_INDEX if mistral else HF_INDEX
    if index in names:
        listed = set(_weight_map(folder, index).values())
        shards = listed if listed <= shards else set()
    return sorted(shards, key=_numbers_by_value)


def indexed_tensors(folder: str, names: list[str]) -> list[str] | None:
    """The names of the tensors in the folder's safetensors files, if one index covers exactly those files."""
    for index in (HF_INDEX, MISTRAL_INDEX):
        weight_map = _weight_map(folder, index)
        if weight_map and set(weight_map.values()) == set(at_top(names)):
            return list(weight_map)
    return None


def tensors_in(path: str) -> list[str]:
    with open(path, "rb") as file:
        (length,) = struct.unpack("<Q", file.read(8))
        return [name for name in json.loads(file.read(length)) if name != "__metadata__"]


def _weight_map(folder: str, index: str) -> dict[str, str]:
    """Gives nothing for an index that is missing or broken, so that the engine meets it as it does without us."""
    try:
        with open(os.path.join(folder, index), "rb") as file:
            return {tensor: str(shard) for tensor, shard in json.load(file)["weight_map"].items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _numbers_by_value(name: str) -> list[str | int]:
    return [int(part) if position % 2 else part for position, part in enumerate(re.split(r"(\d+)", name))]
