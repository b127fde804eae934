import json
import os
import queue
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import weightlift
from weightlift import LazyDataResolver, ModelProgress, Progress

TOTAL = 2 * 1024 * 1024 + 2


def is_final(event):
    return event[:4] == (TOTAL, TOTAL, 2, 2)


def feed_threads():
    return [thread for thread in threading.enumerate() if thread.name == "weightlift-progress"]


def wait_until_under_way(events):
    """Waits for an event of a download whose weights are held."""
    while (event := events.get()).files_done != 1:
        pass
    return event


@pytest.fixture(autouse=True)
def no_thread_is_left():
    yield
    for thread in feed_threads():
        thread.join(30)
    assert feed_threads() == []


@pytest.fixture(params=["own", "joined"])
def held(request, hub, monkeypatch):
    """Holds the weights of the download that `LazyDataResolver()` starts, or of the one that it joins."""
    hub.order("hold")
    if request.param == "own":
        yield
        return
    command = ["weightlift", "run", "-q", "--overlap", "--", "sh", "-c", 'echo "$WEIGHTLIFT_SESSION"; cat']
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        monkeypatch.setenv("WEIGHTLIFT_SESSION", run.stdout.readline().strip())
        yield
        run.terminate()


def test_events_come_before_anybody_waits_and_the_last_before_the_wait_returns(hub, held):
    events = queue.Queue()
    resolver = LazyDataResolver(on_progress=events.put)
    event = wait_until_under_way(events)
    assert isinstance(event, Progress)
    assert 0 < event.bytes_done < event.bytes_total == TOTAL
    assert event.models == [ModelProgress("hf://org/name", event.bytes_done, TOTAL, 1, 2)]
    hub.order("mend")
    resolver.block_until_download_complete()
    assert is_final(events.queue[-1])
    assert feed_threads() == []


def test_the_fields_are_those_of_the_commands_event():
    lines = subprocess.run(["weightlift", "pull", "--json"], capture_output=True, check=True).stdout.splitlines()
    event = next(event for event in map(json.loads, lines) if event["event"] == "progress")

    def snake_case(names):
        return {"".join(f"_{c.lower()}" if c.isupper() else c for c in name) for name in names}

    assert set(Progress._fields) == snake_case(event) - {"event"}
    assert set(ModelProgress._fields) == snake_case(event["models"][0])


@pytest.mark.parametrize("waits", [True, False])
def test_a_download_that_is_over_before_the_watch_begins_gives_its_last_event_once(monkeypatch, waits):
    start = weightlift._resolver.ProgressFeed

    def start_late(session, *arguments):
        session._process._process.wait()
        return start(session, *arguments)

    monkeypatch.setattr("weightlift._resolver.ProgressFeed", start_late)
    events = queue.Queue()
    resolver = LazyDataResolver(on_progress=events.put)
    if waits:
        resolver.block_until_download_complete()
    assert is_final(events.get(block=not waits))
    resolver.block_until_download_complete()
    assert events.empty()


def test_joining_a_finished_download_gives_its_last_event(hub, held):
    hub.order("mend")
    LazyDataResolver().block_until_download_complete()
    events = []
    LazyDataResolver(on_progress=events.append).block_until_download_complete()
    assert is_final(events[-1])


@pytest.mark.parametrize("failure", ["corruption", "death"])
def test_events_go_on_when_a_failed_download_is_tried_again(hub, failure):
    events = queue.Queue()
    hub.order("corrupt" if failure == "corruption" else "hold")
    resolver = LazyDataResolver(on_progress=events.put)
    if failure == "death":
        hub.order("reached")
        os.kill(resolver._session._process._process.pid, signal.SIGKILL)
    with pytest.raises(weightlift.WeightliftError):
        resolver.block_until_download_complete()
    assert feed_threads() == []

    hub.order("mend")
    hub.order("hold")
    events.queue.clear()
    with ThreadPoolExecutor(1) as pool:
        waiter = pool.submit(resolver.block_until_download_complete)
        # The first event may be the last one of the failed attempt.
        wait_until_under_way(events)
        wait_until_under_way(events)
        hub.order("mend")
        waiter.result()
    assert is_final(events.queue[-1])


def test_a_failure_that_nobody_waits_for_ends_the_thread():
    resolver = LazyDataResolver(source="org/name@absent", on_progress=print)
    for thread in feed_threads():
        thread.join()
    with pytest.raises(weightlift.NotFoundError):
        resolver.block_until_download_complete()


def test_a_path_that_is_not_in_the_plan_does_not_end_the_events(hub, held):
    events = queue.Queue()
    resolver = LazyDataResolver(on_progress=events.put)
    with pytest.raises(weightlift.NotFoundError):
        resolver.wait_for("absent")
    hub.order("mend")
    while not is_final(events.get()):
        pass


def test_cancel_ends_the_thread(held):
    events = queue.Queue()
    resolver = LazyDataResolver(on_progress=events.put)
    wait_until_under_way(events)
    resolver.cancel()
    assert feed_threads() == []
    with pytest.raises(weightlift.CancelledError):
        resolver.block_until_download_complete()
    assert feed_threads() == []


@pytest.mark.parametrize("error", [ValueError, SystemExit])
def test_a_callback_that_raises_is_logged_once_and_still_called(hub, caplog, error):
    events = queue.Queue()

    def callback(event):
        events.put(event)
        raise error("from the callback")

    hub.order("hold")
    resolver = LazyDataResolver(on_progress=callback)
    wait_until_under_way(events)
    hub.order("mend")
    resolver.block_until_download_complete()
    assert is_final(events.queue[-1])
    assert [str(record.exc_info[1]) for record in caplog.records if record.exc_info] == ["from the callback"]


def test_a_callback_that_blocks_holds_up_nothing_and_then_gets_the_last_event(hub, held, monkeypatch):
    monkeypatch.setattr("weightlift._progress_feed.CALLBACK_GRACE_SECONDS", 0.1)
    events, may_return = queue.Queue(), threading.Event()
    resolver = LazyDataResolver(on_progress=lambda event: (events.put(event), may_return.wait()))
    assert not is_final(events.get())
    hub.order("mend")
    resolver.block_until_download_complete()
    assert hub.is_copied_to("cache/m")
    may_return.set()
    while not is_final(events.get()):
        pass


def test_a_callback_may_cancel_the_download(hub):
    hub.order("hold")
    made = queue.Queue()
    resolver = LazyDataResolver(on_progress=lambda _: made.get().cancel() or made.put(resolver))
    made.put(resolver)
    with pytest.raises(weightlift.CancelledError):
        resolver.block_until_download_complete()


async def asynchronous(event):
    pass


@pytest.mark.parametrize(("callback", "said"), [("print", "type str"), (asynchronous, "async function")])
def test_a_callback_that_cannot_work_is_refused_at_the_first_wait(callback, said):
    resolver = LazyDataResolver(on_progress=callback)
    with pytest.raises(weightlift.InvalidInputError, match=said):
        resolver.block_until_download_complete()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_fork_leaves_the_events_alone_and_no_descriptor_or_thread_is_left():
    script = """
import os, threading, weightlift

def descriptors_kept(**more):
    before = len(os.listdir("/proc/self/fd"))
    resolver = weightlift.LazyDataResolver(**more)
    if (fork := os.fork()) == 0:
        resolver.block_until_download_complete()
        resolver.cancel()
        os._exit(0)
    assert os.waitpid(fork, 0)[1] == 0
    resolver.block_until_download_complete()
    return resolver, len(os.listdir("/proc/self/fd")) - before

events = []
(_, plain), (_, watched) = descriptors_kept(), descriptors_kept(on_progress=events.append)
print(watched - plain, threading.active_count(), events[-1].files_done)
"""
    # Python warns of any fork beside a thread.
    command = [sys.executable, "-X", "dev", "-W", "ignore::DeprecationWarning", "-c", script]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("0 1 2\n", "")
