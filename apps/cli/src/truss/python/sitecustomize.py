"""Python imports this as it starts. It has Truss's resolver adapted on import, and runs the user's `sitecustomize`."""

from __future__ import annotations

import sys

from _weightlift_run import find_shadowed

# Importing `typing` would slow the start of every Python that the command runs.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from importlib.machinery import ModuleSpec
    from types import ModuleType


class ResolverFinder:
    """Finds Truss's `lazy_data_resolver`, whose package has a different name in the server and in Truss itself."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name.rpartition(".")[2] != "lazy_data_resolver":
            return None
        from _weightlift_resolver import AdaptingLoader

        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            spec = finder.find_spec(name, path, target) if hasattr(finder, "find_spec") else None
            if spec is not None:
                spec.loader = spec.loader and AdaptingLoader(spec.loader)
                return spec
        return None


def run_shadowed() -> None:
    """Python imports only the first `sitecustomize` on its path, so the next one is imported here in its place."""
    spec = find_shadowed(__name__)
    if spec is not None and spec.loader is not None:
        from importlib.util import module_from_spec

        sys.modules[__name__] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[__name__])


sys.meta_path.insert(0, ResolverFinder())
run_shadowed()
