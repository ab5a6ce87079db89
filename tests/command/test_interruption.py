"""Ctrl-C and SIGTERM in the middle of a run."""

import os
import pty
import re
import shlex
import signal
import subprocess
import time

import h5py
import pytest
from conftest import PHYSICS, mpirun, simulated

MIRROR = ["--epsilon=2^-8", "--bx=-x*z", "--by=-y*z", "--bz=1+z^2", "--potential=z^2"]
CELLS = [f"{flag}={value}" for flag, value in PHYSICS.items()]
IN_SPACE = "x,y,z,vx,vy,vz,label\n0.1,0,0,0.6,0,0.3,a\n0,0,0.2,0,0.5,-0.4,b\n"


def interrupt(command, *arguments, at=rb"\d+%", by=signal.SIGINT, environment=None):
    """Sends the signal once the terminal has shown this. Returns all that it showed."""
    reader, terminal = pty.openpty()
    process = subprocess.Popen(
        [*command.program, "push", "in.csv", *map(str, arguments)],
        cwd=command.folder,
        stderr=terminal,
        env=os.environ | (environment or {}),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)
    shown = b""
    try:
        while not re.search(at, shown):
            shown += os.read(reader, 4096)
        process.send_signal(by)
        assert process.wait(120) == -by
        with pytest.raises(OSError, match="Input/output"):  # noqa: PT012 - a terminal ends so
            while True:
                shown += os.read(reader, 4096)
    finally:
        process.kill()
        os.close(reader)
    return shown.decode()


@pytest.mark.parametrize("where", ["cpu", "ptx", "ptx with a display"])
@pytest.mark.parametrize("method", ["ring", "runge-kutta"])
def test_one_endless_step_shows_progress_and_stops(gyropush, method, where):
    if where != "cpu":
        gyropush.program = simulated("gyropush-ptx")
    gyropush.write(IN_SPACE)
    gyropush.write("earlier", "out.csv")
    flags = "-o", "out.csv", *MIRROR, "--dt=1e7", "--max-substeps=2^30", f"--method={method}"
    backend = "--backend=cpu" if where == "cpu" else "--backend=cuda"
    shown = interrupt(
        gyropush, *flags, backend, environment={"GYROPUSH_PTX_WATCHDOG": f"{int('display' in where)}"}
    )
    assert "the particles are back at the start" in shown
    assert sorted(path.name for path in gyropush.folder.iterdir()) == ["in.csv", "out.csv"]
    assert gyropush.text() == "earlier"


@pytest.mark.parametrize("by", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("physics", [CELLS, [*MIRROR, "--dt=0.1", "--ex=sin(t)", "--wall=0.7-z"]])
def test_the_command_that_it_prints_goes_on_with_the_same_bits(gyropush, physics, by):
    physics = [flag for flag in physics if flag != "--potential=z^2"]
    gyropush.write(IN_SPACE)
    gyropush.write("not ours", "the end_interrupted.h5")
    shown = interrupt(
        gyropush, "-o", "the end.csv", *physics, "--steps=1e9", "--guiding-centre", by=by, at=rb"(?s)(%.*){3}"
    )
    done = int(re.search(r"interrupted after (\d+) of 1000000000 steps", shown)[1])
    assert not (gyropush.folder / "the end.csv").exists()
    assert gyropush.text("the end_interrupted.h5") == "not ours"

    going_on = shlex.split(re.search(r"To go on:\s+gyropush (.*)", shown)[1])
    assert going_on[going_on.index("--steps") + 1] == str(10**9 - done)
    going_on[going_on.index("--steps") + 1] = 3
    gyropush.run(*going_on)
    gyropush.run("push", "in.csv", "-o", "whole.csv", *physics, "--steps", done + 3, "--guiding-centre")
    assert gyropush.text("the end.csv") == gyropush.text("whole.csv")


def test_a_tolerance_keeps_its_snapshots_and_its_trajectory(gyropush):
    gyropush.write(IN_SPACE)
    flags = (
        *MIRROR,
        "--dt=0.1",
        "--tolerance=1",
        "--steps=1e6",
        "--snapshot-every=50",
        "--trajectory=path.csv",
    )
    shown = interrupt(gyropush, "-o", "out.h5", *flags, at=rb"(?s)(%.*){4}")
    done = int(re.search(r"after (\d+) of", shown)[1])
    assert done % 50 == 0
    assert float(gyropush.rows("path.csv")[-1]["time"]) == pytest.approx(0.1 * done)
    with h5py.File(gyropush.folder / "out_interrupted.h5") as file:
        assert list(file[f"data/{done}"].attrs["gyropushPlaceInRun"]) == [done, 10**6 - done]


def test_ranks_stop_at_one_step_if_one_of_them_is_told(gyropush):
    gyropush.run("generate", "-n", 300, "-o", "in.csv")
    flags = "push", "in.csv", "-o", "out.h5", *CELLS, "--steps=1e9", "--snapshot-every=2e3"
    noting = "sh", "-c", 'echo $$ > "rank$OMPI_COMM_WORLD_RANK"; exec "$@"', "sh"
    process = subprocess.Popen(
        [*mpirun(2), *noting, *gyropush.program, *flags],
        cwd=gyropush.folder,
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        while not (gyropush.folder / "out_snapshots/step_00002000.h5").exists() and process.poll() is None:
            time.sleep(0.02)
        os.kill(int(gyropush.text("rank1")), signal.SIGTERM)
        done = int(re.search(r"after (\d+) of", process.communicate(timeout=120)[1])[1])
    finally:
        process.terminate()
    gyropush.run("push", "out_interrupted.h5", "-o", "next.csv")
    gyropush.push(steps=done + 1)
    assert gyropush.text("next.csv") == gyropush.text()
