"""Adapts the resolver that Truss's server hands to a model, so that it knows of the run's download."""

from __future__ import annotations

import functools
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from _weightlift_run import ask, fact


class AdaptingLoader(Loader):
    """Loads a module as its own loader does, and then adapts the resolver in it."""

    def __init__(self, loader: Loader) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        return self._loader.create_module(spec)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        if hasattr(module, "LazyDataResolverV2"):
            _make_resolver_wait(module)
        if hasattr(module, "TrussTransferStats"):
            _read_own_stats(module.TrussTransferStats)


def _make_resolver_wait(module: ModuleType) -> None:
    waiter = fact("waiter")
    if waiter == "nobody":
        return
    # The resolver calls `truss_transfer` only if one of these paths exists. It never reads them.
    manifests = getattr(module, "LAZY_DATA_RESOLVER_PATH", None)
    if isinstance(manifests, list):
        manifests.append(Path(__file__))
    construct = module.LazyDataResolverV2.__init__

    # The server constructs its resolver just before it imports the model.
    @functools.wraps(construct)
    def construct_and_wait(resolver: Any, data_dir: Path, *args: Any, **kwargs: Any) -> None:
        construct(resolver, data_dir, *args, **kwargs)
        if not isinstance(manifests, list):
            # This release of Truss decides in some other way whether to wait, so the model gets every file first.
            import truss_transfer

            truss_transfer.lazy_data_resolve(data_dir)
        elif waiter == "server":
            resolver.block_until_download_complete()
        else:
            ask({"call": "start"})

    module.LazyDataResolverV2.__init__ = construct_and_wait


def _read_own_stats(stats: Any) -> None:
    read = getattr(stats, "from_json_file", None)
    if read is not None:
        own = Path(fact("stats"))
        stats.from_json_file = staticmethod(lambda path: read(own))
