"""Passes a download's progress to the `on_progress` callback of a resolver."""

from __future__ import annotations

import contextlib
import json
import os
import select
import socket
import threading
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from ._errors import InvalidInputError
from ._progress_event import Progress, progress_from
from ._protocol import Message, send
from ._session import CONNECT_EVERY_SECONDS, JoinedSession, OwnSession

if TYPE_CHECKING:
    import logging

# When a download ends, its waiters give a callback that is still busy this long.
CALLBACK_GRACE_SECONDS = 5


def check_callback(callback: object) -> None:
    import inspect

    if not callable(callback):
        raise InvalidInputError(f"The argument on_progress cannot be of type {type(callback).__name__}.")
    if inspect.iscoroutinefunction(callback):
        raise InvalidInputError(
            "on_progress cannot be an async function, because it is called on a thread of its own.",
            "Give a plain function, which may call loop.call_soon_threadsafe.",
        )


class ProgressFeed:
    """Watches a session from a thread, which lives only while the download is under way.

    The callback runs on that thread alone. Of the events that come while it is busy, it gets only the latest.
    """

    def __init__(
        self, session: OwnSession | JoinedSession, callback: Callable[[Progress], object], logger: logging.Logger | None
    ) -> None:
        self._session = session
        self._callback = callback
        self._logger = logger
        self._process_id = os.getpid()
        self._delivered: Progress | None = None
        self._has_raised = False
        self._final: Message | None = None
        """The last event of a download that has succeeded."""
        self._has_failed = False
        self._pause = threading.Event()
        self._lock = threading.Lock()
        """Guards the fields below."""
        self._thread: threading.Thread | None = None
        self._connection: socket.socket | None = None
        self._watch_again = False
        self._waiters = 0
        self._ends_by: float | None = None
        """When waiting for the thread is given up. It is set once the feed has ended for good."""
        with self._lock:
            self._start()

    def ask(self, question: Message) -> Message:
        """Asks the session. That may retry a failed download, so the watch is taken up again first."""
        # A fork has neither the thread nor a right to the parent's connection.
        if os.getpid() != self._process_id:
            return self._session.ask(question)
        with self._lock:
            self._waiters += 1
            if self._ends_by is None:
                self._start()
        reply: Message = {}
        try:
            reply = self._session.ask(question)
            return reply
        except Exception:
            reply = {"error": None}
            raise
        finally:
            self._leave(question, reply)

    def close(self, final: Message | None = None) -> None:
        """Ends the feed for good, and waits until the callback has had `final`."""
        if os.getpid() != self._process_id:
            return
        with self._lock:
            if self._ends_by is None:
                self._ends_by = time.monotonic() + CALLBACK_GRACE_SECONDS
                self._final = final or self._final
                if final is not None:
                    self._start()
            thread, ends_by = self._interrupt(), self._ends_by
        _join(thread, ends_by - time.monotonic())

    def _leave(self, question: Message, reply: Message) -> None:
        with self._lock:
            self._waiters -= 1
            # An error for one file may mean only that its path is not in the plan.
            has_failed = "error" in reply and (question["ask"] == "complete" or self._has_failed)
            thread = self._interrupt() if has_failed and not self._waiters and self._ends_by is None else None
        _join(thread, CALLBACK_GRACE_SECONDS)
        if "completion" in reply:
            self.close(reply["completion"].get("progress"))

    def _start(self) -> None:
        self._pause.clear()
        self._watch_again = True
        if self._thread is None:
            self._thread = threading.Thread(target=self._run, name="weightlift-progress", daemon=True)
            self._thread.start()

    def _interrupt(self) -> threading.Thread | None:
        self._pause.set()
        if self._connection is not None:
            with contextlib.suppress(OSError):
                self._connection.shutdown(socket.SHUT_RDWR)
        return self._thread

    def _run(self) -> None:
        while True:
            with self._lock:
                if not self._watch_again:
                    self._thread = None
                    return
                self._watch_again = False
            if self._final is None:
                self._watch()
            if self._final is not None and progress_from(self._final) != self._delivered:
                self._deliver(self._final)

    def _watch(self) -> None:
        """Delivers events until the download ends or the feed is paused."""
        while not self._pause.is_set():
            # The session is not listening yet, or not any more.
            with contextlib.suppress(OSError), self._connect() as connection:
                for notices in _read_batches(connection):
                    latest = None
                    for notice in notices:
                        self._has_failed = notice.get("event") == "failed"
                        if notice.get("event") == "progress":
                            latest = notice
                        elif notice.get("event") == "complete":
                            self._final = notice["completion"].get("progress", latest)
                            return
                    if latest is not None:
                        self._deliver(latest)
                    # With a waiter, the failure may be an old one that is about to be retried.
                    if self._has_failed and not self._waiters:
                        return
            if self._session.has_ended():
                completion = self._session.completion()
                if completion is not None:
                    self._final = completion["completion"].get("progress")
                if completion is not None or not self._waiters:
                    return
            self._pause.wait(CONNECT_EVERY_SECONDS)

    @contextlib.contextmanager
    def _connect(self) -> Iterator[socket.socket]:
        with socket.socket(socket.AF_UNIX) as connection:
            send(connection, self._session.socket_path, {"ask": "watch"})
            with self._lock:
                if self._pause.is_set():
                    raise ConnectionAbortedError
                self._connection = connection
            try:
                yield connection
            finally:
                with self._lock:
                    self._connection = None

    def _deliver(self, notice: Message) -> None:
        self._delivered = progress_from(notice)
        try:
            self._callback(self._delivered)
        except BaseException:
            if not self._has_raised:
                import logging

                self._has_raised = True
                logger = self._logger or logging.getLogger("weightlift")
                logger.exception("on_progress raised an error. The download goes on, and only this one is logged.")


def _join(thread: threading.Thread | None, seconds: float) -> None:
    # The callback itself may wait for the download, or cancel it.
    if thread is not None and thread is not threading.current_thread():
        thread.join(max(0, seconds))


def _read_batches(connection: socket.socket) -> Iterator[list[Message]]:
    """Waits for notices, and yields all that have arrived by then."""
    poller = select.poll()
    poller.register(connection, select.POLLIN)
    unread = bytearray()
    while True:
        chunk = connection.recv(1 << 16)
        unread += chunk
        if not chunk or not poller.poll(0):
            *lines, unread = unread.split(b"\n")
            yield [json.loads(line) for line in lines]
        if not chunk:
            return
