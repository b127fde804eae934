"""Shows the download's progress on standard error, so that the user sees why the server has not started yet."""

from __future__ import annotations

import contextlib
import json
import socket
import sys
import threading
import time
from collections.abc import Iterator

from ._protocol import Message, send

LINE_EVERY_SECONDS = 3
CONNECT_EVERY_SECONDS = 0.05
# Only a thread that is blocked on a full standard error takes this long.
END_WITHIN_SECONDS = 10


@contextlib.contextmanager
def showing_progress(socket_path: str) -> Iterator[None]:
    """Shows progress from a thread. The thread has ended when the block is left, so the server may safely fork."""
    over = threading.Event()
    with socket.socket(socket.AF_UNIX) as connection:
        thread = threading.Thread(target=_show, args=(connection, socket_path, over), name="weightlift", daemon=True)
        thread.start()
        try:
            yield
        finally:
            over.set()
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
            thread.join(END_WITHIN_SECONDS)


def _show(connection: socket.socket, socket_path: str, over: threading.Event) -> None:
    while True:
        with contextlib.suppress(OSError):
            send(connection, socket_path, {"ask": "watch"})
            break
        if over.wait(CONNECT_EVERY_SECONDS):
            return
    last = {"progress": time.monotonic()}
    with contextlib.suppress(OSError, ValueError), connection.makefile("rb") as stream:
        while not over.is_set():
            notice = json.loads(stream.readline())
            kind, now = notice.get("event"), time.monotonic()
            if kind in ("progress", "retry", "waiting") and (kind not in last or now - last[kind] > LINE_EVERY_SECONDS):
                last[kind] = now
                print(f"weightlift: {_describe(notice)}", file=sys.stderr, flush=True)


def _describe(notice: Message) -> str:
    if "message" in notice:
        return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in notice["message"])
    done, total, rate = (notice[name] / 1e6 for name in ("bytesDone", "bytesTotal", "bytesPerSecond"))
    left = "" if notice["secondsLeft"] is None else f", {notice['secondsLeft']:.0f}s left"
    return f"{done:,.1f} of {total:,.1f} MB, {rate:,.1f} MB/s{left}"
