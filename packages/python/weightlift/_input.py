"""Turns Python's arguments into the input that the command reads. What they mean is checked there."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import Any

from ._errors import InvalidInputError

FORMS = ("config", "models", "manifest", "source")
LISTS = ("config", "models", "manifest", "include", "exclude", "set")
TEXTS = ("source", "to", "revision", "preset")


def job_input(arguments: Mapping[str, object]) -> dict[str, Any]:
    """Copies the arguments as plain data. Any name that is not part of an input is taken for a setting."""
    settings: dict[str, object] = {}
    job: dict[str, object] = {"settings": settings, "fromPython": True}
    for name, value in arguments.items():
        if value is None:
            continue
        if name in LISTS:
            items = list(value) if isinstance(value, (list, tuple)) else [value]
            may_be_mapping = name in ("config", "models")
            job[name] = [item if may_be_mapping and isinstance(item, Mapping) else _text(name, item) for item in items]
        elif name in TEXTS:
            job[name] = _text(name, value)
        else:
            first, *rest = name.split("_")
            settings[first + "".join(word.capitalize() for word in rest)] = value
    try:
        snapshot: dict[str, Any] = json.loads(json.dumps(job, default=_plain, allow_nan=False))
    except (TypeError, ValueError) as error:
        raise InvalidInputError(f"The arguments hold something that is not plain data: {error}.") from None
    return snapshot


def declares_anything(job: Mapping[str, object]) -> bool:
    return any(form in job for form in FORMS)


def _text(name: str, value: object) -> str:
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    raise InvalidInputError(f"The argument {name} cannot be of type {type(value).__name__}.")


def _plain(value: object) -> object:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(type(value).__name__)
