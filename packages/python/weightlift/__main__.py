"""Downloads weights while an unmodified server's heavy modules import, and then runs the server."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import runpy
import signal
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

from ._errors import InvalidInputError, WeightliftError
from ._input import LISTS
from ._progress import showing_progress
from ._resolver import LazyDataResolver
from ._session import OwnSession

USAGE = """\
Usage: python -m weightlift [OPTION]... (-m MODULE | SCRIPT) [ARG]...

Starts a download, imports modules meanwhile, waits for every file, and then runs MODULE or SCRIPT in this process.

  --import MODULE    import this during the download; may be repeated, or a list with commas
  -c, --config FILE  may be repeated (default: WEIGHTLIFT_CONFIG, or ./config.yaml)
  --manifest FILE    instead of a config; may be repeated
  --source URI       instead of a config, with --to, --revision, --include, --exclude and --preset
  --set PATH=VALUE   change one value of the config; may be repeated
  -q, --quiet        print only warnings and errors

Every setting of `weightlift pull`, such as --cache-dir DIR, works here too.

Example:
  python -m weightlift --config config.yaml --import vllm -m vllm.entrypoints.cli.main serve /models/llama
"""
SEE_HELP = "See python -m weightlift --help."
SHORT = {"-c": "--config", "-q": "--quiet", "-h": "--help"}
SWITCHES = ("quiet", "offline", "warm", "sync", "requester_pays")
NOT_OPTIONS = ("logger", "on_progress", "models", "self", "json", "verbose", "overlap", "truss")
EXIT_CODES = {"INVALID_INPUT": 2, "ACCESS_DENIED": 3, "NOT_FOUND": 4, "INTEGRITY": 5, "DISK": 6, "CANCELLED": 130}


class Invocation(NamedTuple):
    options: dict[str, Any]
    is_module: bool
    argv: list[str]
    """The module or script, and its arguments."""


def parse(arguments: list[str]) -> Invocation:
    """Parses the arguments without argparse.

    Everything from the module or script on belongs to the server, and only the command knows the names of the settings.
    """
    options: dict[str, Any] = {}
    rest = list(arguments)
    while rest and rest[0].startswith("-") and rest[0] not in ("-m", "--"):
        word = rest.pop(0)
        flag, equals, value = SHORT.get(word, word).partition("=")
        name = flag[2:].replace("-", "_")
        if name == "help":
            print(USAGE, end="")
            sys.exit(0)
        if not flag.startswith("--") or name in NOT_OPTIONS:
            raise InvalidInputError(f"There is no option {flag}.", SEE_HELP)
        if not equals and name.removeprefix("no_") in SWITCHES:
            options[name.removeprefix("no_")] = not name.startswith("no_")
            continue
        if not equals and not rest:
            raise InvalidInputError(f"{flag} needs a value.", SEE_HELP)
        value = value if equals else rest.pop(0)
        options[name] = [*options.get(name, []), value] if name in (*LISTS, "import") else value
    marker = rest.pop(0) if rest and rest[0] in ("-m", "--") else ""
    if not rest:
        raise InvalidInputError("No module or script was given to run.", SEE_HELP)
    if marker != "-m" and not os.path.exists(rest[0]):
        raise InvalidInputError(f"There is no script {rest[0]}.", SEE_HELP)
    return Invocation(options, marker == "-m", rest)


@contextlib.contextmanager
def stoppable() -> Iterator[None]:
    """Handles SIGTERM until the server starts, because PID 1 gets only the signals that it has a handler for."""

    def stop(number: int, _frame: object) -> None:
        sys.exit(128 + number)

    if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        if signal.getsignal(signal.SIGTERM) is stop:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextlib.contextmanager
def naming_module(name: str) -> Iterator[None]:
    """Reports a mistyped module name as invalid input. An error from inside the module keeps its traceback."""
    if not all(name.split(".")):
        raise InvalidInputError(f"{name!r} is not the name of a module.", SEE_HELP)
    try:
        yield
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise
        raise InvalidInputError(f"There is no module {name}.", f"Check that {sys.executable} has it.") from None


def prepare(invocation: Invocation) -> None:
    options = dict(invocation.options)
    modules = [name for names in options.pop("import", []) for name in names.split(",") if name]
    quiet = options.pop("quiet", False)
    resolver = LazyDataResolver(**options)
    if isinstance(resolver._session, WeightliftError):
        raise resolver._session
    LazyDataResolver._surrounding = resolver._session

    # The imported modules must see the same `sys.argv` and `sys.path` as when Python runs the server directly.
    sys.argv = list(invocation.argv)
    if not invocation.is_module and not getattr(sys.flags, "safe_path", sys.flags.isolated):
        sys.path[0] = os.path.dirname(os.path.realpath(invocation.argv[0]))
    for name in modules:
        with naming_module(name):
            importlib.import_module(name)

    # A joined download shows no progress here, because the surrounding `weightlift run` shows it.
    with contextlib.ExitStack() as display:
        if isinstance(resolver._session, OwnSession) and not quiet:
            display.enter_context(showing_progress(resolver._session.socket_path))
        resolver.block_until_download_complete(log_stats=False)
    report = resolver.report
    if report and not quiet:
        hidden = report.seconds - report.seconds_blocked
        print(f"weightlift: ready in {report.seconds:.1f}s, {hidden:.1f}s of it hidden by imports", file=sys.stderr)

    # The module is looked up only after the download, because it may be among the downloaded files.
    importlib.invalidate_caches()
    target = invocation.argv[0]
    if invocation.is_module and target not in sys.modules:
        with naming_module(target):
            if importlib.util.find_spec(target) is None:
                raise ModuleNotFoundError(name=target)


def main() -> None:
    try:
        invocation = parse(sys.argv[1:])
        with stoppable():
            prepare(invocation)
    except KeyboardInterrupt:
        print("error: Stopped by SIGINT.\nProgress is kept for the next run.", file=sys.stderr)
        sys.exit(EXIT_CODES["CANCELLED"])
    except WeightliftError as error:
        print(f"error: {error.message}\n{error.hint}".rstrip(), file=sys.stderr)
        sys.exit(EXIT_CODES.get(error.code, 1))
    if invocation.is_module:
        runpy.run_module(invocation.argv[0], run_name="__main__", alter_sys=True)
    else:
        runpy.run_path(invocation.argv[0], run_name="__main__")


if __name__ == "__main__":
    main()
