"""Spares each test the many seconds that importing an engine takes.

    preloaded.py serve SOCKET SCRIPT    imports SCRIPT as a module, and listens
    preloaded.py run SOCKET ARG...      has a fork of the server call its `main(ARG...)`

The fork takes the caller's environment, folder and output, and ends with it. No plugin has been loaded before the fork.
"""

from __future__ import annotations

import importlib
import json
import os
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable


def serve(path: str, script: str) -> None:
    main = importlib.import_module(script).main
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with socket.create_server(path, family=socket.AF_UNIX) as server:
        print("listening", flush=True)
        while True:
            connection, _ = server.accept()
            with connection:
                if os.fork() == 0:
                    answer(connection, main)


def answer(connection: socket.socket, main: Callable[..., None]) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    message, outputs, _, _ = socket.recv_fds(connection, 2**16, 2)
    arguments, folder, environment = json.loads(message)
    for number, output in enumerate(outputs, 1):
        os.dup2(output, number)
    os.chdir(folder)
    os.environ.update(environment)
    threading.Thread(target=lambda: connection.recv(1) or os._exit(1), daemon=True).start()
    try:
        main(*arguments)
        connection.send(b"0")
    except BaseException:
        traceback.print_exc()
    finally:
        sys.stderr.flush()
        os._exit(0)


def run(path: str, *arguments: str) -> None:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(path)
        socket.send_fds(connection, [json.dumps([arguments, os.getcwd(), dict(os.environ)]).encode()], [1, 2])
        sys.exit(0 if connection.recv(1) == b"0" else 1)


if __name__ == "__main__":
    {"serve": serve, "run": run}[sys.argv[1]](*sys.argv[2:])
