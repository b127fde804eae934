"""Stands in for Baseten's `truss_transfer` inside `weightlift run --truss`.

`lazy_data_resolve` waits for the run's download. Every other name comes from Baseten's package, if it is installed.
"""

from __future__ import annotations

import importlib.util
import os
import sys
import threading
from collections.abc import Iterable
from types import ModuleType
from typing import Any

from _weightlift_run import ask, find_shadowed

_DEFAULT_DOWNLOAD_DIR = "/tmp/truss_transfer"
_MODEL_FIELDS = ("repo_id", "revision", "kind", "allow_patterns", "ignore_patterns", "runtime_secret_name")
_BASETEN = "_baseten_truss_transfer"
_loading = threading.RLock()


def lazy_data_resolve(
    download_dir: str | os.PathLike[str] | None = None,
    models: Iterable[object] | None = None,
    model_path: str | os.PathLike[str] | None = None,
) -> str:
    """Blocks until every file of the run is verified and in place, and returns `download_dir`.

    Pointers with relative names are then in `download_dir`. Each of `models`, which are `PyModelRepo` objects, is
    downloaded too, into its `volume_folder` below `model_path`.
    """
    folder = os.fsdecode(download_dir or os.environ.get("TRUSS_TRANSFER_DOWNLOAD_DIR") or _DEFAULT_DOWNLOAD_DIR)
    call: dict[str, object] = {"call": "resolve", "downloadDir": os.path.abspath(folder)}
    entries = [_entry(model) for model in models or ()]
    if entries:
        if not model_path:
            raise ValueError("lazy_data_resolve got models, but no model_path to put them in.")
        call["more"] = {"models": entries, "modelPath": os.path.abspath(model_path)}
    ask(call)
    return folder


def _entry(model: object) -> dict[str, object]:
    """Describes a model as an entry of `model_cache`."""
    if not hasattr(model, "repo_id"):
        raise TypeError(f"lazy_data_resolve takes a list of PyModelRepo as models, and got a {type(model).__name__}.")
    entry: dict[str, object] = {name: getattr(model, name, None) for name in _MODEL_FIELDS}
    if entry["kind"] == "http":
        entry["kind"] = "hf"
    return {**entry, "use_volume": True, "volume_folder": getattr(model, "volume_folder", None) or "."}


def _load_baseten() -> ModuleType | None:
    """Imports Baseten's package under another name, so that its native code loads only where it is used."""
    with _loading:
        if _BASETEN in sys.modules:
            return sys.modules[_BASETEN]
        found = find_shadowed(__name__)
        spec = found and importlib.util.spec_from_file_location(_BASETEN, found.origin)
        if spec is None or spec.loader is None:
            return None
        module = sys.modules[_BASETEN] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[_BASETEN]
            raise
        return module


def _lacks(name: str) -> str:
    return (
        f"truss_transfer has no {name} here: weightlift run --truss provides only lazy_data_resolve, and takes every "
        "other name from Baseten's package, which is not installed. Run: pip install truss-transfer"
    )


def __getattr__(name: str) -> Any:
    is_protocol = name.startswith("__") and name not in ("__version__", "__all__")
    if is_protocol:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    baseten = _load_baseten()
    if baseten is None and name == "__all__":
        return ["lazy_data_resolve"]
    if baseten is None:
        raise AttributeError(_lacks(name))
    return getattr(baseten, name)


class _MissingNameFinder:
    """Explains a failed `from truss_transfer import NAME`, which drops the text of an `AttributeError`.

    For a package, that statement next looks for a submodule called NAME, and so comes here.
    """

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        package, _, missing = name.partition(".")
        if package == __name__ and missing and _load_baseten() is None:
            raise ImportError(_lacks(missing), name=package)


__path__: list[str] = []
sys.meta_path.append(_MissingNameFinder())
