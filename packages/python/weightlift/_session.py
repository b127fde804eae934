"""A download that can be asked for files: this process's own, or one that it has joined."""

from __future__ import annotations

import atexit
import contextlib
import os
import socket
import threading
import time
import weakref

from ._errors import UnavailableError, cancelled
from ._process import Process
from ._protocol import SESSION_VARIABLE, Message, exchange

CONNECT_EVERY_SECONDS = 0.01
JOIN_WITHIN_SECONDS = 10
START_WITHIN_SECONDS = 120

_dropped: list[Process] = []
"""The processes whose sessions have been garbage collected."""


def _release_dropped() -> None:
    """Closes the dropped processes that have nothing left to do.

    A server that makes a resolver for each adapter would otherwise run out of file descriptors.
    """
    for _ in range(len(_dropped)):
        try:
            process = _dropped.pop(0)
        except IndexError:
            return
        if process.awaits_retry or process.has_ended():
            atexit.unregister(process.close)
            process.close()
        else:
            _dropped.append(process)


class OwnSession:
    def __init__(self, job: Message) -> None:
        self._job = job
        # The working folder is recorded so that a replacement process starts in the same one as the first.
        self._folder = None
        with contextlib.suppress(OSError):
            self._folder = os.getcwd()
        self._lock = threading.Lock()
        self._closed = False
        self._death_was_seen = False
        self._process = self._start()

    @property
    def socket_path(self) -> str:
        return self._process.socket_path

    def ask(self, question: Message) -> Message:
        process = self._living_process()
        process.awaits_retry = False
        deadline = time.monotonic() + START_WITHIN_SECONDS
        while True:
            try:
                with socket.socket(socket.AF_UNIX) as connection:
                    reply = exchange(connection, process.socket_path, question)
                process.awaits_retry = question["ask"] == "complete" and "error" in reply
                return reply
            except OSError as error:
                # The process is not listening yet, or not any more.
                ended = process.has_ended(within=CONNECT_EVERY_SECONDS)
                completion = process.completion()
                if completion is not None:
                    return completion
                if self._closed:
                    raise cancelled() from None
                if ended:
                    self._death_was_seen = True
                    raise process.cause_of_death() from None
                if isinstance(error, ConnectionResetError):
                    deadline = time.monotonic() + START_WITHIN_SECONDS
                elif time.monotonic() > deadline:
                    raise UnavailableError(f"Cannot reach the weightlift process: {error}.") from None

    def has_ended(self) -> bool:
        """Says whether nobody will listen at `socket_path` again."""
        # The process's files are closed as Python exits.
        with contextlib.suppress(ValueError):
            return self._process.has_ended()
        return True

    def completion(self) -> Message | None:
        """Returns the reply that a process has left behind, if its download succeeded."""
        with contextlib.suppress(ValueError):
            return self._process.completion()
        return None

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._process.stop()

    def _living_process(self) -> Process:
        """Returns the process. One that has died is replaced first, once a caller has seen the error."""
        with self._lock:
            if self._death_was_seen and not self._closed:
                self._process = self._start()
                self._death_was_seen = False
            return self._process

    def _start(self) -> Process:
        _release_dropped()
        process = Process(self._job, self._folder)
        # This also keeps the download, and its hold on a store, alive when the resolver is dropped.
        atexit.register(process.close)
        weakref.finalize(self, _dropped.append, process)
        return process


class JoinedSession:
    """A download that another process owns. Closing the session leaves the download running."""

    def __init__(self, path: str) -> None:
        self.socket_path = path
        self._joined_at = time.monotonic()
        self._closed = False
        self._connections: set[socket.socket] = set()

    def ask(self, question: Message) -> Message:
        deadline = time.monotonic() + JOIN_WITHIN_SECONDS
        while not self._closed:
            with socket.socket(socket.AF_UNIX) as connection:
                self._connections.add(connection)
                try:
                    return exchange(connection, self.socket_path, question)
                except OSError as error:
                    early = isinstance(error, FileNotFoundError) and self._may_listen_soon()
                    if not self._closed and (not early or time.monotonic() > deadline):
                        raise UnavailableError(
                            f"Cannot reach the download that {SESSION_VARIABLE} names: {error}.",
                            "The process that started it must still be running, as the same user.",
                        ) from None
                finally:
                    self._connections.discard(connection)
            time.sleep(CONNECT_EVERY_SECONDS)
        raise cancelled()

    def has_ended(self) -> bool:
        """After a failure to reach the socket, says whether it is useless to try again."""
        return not self._may_listen_soon() or time.monotonic() > self._joined_at + JOIN_WITHIN_SECONDS

    def completion(self) -> None:
        """The owner of a joined download leaves no reply behind."""

    def close(self) -> None:
        self._closed = True
        for connection in list(self._connections):
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def _may_listen_soon(self) -> bool:
        # `weightlift/register` names the socket a moment before it listens there.
        return os.path.isdir(os.path.dirname(self.socket_path))
