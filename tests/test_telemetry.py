"""onnxruntime sends telemetry unless a variable is set before it loads, in whichever process that is."""

import os
import shutil
import subprocess
import sys

import pytest
from cityloom.core.files import cache_folder
from conftest import QUICK_SEED

# Run by every Python that starts. It ends a process rather than let it load onnxruntime with telemetry on.
WATCHER = """
import os, sys

def watch(event, arguments):
    if event == "import" and arguments[0].startswith("onnxruntime."):
        value = os.environ.get("ORT_DISABLE_TELEMETRY")
        with open(os.path.join(os.environ["WATCHED"], f"{os.getpid()}={value}"), "w"):
            pass
        if value != "1":
            os._exit(9)

sys.addaudithook(watch)
"""


@pytest.fixture
def watched(tmp_path):
    """Runs Python as a user who has not opted out. Returns the variable in each process that loaded onnxruntime."""
    (tmp_path / "sitecustomize.py").write_text(WATCHER)
    (seen := tmp_path / "seen").mkdir()
    (home := tmp_path / "home").mkdir()
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "ORT_"))}
    environment |= {
        "PYTHONPATH": os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")])),
        "WATCHED": str(seen),
        "HOME": str(home),
        "CITYLOOM_CACHE": str(cache_folder()),
        "CITYLOOM_PROCESSES": "2",
    }

    def run(*arguments):
        subprocess.run([sys.executable, "-P", *arguments], env=environment, check=True)
        assert not list(home.iterdir()), "with telemetry on, a device id is stored here"
        return [path.name.partition("=")[2] for path in seen.iterdir()]

    return run


def test_the_worker_and_its_pool_load_onnxruntime_with_telemetry_off(watched, world):
    assert set(watched("-m", "cityloom", "extend", str(world.path), "--chunk", "0,-1", "--device", "cpu")) == {"1"}


def test_so_does_a_process_that_only_imports_a_module_of_ours_as_a_dask_worker_does(watched):
    assert watched("-c", "import cityloom.core.inference.engine_onnx") == ["1"]


SENDING_CALLS = "trace=connect,sendto,sendmsg,sendmmsg"
CALL_HOME = (
    "import socket; server = socket.create_server(('127.0.0.1', 0)); socket.create_connection(server.getsockname())"
)


@pytest.mark.slow
def test_generating_and_exporting_open_no_connection(need, tmp_path):
    """strace sees native libraries and child processes too. The first run shows that it would see one."""
    need(shutil.which("strace"), "strace")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("ORT_")}

    def addressed(*arguments):
        trace = ["strace", "--follow-forks", "--seccomp-bpf", "-qq", "-e", SENDING_CALLS, "-o", tmp_path / "calls"]
        subprocess.run(
            [*trace, sys.executable, "-P", *arguments], env=environment | {"CITYLOOM_PROCESSES": "2"}, check=True
        )
        return [line for line in (tmp_path / "calls").read_text().splitlines() if "AF_INET" in line]

    assert len(addressed("-c", CALL_HOME)) == 1
    exports = [part for name in ("a.fbx", "a.glb", "a.usdc", "a.geojson") for part in ("--export", tmp_path / name)]
    options = ["--chunks", "1x1", "--style", "countryside", "--seed", str(QUICK_SEED), "--massing", *exports]
    assert addressed("-m", "cityloom", "generate", tmp_path / "town", *options) == []
    assert (tmp_path / "a.usdc").is_file()
