"""`python -m weightlift.engines ENGINE` succeeds if that engine will load the plugin, and otherwise says why not.

An entrypoint asks this before it adds `--overlap`, because an engine without the plugin does not wait for its files.
"""

from __future__ import annotations

import importlib.metadata
import importlib.util
import os
import sys
from typing import NamedTuple


class Engine(NamedTuple):
    group: str
    """The group of entry points that it loads."""
    package: str
    """Its folder that does so, which early releases lack."""
    allow_list: str


ENGINES = {
    "vllm": Engine("vllm.general_plugins", "plugins", "VLLM_PLUGINS"),
    "sglang": Engine("sglang.srt.plugins", "srt/plugins", "SGLANG_PLUGINS"),
}


def obstacle(name: str) -> str | None:
    """Says what keeps the engine from loading the plugin, without the seconds that importing it would take."""
    engine = ENGINES[name]
    spec = importlib.util.find_spec(name)
    folders = (spec and spec.submodule_search_locations) or []
    if not any(os.path.isdir(os.path.join(folder, engine.package)) for folder in folders):
        return f"{sys.executable} has no {name} that loads plugins"
    try:
        groups = [entry.group for entry in importlib.metadata.distribution("weightlift").entry_points]
    except importlib.metadata.PackageNotFoundError:
        groups = []
    if engine.group not in groups:
        return "the weightlift package was not installed with pip, so its plugin is not registered"
    allowed = os.environ.get(engine.allow_list)
    # An empty list allows no plugin in vLLM, and all of them in SGLang.
    if allowed is None or (name == "sglang" and not allowed) or "weightlift" in allowed.split(","):
        return None
    return f"{engine.allow_list} does not list weightlift"


def main() -> None:
    if len(sys.argv) != 2 or sys.argv[1] not in ENGINES:
        print(f"Usage: python -m weightlift.engines ({' | '.join(ENGINES)})", file=sys.stderr)
        sys.exit(2)
    reason = obstacle(sys.argv[1])
    if reason:
        sys.exit(f"weightlift: {sys.argv[1]} cannot start during the download, because {reason}.")


if __name__ == "__main__":
    main()
