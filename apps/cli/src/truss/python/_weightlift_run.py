"""The link from Python to the `weightlift run --truss` that wrote this folder.

Every Python that the command starts imports this module, so it imports little until it is used.
"""

from __future__ import annotations

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder


class DownloadError(RuntimeError):
    """A failure that the run reports. Its text says what failed, why, and what to do next."""


def fact(name: str) -> str:
    """Reads one of the `RunFacts` of python-path.ts."""
    import json

    with open(os.path.join(os.path.dirname(__file__), "run.json"), encoding="utf-8") as file:
        return str(json.load(file)[name])


def ask(call: dict[str, object]) -> None:
    """Sends a `Call` of calls.ts, and blocks until the run has answered."""
    import json
    import socket

    try:
        with socket.socket(socket.AF_UNIX) as connection:
            # The program may have set a default timeout, which is not meant for a wait as long as a download.
            connection.settimeout(None)
            connection.connect(fact("socket"))
            connection.sendall(json.dumps(call).encode() + b"\n")
            with connection.makefile("rb") as stream:
                line = stream.readline()
        if not line.endswith(b"\n"):
            raise ConnectionResetError("it has ended")
    except OSError as cause:
        raise DownloadError(
            f"Cannot reach the download of weightlift run --truss: {cause}. "
            "That run must still be going, as the same user."
        ) from None
    error = json.loads(line).get("error")
    if error:
        raise DownloadError(f"{error['message']} {error.get('hint', '')}".rstrip())


def find_shadowed(name: str) -> ModuleSpec | None:
    """Finds the module that `name` would be without this run, and without any run that surrounds it."""
    marker = os.path.basename(__file__)
    others = [each for each in sys.path if isinstance(each, str) and not os.path.exists(os.path.join(each, marker))]
    spec = PathFinder.find_spec(name, others)
    # A plain folder of that name, such as /tmp/truss_transfer, is found too, but has no code.
    return spec if spec is not None and spec.has_location else None
