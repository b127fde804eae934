"""The session protocol: a client writes one line of JSON to the download's Unix socket, and reads one line back."""

from __future__ import annotations

import json
import socket
from typing import Any

VERSION = 1
SESSION_VARIABLE = "WEIGHTLIFT_SESSION"

Message = dict[str, Any]


def to_line(message: Message) -> bytes:
    return json.dumps({"version": VERSION, **message}).encode() + b"\n"


def send(connection: socket.socket, path: str, question: Message) -> None:
    # The program may have set a default socket timeout, which is not meant for a wait as long as a download.
    connection.settimeout(None)
    connection.connect(path)
    connection.sendall(to_line(question), getattr(socket, "MSG_NOSIGNAL", 0))


def exchange(connection: socket.socket, path: str, question: Message) -> Message:
    """Raises `OSError` where nobody listens, or the listener goes away before it has answered."""
    send(connection, path, question)
    with connection.makefile("rb") as stream:
        line = stream.readline()
    if not line.endswith(b"\n"):
        raise ConnectionResetError("it has ended")
    reply: Message = json.loads(line)
    return reply
