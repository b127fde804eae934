"""The plugin that vLLM and SGLang load by themselves, so that they can start while `weightlift run` downloads.

Every process of an engine imports this module, also outside a run, so the rest is imported only inside one.
"""

from __future__ import annotations

import importlib
import os
import sys

from .._errors import WeightliftError
from .._protocol import SESSION_VARIABLE

# The hooks reach into private parts of an engine, so a version is listed only once test/engines has passed with it.
TESTED_VERSIONS = {"vllm": ("0.33.0", "0.34.0", "0.35.0"), "sglang": ("1.0.1",)}


def vllm() -> None:
    _join("vllm")


def sglang() -> None:
    _join("sglang")


def _join(engine: str) -> None:
    socket_path = os.environ.get(SESSION_VARIABLE)
    if not socket_path:
        return
    # SGLang logs a plugin's exception and carries on, and vLLM does not run a plugin again after one. Either could then
    # load half a model, so a failure here ends the process.
    try:
        _prepare(engine, socket_path)
    except WeightliftError as error:
        raise SystemExit(f"weightlift: {error}") from None
    except Exception as error:
        raise SystemExit(f"weightlift: The plugin for {engine} failed: {error!r}") from error


def _prepare(engine: str, socket_path: str) -> None:
    from ._download import Download

    download = Download(socket_path)
    # What follows a plus sign names the hardware of a build, as in 0.35.0+cpu.
    version = str(getattr(sys.modules.get(engine), "__version__", "unknown")).partition("+")[0]
    if version not in TESTED_VERSIONS[engine]:
        download.wait_for_everything(f"the plugin has not been tested with {engine} {version}")
        return
    try:
        importlib.import_module(f"{__name__}._{engine}").install(download)
    except WeightliftError:
        raise
    except Exception as error:
        download.wait_for_everything(f"the plugin does not fit this build of {engine} ({error!r})")
    download.wait_for_small_files()
