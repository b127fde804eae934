"""What the scripts that load a model share. They tell a test what they have as lines of JSON on standard output."""

from __future__ import annotations

import hashlib
import json
import os
import pkgutil
import sys

import torch


def report(**event: object) -> None:
    """Writes past `sys.stdout`, to which vLLM adds a prefix."""
    sys.stdout.flush()
    os.write(1, f"\n{json.dumps(event)}\n".encode())


def digest(tensor: torch.Tensor) -> str:
    """A large tensor is sampled, so that a benchmark does not time the hashing."""
    data = tensor.detach().contiguous().reshape(-1).view(torch.uint8)
    sample = data[:: len(data) // 2**12 | 1] if len(data) > 2**20 else data
    return f"{tensor.dtype} {list(tensor.shape)} {hashlib.sha256(sample.numpy().tobytes()).hexdigest()}"


def parameters(model: torch.nn.Module) -> dict[str, str]:
    return {name: digest(tensor) for name, tensor in model.named_parameters(remove_duplicate=False)}


def weights_in(folder: str) -> list[str]:
    names = os.listdir(folder) if os.path.isdir(folder) else []
    return sorted(name for name in names if name.endswith((".safetensors", ".bin")))


def take_out(guards: str) -> None:
    """Makes these functions of the plugin do nothing."""
    for guard in guards.split():
        module, _, name = guard.partition(":")
        *owner, function = name.split(".")
        setattr(pkgutil.resolve_name(f"weightlift.engines.{module}:{'.'.join(owner)}"), function, lambda *_: None)
