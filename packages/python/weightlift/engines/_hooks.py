"""Wraps an engine's functions. A target is written `package.module:function` or `package.module:Class.method`."""

from __future__ import annotations

import functools
import importlib
import inspect
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any


def find(target: str) -> Any:
    module, _, name = target.partition(":")
    return functools.reduce(getattr, name.split("."), importlib.import_module(module))


def around(target: str, hook: Callable[..., Any]) -> None:
    """Has `hook` called in place of the target, with the original and then the caller's arguments."""
    original = find(target)

    @functools.wraps(original)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        return hook(original, *args, **kwargs)

    name = target.partition(":")[2]
    if "." in name:
        owner, _, method = target.rpartition(".")
        setattr(find(owner), method, wrapper)
        return
    # A module that has imported the function by name holds its own reference to it.
    for module in list(sys.modules.values()):
        # Asking a lazy module for an attribute could import it, so its namespace is read directly.
        namespace = object.__getattribute__(module, "__dict__") if issubclass(type(module), ModuleType) else {}
        if namespace.get(name) is original:
            namespace[name] = wrapper


def before(target: str, parameters: str, hook: Callable[..., object]) -> None:
    """Has `hook` called first, with the values of the target's parameters that have these space-separated names."""
    signature = inspect.signature(find(target))
    names = [signature.parameters[name].name for name in parameters.split()]

    def call(original: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        bound = signature.bind(*args, **kwargs)
        bound.apply_defaults()
        hook(*(bound.arguments[name] for name in names))
        return original(*args, **kwargs)

    around(target, call)
