"""What `on_progress` is called with."""

from __future__ import annotations

from typing import NamedTuple

from ._protocol import Message


class ModelProgress(NamedTuple):
    source: str
    bytes_done: int
    bytes_total: int
    files_done: int
    files_total: int


class Progress(NamedTuple):
    """How far a download has come. The totals grow until the files of every model are known."""

    bytes_done: int
    bytes_total: int
    files_done: int
    files_total: int
    bytes_per_second: float
    seconds_left: float | None
    """It is None until a download rate has been measured."""
    models: list[ModelProgress]


def progress_from(notice: Message) -> Progress:
    def counts(data: Message) -> tuple[int, int, int, int]:
        return data["bytesDone"], data["bytesTotal"], data["filesDone"], data["filesTotal"]

    models = [ModelProgress(model["source"], *counts(model)) for model in notice["models"]]
    return Progress(*counts(notice), notice["bytesPerSecond"], notice["secondsLeft"], models)
