"""The function that Truss calls in the `truss_transfer` wheel."""

from __future__ import annotations

import os

from ._protocol import SESSION_VARIABLE, Message
from ._resolver import TRUSS_MANIFESTS, LazyDataResolver, Path
from ._session import OwnSession

DEFAULT_DOWNLOAD_DIR = "/tmp/truss_transfer"


class _ManifestResolver(LazyDataResolver):
    """Takes `to` as Truss takes its download folder: relative names start there, and a lock's models do not move."""

    def __init__(self, manifests: list[str], folder: str, moves_lone_source: bool) -> None:
        self._moves = "lone source" if moves_lone_source else "pointers"
        super().__init__(manifest=manifests, to=folder)

    def _open(self, job: Message) -> OwnSession:
        return OwnSession({**job, "toMovesOnly": self._moves})


def lazy_data_resolve(download_dir: Path | None = None) -> str:
    """Downloads what Truss's pointer manifests name, blocks until it is in place, and returns `download_dir`.

    A relative name in a manifest starts at `download_dir`, and the models of a lock go where the lock says. Only the
    lock of a lone source moves to a `download_dir` that is given. Where there is no manifest, this waits for what
    `LazyDataResolver(cache_dir=download_dir)` would, and returns its folder. With nothing declared at all it warns.
    """
    folder = os.fsdecode(download_dir or os.environ.get("TRUSS_TRANSFER_DOWNLOAD_DIR") or DEFAULT_DOWNLOAD_DIR)
    manifests = [path for path in TRUSS_MANIFESTS if os.path.exists(path)]
    if manifests:
        _ManifestResolver(manifests, folder, moves_lone_source=bool(download_dir)).block_until_download_complete()
        return folder
    named = os.environ.get(SESSION_VARIABLE) or os.environ.get("WEIGHTLIFT_CONFIG")
    if named or LazyDataResolver._surrounding or os.path.exists("config.yaml"):
        return LazyDataResolver(cache_dir=download_dir).block_until_download_complete()

    import logging

    logging.getLogger("weightlift").warning("Nothing was downloaded: there is no pointer manifest and no config.")
    return folder
