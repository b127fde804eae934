"""The `weightlift` process that does a resolver's download. Every process of this package is started here."""

from __future__ import annotations

import contextlib
import json
import os
import select
import shutil
import subprocess
import tempfile
import time

from ._errors import DiskError, UnavailableError, WeightliftError, error_from
from ._protocol import Message, to_line

STOP_WITHIN_SECONDS = 7
# A socket's path is cut off after 104 bytes on macOS and 108 on Linux.
MAX_PARENT_BYTES = 70


def find_command() -> str:
    shipped = os.path.join(os.path.dirname(os.path.abspath(__file__)), "bin", "weightlift")
    command = shipped if os.access(shipped, os.X_OK) else shutil.which("weightlift")
    if command is None:
        raise UnavailableError(
            "The weightlift command is neither in this package nor on PATH.",
            "Install the wheel that carries it, or put it on PATH.",
        )
    return os.path.abspath(command)


def _private_folder() -> str:
    # A container with a read-only root often has no writable /tmp, but does have /dev/shm.
    for parent in (os.path.abspath(os.environ.get("TMPDIR") or "/tmp"), "/tmp", "/dev/shm"):
        if len(os.fsencode(parent)) <= MAX_PARENT_BYTES:
            with contextlib.suppress(OSError):
                return tempfile.mkdtemp(prefix="weightlift-", dir=parent)
    raise DiskError("Cannot make a socket for the download.", "Set TMPDIR to a short path that this user may write to.")


class Process:
    """A `weightlift` child process. It ends when it has nothing left to do, is stopped, or loses its parent."""

    def __init__(self, job: Message, folder: str | None) -> None:
        command = find_command()
        order = to_line({"input": job, "startedAt": time.time() * 1000})
        self.awaits_retry = False
        """Whether the download has failed, so that the process does nothing until it is asked again."""
        self._parent = os.getpid()
        self._folder = _private_folder()
        self.socket_path = os.path.join(self._folder, "session")
        # Output goes to a file, which cannot fill up as a pipe can, and which forks of this process can read too.
        self._output = tempfile.TemporaryFile(dir=self._folder, buffering=0)  # noqa: SIM115
        # The process holds the other end of this pipe, so any fork can tell when it is gone.
        alive, held = os.pipe()
        os.set_blocking(alive, False)
        self._alive = open(alive, "rb", buffering=0)  # noqa: SIM115
        try:
            self._process = subprocess.Popen(
                [command, "run", "--json", "--serve", self.socket_path],
                cwd=folder,
                stdin=subprocess.PIPE,
                stdout=self._output,
                stderr=held,
                # A session of its own keeps Ctrl-C from reaching the child, so that Python decides what happens.
                start_new_session=True,
            )
        except OSError as error:
            self._clean_up()
            raise UnavailableError(f"Cannot start {command}: {error.strerror}.") from error
        finally:
            os.close(held)
        self._complaints = b""
        self._stdin = self._process.stdin
        assert self._stdin is not None
        # If the process has ended already, the first wait reports why.
        with contextlib.suppress(BrokenPipeError):
            self._stdin.write(order)
            self._stdin.flush()

    def has_ended(self, within: float = 0) -> bool:
        poller = select.poll()
        poller.register(self._alive, select.POLLIN)
        while poller.poll(within * 1000):
            # The read gives None if another thread has taken the bytes first.
            text = self._alive.read(65536)
            if text == b"":
                self._reap(STOP_WITHIN_SECONDS)
                return True
            self._complaints = (self._complaints + (text or b""))[-2000:]
        return False

    def completion(self) -> Message | None:
        """Returns the completion, if the download has succeeded."""
        return next((line for line in self._results() if "completion" in line), None)

    def cause_of_death(self) -> WeightliftError:
        for line in self._results():
            if line.get("event") == "error":
                return error_from(line)
        status = self._process.returncode
        how = "" if not status else f" by signal {-status}" if status < 0 else f" with status {status}"
        said = self._complaints.decode(errors="replace").strip()
        return UnavailableError(f"The weightlift process ended{how} before the download did. {said}".rstrip())

    def stop(self) -> None:
        """Stops the process and waits until its progress is saved. In a fork it leaves the parent's download alone."""
        if os.getpid() != self._parent:
            self._process.poll()
            return
        self._process.terminate()
        if not self._reap(STOP_WITHIN_SECONDS):
            self._process.kill()
            self._reap(1)
        shutil.rmtree(self._folder, ignore_errors=True)

    def close(self) -> None:
        self.stop()
        if self._stdin is not None:
            with contextlib.suppress(OSError):
                self._stdin.close()
        self._clean_up()

    def _reap(self, seconds: float) -> bool:
        try:
            self._process.wait(seconds)
        except subprocess.TimeoutExpired:
            return False
        return True

    def _results(self) -> list[Message]:
        descriptor = self._output.fileno()
        *lines, _unfinished = os.pread(descriptor, os.fstat(descriptor).st_size, 0).split(b"\n")
        return [json.loads(line) for line in lines if line.startswith(b"{")]

    def _clean_up(self) -> None:
        self._output.close()
        self._alive.close()
        if os.getpid() == self._parent:
            shutil.rmtree(self._folder, ignore_errors=True)
