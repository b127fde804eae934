import faulthandler
import hashlib
import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]


class Hub:
    """The Hub stand-in, with the repo org/name."""

    def __init__(self, process):
        self._process = process
        self.__dict__.update(self.order("start"))

    def order(self, name):
        self._process.stdin.write(name + "\n")
        self._process.stdin.flush()
        return json.loads(self._process.stdout.readline())

    def is_copied_to(self, folder):
        return all(hashlib.sha256(Path(folder, n).read_bytes()).hexdigest() == d for n, d in self.digests.items())


@pytest.fixture(scope="session")
def driver():
    command = ["node", "--import", "tsx", str(Path(__file__).with_name("hub-driver.ts"))]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield process
        process.terminate()


@pytest.fixture
def hub(driver):
    """Each test has its own, so that no late request of one is taken for another's."""
    hub = Hub(driver)
    yield hub
    hub.order("close")


@pytest.fixture(autouse=True)
def project(hub, tmp_path, monkeypatch):
    """The current folder, whose config.yaml puts org/name into cache/m, with the built command on PATH."""
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "weightlift").symlink_to(ROOT / "dist" / "weightlift.js")
    (tmp_path / "config.yaml").write_text("model_cache:\n  - {repo_id: org/name, volume_folder: m}\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "packages" / "python"))
    monkeypatch.setenv("HF_ENDPOINT", hub.url)
    monkeypatch.setenv("WEIGHTLIFT_CACHE_DIR", str(tmp_path / "cache"))
    faulthandler.dump_traceback_later(120, exit=True, file=2)
    yield tmp_path
    faulthandler.cancel_dump_traceback_later()
