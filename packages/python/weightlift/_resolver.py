from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Callable, Generator, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, TypeVar, Union

from ._errors import WeightliftError, error_from
from ._input import declares_anything, job_input
from ._progress_event import Progress
from ._progress_feed import ProgressFeed, check_callback
from ._protocol import SESSION_VARIABLE, Message
from ._report import Completion, Report
from ._session import JoinedSession, OwnSession

if TYPE_CHECKING:
    import logging

Path = Union[str, "os.PathLike[str]"]
Config = Union[Path, Mapping[str, object]]
T = TypeVar("T")

TRUSS_MANIFESTS = ("/bptr/bptr-manifest", "/bptr/bptr-manifest.json", "/static-bptr/static-bptr-manifest.json")


class LazyDataResolver:
    """A download that starts when constructed, in another process, and ends if this one dies.

    Give one input (`config`, `models`, `manifest`, or `source` with `to`) and any setting, such as `cache_dir`. With
    no input it joins the download of `python -m weightlift` or of a surrounding `weightlift run`; where there is
    none, it reads the file that `WEIGHTLIFT_CONFIG` names, or `./config.yaml`.

    A failure is kept for the first call that waits, and the call after that tries again from where the download
    stopped. Threads and forks may share a resolver.

    `on_progress` is called with a `Progress` about five times a second, on a thread of its own. Its last call comes
    before `block_until_download_complete` returns.
    """

    _surrounding: ClassVar[OwnSession | JoinedSession | None] = None

    def __init__(
        self,
        config: Config | Sequence[Config] | None = None,
        *,
        models: Sequence[Mapping[str, object]] | None = None,
        manifest: Path | Sequence[Path] | None = None,
        source: str | None = None,
        to: Path | None = None,
        revision: str | None = None,
        include: str | Sequence[str] | None = None,
        exclude: str | Sequence[str] | None = None,
        preset: str | None = None,
        logger: logging.Logger | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        **settings: Path | float | bool | None,
    ) -> None:
        self._logger = logger
        self._completion: Completion | None = None
        self._waits: list[list[float]] = []
        self._collected = False
        self._logged = False
        self._feed: ProgressFeed | None = None
        self._session: OwnSession | JoinedSession | WeightliftError
        forms = {"config": config, "models": models, "manifest": manifest, "source": source}
        details = {"to": to, "revision": revision, "include": include, "exclude": exclude, "preset": preset}
        try:
            if on_progress is not None:
                check_callback(on_progress)
            self._session = self._open(job_input({**forms, **details, **settings}))
            if on_progress is not None:
                self._feed = ProgressFeed(self._session, on_progress, logger)
        except WeightliftError as error:
            self._session = error

    def block_until_download_complete(self, log_stats: bool = True, issue_collect: bool = True) -> str:
        """Waits until every file is verified and in place, and returns the folder that relative paths start at."""
        self._collected = self._collected or issue_collect
        completion = self._completion or Completion(self._ask({"ask": "complete"})["completion"])
        self._completion = completion
        if not self._logged:
            self._logged = True
            self._log(completion, log_stats)
        return completion.base_dir

    def wait_for(self, path: Path) -> str:
        """Moves a file, or every file below a folder, to the front, and returns its absolute path once verified.

        A relative path starts at `cache_dir`, or at `to`. A path that is not in the plan raises `NotFoundError`.
        """
        wanted = os.fsdecode(path)
        if self._completion is None:
            reply = self._ask({"ask": "file", "path": wanted})
            if "path" in reply:
                return str(reply["path"])
            self._completion = Completion(reply["completion"])
        return self._completion.locate(wanted)

    async def block_until_download_complete_async(self) -> str:
        """Waits for every file without blocking the event loop. `await resolver` is short for it."""
        return await _in_thread(self.block_until_download_complete)

    async def wait_for_async(self, path: Path) -> str:
        """Does what `wait_for` does without blocking the event loop."""
        return await _in_thread(lambda: self.wait_for(path))

    def __await__(self) -> Generator[object, None, str]:
        return self.block_until_download_complete_async().__await__()

    @property
    def report(self) -> Report | None:
        """What the download did, once `block_until_download_complete` has returned."""
        return self._completion.report([(start, end) for start, end in self._waits]) if self._completion else None

    def cancel(self) -> None:
        """Stops the download and returns once its progress is saved. Waiters raise `CancelledError`.

        If the download has finished, this releases the hold that keeps its files in a store from garbage collection.
        A resolver that joined a download only disconnects from it.
        """
        if not isinstance(self._session, WeightliftError) and self._session is not self._surrounding:
            self._session.close()
        if self._feed is not None:
            self._feed.close()

    def raise_if_not_collected(self) -> None:
        """Raises unless somebody has waited for the download. Truss's server calls this after `load()`."""
        if not self._collected:
            raise RuntimeError("Nobody waited for the download. Call block_until_download_complete() in load().")

    @staticmethod
    def bptr_exists() -> bool:
        """Says whether one of Truss's pointer manifests is on this machine, like Truss's method of this name."""
        return any(os.path.exists(path) for path in TRUSS_MANIFESTS)

    def _open(self, job: Message) -> OwnSession | JoinedSession:
        if declares_anything(job):
            return OwnSession(job)
        if self._surrounding is not None:
            return self._surrounding
        socket_path = os.environ.get(SESSION_VARIABLE)
        return JoinedSession(socket_path) if socket_path else OwnSession(job)

    def _ask(self, question: Message) -> Message:
        if isinstance(self._session, WeightliftError):
            raise self._session
        wait = [time.time(), math.inf]
        self._waits.append(wait)
        try:
            reply = (self._feed or self._session).ask(question)
        finally:
            wait[1] = time.time()
        if "error" in reply:
            raise error_from(reply["error"])
        return reply

    def _log(self, completion: Completion, log_stats: bool) -> None:
        # `logging` is imported late, so that the download starts sooner.
        import logging

        logger = self._logger or logging.getLogger("weightlift")
        for warning in completion.warnings:
            logger.warning("%s", warning)
        report = self.report
        if log_stats and report:
            hidden = report.seconds - report.seconds_blocked
            logger.info("%d files ready in %.1fs, of which %.1fs were hidden.", report.files, report.seconds, hidden)


async def _in_thread(call: Callable[[], T]) -> T:
    """Runs `call` on a daemon thread, which unlike the loop's executor lets a cancelled program exit."""
    import asyncio
    from concurrent.futures import Future

    future: Future[T] = Future()

    def work() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(call())
            except Exception as error:
                future.set_exception(error)

    threading.Thread(target=work, name="weightlift", daemon=True).start()
    return await asyncio.wrap_future(future)
