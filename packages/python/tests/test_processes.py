import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import weightlift

# The tests of slow endings simulate this delay: a shorter wait runs out at once, and a longer one never does.
SLOW_SECONDS = 3


def python(*arguments, under=()):
    return subprocess.run([*under, sys.executable, *arguments], capture_output=True, text=True)


def is_running(pid):
    try:
        return ") Z " not in Path(f"/proc/{pid}/stat").read_text()
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("forks", [False, True])
def test_the_download_ends_when_its_parent_is_killed(hub, forks):
    hub.order("hold")
    script = f"""
import os, sys, weightlift
process = weightlift.LazyDataResolver()._session._process
if not {forks} or os.fork():
    print(process._process.pid, process.socket_path, flush=True)
sys.stdin.read()
"""
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        pid, socket_path = parent.stdout.readline().split()
        hub.order("reached")
        assert is_running(int(pid))
        parent.send_signal(signal.SIGKILL)
        while is_running(int(pid)):
            time.sleep(0.02)
    assert not os.path.exists(os.path.dirname(socket_path))


def test_a_fork_can_wait_and_its_exit_leaves_the_download_alone(hub):
    script = """
import os, sys, weightlift
resolver = weightlift.LazyDataResolver()
if (fork := os.fork()) == 0:
    resolver.wait_for("m/config.json")
    sys.exit()
assert os.waitpid(fork, 0)[1] == 0
resolver.block_until_download_complete()
"""
    result = python("-X", "dev", "-c", script)
    assert (result.returncode, result.stderr) == (0, "")
    assert hub.is_copied_to("cache/m")


def test_a_stores_files_are_held_until_cancel():
    remove = ["weightlift", "rm", "hf://org/name", "--store", "store"]
    resolver = weightlift.LazyDataResolver(store="store")
    resolver.block_until_download_complete()
    assert "is in use" in subprocess.run(remove, capture_output=True, text=True).stderr
    resolver.cancel()
    assert subprocess.run(remove, capture_output=True).returncode == 0


def test_the_command_in_the_package_comes_before_path(hub, project, monkeypatch):
    shutil.copytree(Path(weightlift.__file__).parent, project / "weightlift")
    shutil.move(project / "bin", project / "weightlift")
    result = python("-c", "import weightlift; weightlift.LazyDataResolver().block_until_download_complete()")
    assert (result.returncode, result.stderr) == (0, "")
    assert hub.is_copied_to("cache/m")


def test_a_resolver_joins_a_surrounding_run_and_shares_its_failure(hub, project):
    run = ["weightlift", "run", "org/name", "--to", "out", "--overlap", "--"]
    script = """
import signal, weightlift
signal.signal(signal.SIGTERM, signal.SIG_IGN)
print("up", flush=True)
try:
    print(weightlift.LazyDataResolver().block_until_download_complete())
except weightlift.IntegrityError as error:
    print(error.code)
"""
    hub.order("corrupt on release")
    with subprocess.Popen([*run, sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout.readline() == "up\n"
        hub.order("release")
        assert server.stdout.read() == "INTEGRITY\n"
    assert server.returncode == 5
    hub.order("mend")
    result = python("-c", script, under=run)
    assert (result.returncode, result.stdout) == (0, f"up\n{project / 'out'}\n")


@pytest.mark.parametrize("target", [["-m", "server"], ["server.py"]])
def test_the_module_imports_during_the_download_and_runs_the_server_after_it(hub, project, target):
    (project / "heavy.py").write_text("print('imported', flush=True)")
    (project / "server.py").write_text(
        "import os, sys\n"
        "print(__name__, 'heavy' in sys.modules, os.path.exists('out/m/model.safetensors'), sys.argv[1:])\n"
        "sys.exit(7)"
    )
    hub.order("hold")
    command = [sys.executable, "-m", "weightlift", "--config", "config.yaml", "--import", "heavy", "--cache-dir=out"]
    with subprocess.Popen([*command, *target, "--config", "a b", "-m"], stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout.readline() == "imported\n"
        hub.order("reached")
        hub.order("mend")
        assert server.stdout.read() == "__main__ True True ['--config', 'a b', '-m']\n"
    assert server.returncode == 7


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["--import", "json"], 2, "No module or script"),
        (["--config"], 2, "needs a value"),
        (["absent.py"], 2, "no script"),
        (["--import", "absent.part", "-m", "this"], 2, "no module absent.part"),
        (["--import", ".json", "-m", "this"], 2, "not the name of a module"),
        (["-m", "absent"], 2, "no module absent"),
        (["-m", "json.absent"], 2, "no module json.absent"),
        (["--verbose", "-m", "this"], 2, "no option --verbose"),
        (["--config", "absent.yaml", "-m", "this"], 2, "absent.yaml"),
        (["--source", "org/name@absent", "--to", "out", "-m", "this"], 4, "absent"),
    ],
)
def test_the_module_fails_as_the_command_does_and_runs_nothing(arguments, status, said):
    result = python("-m", "weightlift", *arguments)
    assert (result.returncode, result.stdout) == (status, "")
    assert said in result.stderr
    assert "Traceback" not in result.stderr


def test_a_module_that_lacks_a_dependency_keeps_its_traceback(project):
    (project / "heavy.py").write_text("import absent")
    result = python("-m", "weightlift", "--import", "heavy", "-m", "this")
    assert result.returncode == 1
    assert "No module named 'absent'" in result.stderr


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_the_module_shows_progress_and_handles_a_signal_while_it_waits(hub, number):
    hub.order("hold")
    with subprocess.Popen([sys.executable, "-m", "weightlift", "-m", "this"], stderr=subprocess.PIPE, text=True) as run:
        assert any(" of 2.1 MB" in line for line in run.stderr)
        run.send_signal(number)
        assert "Traceback" not in run.stderr.read()
    assert run.returncode == 128 + number


def test_the_server_finds_no_handler_or_thread_of_the_modules(project):
    (project / "server.py").write_text(
        "import signal, threading\nprint(signal.getsignal(15) == 0, threading.active_count())"
    )
    assert python("-m", "weightlift", "server.py").stdout == "True 1\n"


def test_the_server_does_not_start_before_a_slow_progress_thread_has_ended(project):
    (project / "slow_threads.py").write_text(f"""
import threading
run, join, may_run, started = threading.Thread.run, threading.Thread.join, threading.Event(), []

def run_late(thread):
    started.append(thread)
    may_run.wait()
    run(thread)

def join_slowly(thread, timeout=None):
    if timeout is None or timeout >= {SLOW_SECONDS}:
        may_run.set()
        join(thread)

threading.Thread.run, threading.Thread.join = run_late, join_slowly
""")
    (project / "server.py").write_text("from slow_threads import started\nprint([t.is_alive() for t in started])")
    assert python("-m", "weightlift", "--import", "slow_threads", "server.py").stdout == "[False]\n"


def test_a_process_that_is_slow_to_end_still_has_its_status_reported(project, monkeypatch):
    command = project / "bin" / "weightlift"
    command.unlink()
    # A dying process closes its descriptors before it can be reaped.
    command.write_text("#!/bin/sh\nexec 2>&-\nuntil test -e may-end; do sleep 0.02; done\nexit 42\n")
    command.chmod(0o755)
    wait = subprocess.Popen.wait

    def wait_slowly(process, timeout=None):
        if timeout is not None and timeout < SLOW_SECONDS:
            return wait(process, 0)
        (project / "may-end").touch()
        return wait(process)

    monkeypatch.setattr(subprocess.Popen, "wait", wait_slowly)
    with pytest.raises(weightlift.UnavailableError, match="status 42"):
        weightlift.LazyDataResolver().block_until_download_complete()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("source", ["org/name", "org/name@absent"])
def test_dropped_resolvers_leave_no_descriptors_or_processes_to_pile_up(source):
    script = f"""
import contextlib, gc, os, weightlift
for _ in range(3):
    resolver = weightlift.LazyDataResolver(source="{source}", to="out")
    latest = resolver._session._process._process.pid
    # A wait that comes after the process has ended reaps it.
    with contextlib.suppress(weightlift.NotFoundError, ChildProcessError):
        resolver.block_until_download_complete()
        os.waitid(os.P_PID, latest, os.WEXITED | os.WNOWAIT)
    del resolver
    gc.collect()
    with open(f"/proc/self/task/{{os.getpid()}}/children") as children:
        print(len(set(children.read().split()) - {{str(latest)}}), len(os.listdir("/proc/self/fd")))
"""
    result = python("-W", "error", "-c", script)
    first, *later = result.stdout.splitlines()
    assert (first.split()[0], later, result.stderr) == ("0", [first, first], "")
