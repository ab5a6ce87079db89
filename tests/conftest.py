import csv
import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

pytest.register_assert_rewrite("python_and_command")

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("GYROPUSH_BUILD", ROOT / "build"))
CLEAN = "id,x,y,vx,vy\n7,0.75,0,-2.5,1\n8,-1.5,0.25,0.5,1250.5\n9,2,-0.125,1e-3,-0.75\n"
PHYSICS = {"--epsilon": "0.00390625", "--dt": "0.5", "--potential": "exp(-y^2)*cos(x)"}


def pytest_collection_modifyitems(items):
    """The longest file goes first, so that the others run beside it."""
    items.sort(key=lambda item: item.path.name != "test_install.py")


def read_rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def simulated(name):
    """A program that runs on the PTX interpreter or the emulator."""
    if not (BUILD / name).exists():
        pytest.skip("built without CUDA")
    return [BUILD / name]


class Command:
    """Runs the command in a scratch folder."""

    def __init__(self, folder):
        self.folder = folder
        self.program = [BUILD / "gyropush"]

    def run(self, *arguments, code=0, **settings):
        result = subprocess.run(
            [*self.program, *map(str, arguments)],
            cwd=self.folder,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=300,
            **settings,
        )
        assert result.returncode == code, result.stderr
        return result

    def push(self, *extra, source="in.csv", output="out.csv", code=0, settings=None, **changes):
        """Pushes with PHYSICS. A keyword changes that option, or removes it if it is None."""
        options = PHYSICS | {f"--{name.replace('_', '-')}": value for name, value in changes.items()}
        flags = [part for flag, value in options.items() if value is not None for part in (flag, value)]
        return self.run("push", source, "-o", output, *flags, *extra, code=code, **(settings or {}))

    def write(self, content, name="in.csv"):
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())

    def text(self, name="out.csv"):
        return (self.folder / name).read_text()

    def rows(self, name="out.csv"):
        return read_rows(self.folder / name)

    def columns(self, names, name="out.csv"):
        """A row for each of the names, which spaces divide."""
        rows = self.rows(name)
        return np.array([[float(row[column]) for row in rows] for column in names.split()])


@pytest.fixture
def gyropush(tmp_path):
    command = Command(tmp_path)
    command.write(CLEAN)
    return command


@pytest.fixture
def ctrl_c():
    """A shell's background job ignores SIGINT, and Python then installs no handler."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def mpirun(ranks):
    """Ranks on this machine alone, talking through shared memory and the loopback."""
    local = [
        "--mca",
        "btl",
        "self,vader",
        "--mca",
        "oob_tcp_if_include",
        "lo",
        "--host",
        f"localhost:{ranks}",
    ]
    return ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", *local, "-n", str(ranks)]


@pytest.fixture
def in_the_commands_folder(gyropush, monkeypatch):
    monkeypatch.chdir(gyropush.folder)
