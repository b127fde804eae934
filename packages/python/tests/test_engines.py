"""What the plugin does for any engine, against a real `weightlift run`. test/engines runs it in the engines."""

import json
import os
import socket
import subprocess
import sys
import types
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from weightlift import engines
from weightlift._session import JoinedSession
from weightlift.engines import _checkpoint, _hooks
from weightlift.engines._download import COMPLETE_VARIABLE, Download

WEIGHTS = "model.safetensors"


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    """The plugin sets this variable, and it must not outlast a test."""
    monkeypatch.setenv(COMPLETE_VARIABLE, "")


@pytest.fixture
def run(hub, monkeypatch):
    """Starts a run whose weights are held, and joins it as its command would."""
    processes = []

    def start(*arguments):
        hub.order("hold")
        command = [
            "weightlift",
            "run",
            "-q",
            *arguments,
            "--overlap",
            "--",
            "sh",
            "-c",
            "echo $WEIGHTLIFT_SESSION; cat",
        ]
        processes.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True))
        monkeypatch.setenv("WEIGHTLIFT_SESSION", processes[-1].stdout.readline().strip())
        return os.environ["WEIGHTLIFT_SESSION"]

    yield start
    for process in processes:
        process.terminate()
        process.communicate()


@pytest.fixture
def asked(hub, monkeypatch):
    """The waits so far. The weights are let go by the first that needs them."""
    waits = []
    ask = JoinedSession.ask

    def record(self, question):
        if question["ask"] in ("file", "complete"):
            waits.append(os.path.basename(question.get("path", "everything")))
            if waits[-1] != "config.json":
                hub.order("mend")
        return ask(self, question)

    monkeypatch.setattr(JoinedSession, "ask", record)
    return waits


def pretend_engine(monkeypatch, name, version):
    monkeypatch.setitem(sys.modules, name, types.SimpleNamespace(__version__=version))


def test_outside_a_run_it_imports_nothing_more():
    script = (
        "import sys, weightlift.engines as e; m = set(sys.modules); e.vllm(); e.sglang(); print(set(sys.modules) - m)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_small_files_come_without_the_weights_which_are_listed_all_the_same(run, asked):
    download = Download(run())
    download.wait_for_small_files()
    assert Path("cache/m/config.json").read_text() == "{}"
    assert not Path("cache/m", WEIGHTS).exists()
    assert download.names_in("cache/m") == ["config.json", WEIGHTS]
    assert list(download.pending_in("cache/m")) == [WEIGHTS]


@pytest.mark.parametrize("model", ["cache/m", "./cache/../cache/m/", "link", f"link/{WEIGHTS}", "links"])
def test_a_model_is_found_by_any_path_to_it(run, asked, hub, model):
    os.symlink("cache/m", "link")
    os.mkdir("links")
    os.symlink(f"../cache/m/{WEIGHTS}", "links/other.safetensors")
    download = Download(run())
    download.wait_for_small_files()
    download.wait_for_model(model)
    assert hub.is_copied_to("cache/m")


def test_a_file_that_is_a_link_into_the_store_has_the_other_parts_waited_for(run, asked, hub):
    download = Download(run("--store", "store", "--link", "symlink"))
    download.wait_for_small_files()
    assert Path("cache/m/config.json").is_symlink()
    download.wait_for_model("cache/m/config.json")
    assert hub.is_copied_to("cache/m")


def test_a_file_given_as_the_model_is_there_before_its_config_is_read(run, asked):
    Download(run()).wait_for_config(f"cache/m/{WEIGHTS}", offline=False)
    assert Path("cache/m", WEIGHTS).exists()


@pytest.mark.parametrize("model", ["bin", "cache/m2", "org/other", "s3://bucket/m"])
def test_another_model_waits_for_nothing(run, asked, model):
    download = Download(run())
    download.wait_for_config(model, offline=True)
    download.wait_for_model(model)
    assert not download.has(model)
    assert asked == []


def test_a_name_in_the_hub_cache_waits_for_its_ref_only_when_offline(run, asked, project, monkeypatch):
    monkeypatch.setenv("HF_HUB_CACHE", str(project / "hub"))
    download = Download(run("hf://org/name"))
    download.wait_for_config("org/name", offline=False)
    assert asked == []
    download.wait_for_config("org/name", offline=True)
    commit = Path("hub/models--org--name/refs/main").read_text()
    assert Path("hub/models--org--name/snapshots", commit, WEIGHTS).exists()


@pytest.mark.parametrize("engine", ["vllm", "sglang"])
@pytest.mark.parametrize(("is_tested", "reason"), [(False, "has not been tested with"), (True, "does not fit")])
def test_an_engine_that_is_not_known_gets_everything_first(
    run, asked, hub, monkeypatch, capsys, engine, is_tested, reason
):
    run()
    pretend_engine(monkeypatch, engine, f"{engines.TESTED_VERSIONS[engine][-1]}+cpu" if is_tested else "99.0")
    getattr(engines, engine)()
    assert hub.is_copied_to("cache/m")
    assert reason in capsys.readouterr().err


def test_a_failed_download_ends_the_process_in_a_way_that_sglang_does_not_catch(run, hub, monkeypatch):
    hub.order("corrupt on release")
    run()
    ask = JoinedSession.ask

    def release_and_ask(self, question):
        if question["ask"] == "complete":
            hub.order("release")
            hub.order("mend")
        return ask(self, question)

    monkeypatch.setattr(JoinedSession, "ask", release_and_ask)
    with pytest.raises(SystemExit, match=f"weightlift: .*{WEIGHTS}"):
        engines.sglang()


def test_a_run_that_cannot_be_reached_ends_the_process(monkeypatch):
    monkeypatch.setenv("WEIGHTLIFT_SESSION", "gone/socket")
    with pytest.raises(SystemExit, match="Cannot reach the download"):
        engines.vllm()


def test_after_the_download_an_engine_needs_no_way_to_the_run():
    """A command may change its user, or start workers on other machines."""
    script = """
import os, weightlift.engines
os.unlink(os.environ["WEIGHTLIFT_SESSION"])
weightlift.engines.vllm()"""
    subprocess.run(["weightlift", "run", "-q", "--", sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    "answer",
    [
        {"error": {"code": "INVALID_INPUT", "message": "The running download did not understand this request."}},
        {"files": [{"path": "/m/config.json", "ready": True}], "updating": True},
    ],
    ids=["an older command", "an update"],
)
def test_it_waits_for_everything_where_the_list_of_files_is_of_no_use(answer):
    def serve():
        questions = []
        for reply in (answer, {"completion": {}}):
            with server.accept()[0] as client, client.makefile("rw") as stream:
                questions.append(json.loads(stream.readline())["ask"])
                stream.write(json.dumps(reply) + "\n")
        return questions

    with socket.create_server("socket", family=socket.AF_UNIX) as server, ThreadPoolExecutor() as pool:
        server.settimeout(60)
        questions = pool.submit(serve)
        Download("socket")
        assert questions.result() == ["files", "complete"]


@pytest.mark.parametrize(
    ("index", "mistral", "shards"),
    [
        (None, False, ["consolidated.safetensors", "m-2.safetensors", "m-10.safetensors"]),
        (None, True, ["consolidated.safetensors"]),
        ({"a": "m-10.safetensors", "b": "m-2.safetensors"}, False, ["m-2.safetensors", "m-10.safetensors"]),
        ({"a": "m-2.safetensors", "b": "missing.safetensors"}, False, []),
        ({"a": "sub/m.safetensors"}, False, []),
        ("broken", False, []),
    ],
)
def test_only_a_plain_layout_has_shards_to_read_one_by_one(index, mistral, shards):
    names = [f"{stem}.safetensors" for stem in ("m-10", "m-2", "consolidated", "sub/m", ".hidden")] + ["m.bin"]
    if index:
        names.append(_checkpoint.HF_INDEX)
        Path(_checkpoint.HF_INDEX).write_text(json.dumps({"weight_map": index}))
    assert _checkpoint.shards_in(".", names, mistral) == shards


def test_an_index_speaks_for_the_headers_only_if_it_covers_every_file():
    Path(_checkpoint.HF_INDEX).write_text(json.dumps({"weight_map": {"a": "m.safetensors"}}))
    assert _checkpoint.indexed_tensors(".", ["m.safetensors", "sub/other.safetensors"]) == ["a"]
    assert _checkpoint.indexed_tensors(".", ["m.safetensors", "head.safetensors"]) is None


def test_a_hook_reaches_modules_that_have_imported_the_function_already(monkeypatch):
    def load(path, mode="r"):
        return path

    for name in ("engine_files", "engine_user"):
        monkeypatch.setitem(sys.modules, name, types.ModuleType(name))
        sys.modules[name].load = load
    seen = []
    _hooks.before("engine_files:load", "mode path", lambda *values: seen.append(values))
    assert sys.modules["engine_user"].load(path="a") == "a"
    assert seen == [("r", "a")]
    with pytest.raises(KeyError):
        _hooks.before("engine_files:load", "renamed", print)
