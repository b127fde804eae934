"""The download of the surrounding `weightlift run`, as an engine sees it: by the folders and names of models."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterable

from .._errors import InvalidInputError, error_from
from .._protocol import Message
from .._session import JoinedSession

# Holds the socket of a download that has ended. Processes that inherit it ask nothing, which matters for a worker on
# another machine: it inherits the socket's path too, but cannot reach it.
COMPLETE_VARIABLE = "_WEIGHTLIFT_COMPLETE"

# No config, tokenizer or processor reads a file with one of these endings.
LARGE_ENDINGS = (
    *(".safetensors", ".bin", ".pt", ".pth", ".ckpt", ".gguf", ".tensors", ".h5", ".msgpack", ".ot", ".tflite"),
    *(".onnx", ".onnx_data", ".nemo", ".parquet", ".arrow", ".tar", ".tar.gz", ".zip", ".mp4"),
)


class Download:
    """Knows which files are still to come. Whether a file is on disk says nothing: it may be an old or a bad one.

    A model is a path or a Hub name. For one that is no part of the download, every wait returns at once.
    """

    def __init__(self, socket_path: str) -> None:
        self._socket_path = socket_path
        self._session = JoinedSession(socket_path)
        self._complete = os.environ.get(COMPLETE_VARIABLE) == socket_path
        self._ordered: list[str] = []
        files = [] if self._complete else self._list_files()
        self._paths: list[str] = [file["path"] for file in files]
        self._pending: set[str] = {file["path"] for file in files if not file["ready"]}
        self._folders = {folder for path in self._paths for folder in _ancestors(path)}

    def planned_in(self, folder: str) -> dict[str, str]:
        """Maps the name of each file that the download puts below `folder` to the download's path for it."""
        real = os.path.realpath(folder)
        starts = [os.path.join(each, "") for each in self._folders if _is_same_folder(each, real)]
        return {path[len(start) :]: path for start in starts for path in self._paths if path.startswith(start)}

    def pending_in(self, folder: str) -> dict[str, str]:
        """Like `planned_in`, for the files that this process has not seen ready."""
        if not self._pending:
            return {}
        return {name: path for name, path in self.planned_in(folder).items() if path in self._pending}

    def names_in(self, folder: str) -> list[str]:
        """The files that will be below `folder` when the download has ended."""
        names = set(self.planned_in(folder))
        for parent, folders, files in os.walk(folder):
            folders[:] = [name for name in folders if name != ".weightlift"]
            names.update(os.path.relpath(os.path.join(parent, name), folder) for name in files)
        return sorted(names)

    def in_hub_cache(self, name: str) -> list[str]:
        """The paths of the files that the download puts into a Hub cache for the repo of this name."""
        snapshots = f"/models--{name.replace('/', '--')}/snapshots/"
        return [path for path in self._paths if snapshots in path]

    def has(self, model: str) -> bool:
        return bool(self._paths_of(model))

    def order(self, paths: list[str]) -> None:
        """Has these files fetched one after another."""
        paths = [path for path in paths if path in self._pending]
        if not set(paths) <= set(self._ordered):
            self._ask({"ask": "order", "paths": paths})
            self._ordered = paths

    def wait_for(self, paths: Iterable[str]) -> None:
        for path in list(paths):
            if path in self._pending:
                self._ask({"ask": "file", "path": path})
                self._pending.discard(path)

    def wait_for_small_files(self) -> None:
        """Waits for the configs, tokenizers, templates and code of every model, since any argument may name one."""
        self.wait_for(path for path in self._paths if not path.endswith(LARGE_ENDINGS))

    def wait_for_model(self, model: str) -> None:
        self.wait_for(self._paths_of(model))

    def wait_for_config(self, model: str, offline: bool) -> None:
        """Waits for what the small files leave open, before an engine first looks at a model."""
        if offline and self.in_hub_cache(model):
            # Offline, huggingface_hub takes no lock, and follows a ref that is written after the last file.
            self.wait_for_everything()
        elif not any(os.path.isfile(os.path.join(model, name)) for name in ("config.json", "params.json")):
            # The config may be inside the weights, as in a GGUF file.
            self.wait_for(self._paths_at(model))
        # A link is not in the plan under its own name, so it would look like a file that is ready.
        self.wait_for(self._linked_from(model))

    def wait_for_everything(self, because: str = "") -> None:
        if self._complete:
            return
        if because:
            print(f"weightlift: Waiting for the whole download, because {because}.", file=sys.stderr, flush=True)
        self._ask({"ask": "complete"})
        self._complete = True
        self._pending = set()
        os.environ[COMPLETE_VARIABLE] = self._socket_path

    def _list_files(self) -> list[Message]:
        try:
            reply = self._ask({"ask": "files"})
        except InvalidInputError:
            self.wait_for_everything("the weightlift command is older than the plugin")
            return []
        if reply["updating"]:
            self.wait_for_everything("files in the folder are being replaced")
            return []
        return list(reply["files"])

    def _paths_of(self, model: str) -> list[str]:
        return [*self._paths_at(model), *self.in_hub_cache(model), *self._linked_from(model)]

    def _paths_at(self, path: str) -> list[str]:
        """The files below a folder. For a file, all in its folder: it may be the first of several parts."""
        # A file that has arrived may be a link into a store, so its own name is tried before its real path.
        for folder, name in map(os.path.split, (os.path.abspath(path), os.path.realpath(path))):
            beside = self.planned_in(folder)
            if name in beside:
                return list(beside.values())
        return list(self.planned_in(path).values())

    def _linked_from(self, folder: str) -> list[str]:
        """The files of the download that symbolic links directly in `folder` lead to."""
        if not self._pending:
            return []
        targets = []
        with contextlib.suppress(OSError), os.scandir(folder) as entries:
            targets = [os.path.realpath(entry) for entry in entries if entry.is_symlink()]
        if not targets:
            return []
        below = tuple(os.path.join(target, "") for target in targets)
        return [path for path in sorted(self._pending) if os.path.join(os.path.realpath(path), "").startswith(below)]

    def _ask(self, question: Message) -> Message:
        reply = self._session.ask(question)
        if "error" in reply:
            raise error_from(reply["error"])
        return reply


def _ancestors(path: str) -> Iterable[str]:
    while path != (parent := os.path.dirname(path)):
        yield parent
        path = parent


def _is_same_folder(folder: str, real_path: str) -> bool:
    """Sees through bind mounts where both folders exist, and through symbolic links even before they do."""
    try:
        return os.path.samefile(folder, real_path)
    except OSError:
        return os.path.realpath(folder) == real_path
