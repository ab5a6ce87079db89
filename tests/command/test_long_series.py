"""Trajectories of many samples, and series of many frames."""

import os
import signal
import subprocess
import time

import gyropush as gp
import h5py
import layouts
import numpy as np
import openpmd_api as api
import pytest
from conftest import mpirun
from openpmd_validator.check_h5 import check_file

MIRROR = "--epsilon=2^-6", "--bx=-x*z", "--by=-y*z", "--bz=1+z^2"
TWO = "id,x,y,z,vx,vy,vz,weight\n-7,0.1,0,0,0.6,0,0.3,2\n8,0,0,0.2,0,0.5,-0.4,3\n"


def trace(command, name, samples, *flags):
    flags = "--dt=1", f"--sample-every=1/{samples - 1}", "--trajectory", name, *flags
    return command.run("push", "in.csv", "-o", "out.csv", *MIRROR, *flags).stderr


def test_a_trajectory_takes_space_in_proportion_to_its_numbers(gyropush):
    gyropush.write("".join(TWO.splitlines(True)[:2]))
    assert "as the rows of one iteration" in trace(gyropush, "path.h5", 10_000)
    numbers = 10_000 * (9 * 8 + 1)
    assert numbers < (gyropush.folder / "path.h5").stat().st_size < 1.5 * numbers


@pytest.mark.parametrize("flags", [(), ("--precision=single", "--guiding-centre", "--markers")])
def test_a_table_has_the_samples_that_iterations_have(gyropush, flags):
    gyropush.write(TWO)
    trace(gyropush, "table.h5", 301, *flags)
    trace(gyropush, "many.h5", 301, *flags, "--trajectory-layout=iterations")
    trace(gyropush, "path.csv", 301, *flags)
    assert check_file(str(gyropush.folder / "table.h5"))[0] == 0
    series = api.Series(str(gyropush.folder / "table.h5"), api.Access.read_only)
    species = series.iterations[0].particles["particles"]
    z, times = species["position"]["z"][:], species["time"][api.Record.SCALAR][:]
    series.flush()
    assert np.array_equal(
        [z, times],
        [gyropush.columns("z", "path.csv")[0].astype(z.dtype), *gyropush.columns("time", "path.csv")],
    )

    for chosen in ("--iteration=0",), ("--iteration=77",), ():
        for name in "table", "many":
            gyropush.run("push", f"{name}.h5", *chosen, "-o", f"{name}.csv", *MIRROR, "--ez=sin(t)", "--dt=1")
        assert gyropush.text("table.csv") == gyropush.text("many.csv")
    sample = gp.read_particles(gyropush.folder / "table.h5", iteration=100)
    assert (sample.clock, sample.iteration, list(sample.id)) == (pytest.approx(1 / 3), 100, [-7, 8])
    said = gyropush.run("push", "table.h5", "--iteration=301", "-o", "-", *MIRROR, "--dt=1", code=2).stderr
    assert "no iteration 301; they run from 0 to 300" in said
    assert (
        "other iterations"
        in gyropush.run("push", "table.h5", "-o", "table.h5", *MIRROR, "--dt=1", code=2).stderr
    )


def test_few_samples_stay_iterations_and_ranks_write_one_table(gyropush):
    gyropush.write(TWO)
    trace(gyropush, "few.h5", 256)
    with h5py.File(gyropush.folder / "few.h5") as file:
        assert (len(file["data"]), file.attrs["gyropushFormatVersion"]) == (256, 2)
    gyropush.program = [*mpirun(2), *gyropush.program]
    trace(gyropush, "table.h5", 256, "--trajectory-layout=table")
    few, table = (gp.read_particles(gyropush.folder / name, iteration=100) for name in ("few.h5", "table.h5"))
    assert np.array_equal(few.vz, table.vz)


def stop(command, name, steps, by):
    """Signals twice at once, as timeout does, when the run has begun."""
    flags = "--dt=1", f"--steps={steps}", "--snapshot-every=2", "--trajectory", name
    if steps == 1:
        flags += "--dt=1e7", "--max-substeps=2^30", "--sample-every=1e4"
    process = subprocess.Popen(
        [*command.program, "push", "in.csv", "-o", "out.csv", *MIRROR, *flags[steps == 1 :]],
        cwd=command.folder,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(by, signal.SIG_DFL),
    )
    try:
        snapshot = command.folder / f"out_snapshots/step_{0 if steps == 1 else 4:08}.h5"
        while process.poll() is None and not (snapshot.exists() and is_caught(process, by)):
            time.sleep(0.01)
        for _ in range(3):
            os.kill(process.pid, by)
            time.sleep(0.001)
        said = process.communicate(timeout=120)[1]
    finally:
        process.kill()
    assert process.returncode == -by
    assert not list(command.folder.glob(".*.part"))
    return int(said.split(f"{name} has the trajectory so far, in ")[1].split()[0])


def is_caught(process, number):
    with open(f"/proc/{process.pid}/status") as status:
        return any(
            line.startswith("SigCgt") and int(line.split()[1], 16) >> (number - 1) & 1 for line in status
        )


@pytest.mark.parametrize("by", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("name", ["path.csv", "path.h5"])
def test_an_interrupted_run_keeps_its_trajectory(gyropush, name, by):
    gyropush.write(TWO)
    samples = stop(gyropush, name, 10**7, by)
    kept = gp.read_particles(gyropush.folder / "out_interrupted.h5")
    assert samples == kept.iteration + 1 >= 5
    if name == "path.csv":
        assert list(gyropush.columns("z", name)[0][-2:]) == list(kept.z)
    else:
        assert list(gp.read_particles(gyropush.folder / name).z) == list(kept.z)
        assert (gyropush.folder / name).stat().st_size < 1e6 + 200 * samples
        assert check_file(str(gyropush.folder / name))[0] == 0


def test_a_run_that_is_stopped_in_its_only_step_keeps_its_start(gyropush):
    gyropush.write(TWO)
    assert stop(gyropush, "path.csv", 1, signal.SIGTERM) == 1
    assert gyropush.columns("z time", "path.csv").tolist() == [[0, 0.2], [0, 0]]


def test_many_frames_of_a_smooth_field_give_its_orbit_and_no_warning(gyropush):
    file, _ = layouts.new_file(gyropush.folder / "e.h5", "a script")
    with file:
        del file["data/0"]
        for n, t in enumerate(np.linspace(0, 1, 400)):
            group = layouts.label(file.create_group(f"data/{n:06}"), time=t, timeUnitSI=1.0)
            e = {axis: np.full((6, 6, 6), np.sin(t) * (axis == "z")) for axis in "xyz"}
            layouts.add_map(group, "E", e, "xyz", [1.0] * 3, [-2.5] * 3, layouts.VOLT_A_METRE)
    gyropush.write("x,y,z,vx,vy,vz\n.1,.2,.3,1,0,1\n")
    assert gyropush.push("-q", epsilon=0.01, dt=1, potential=None, field="e.h5").stderr == ""
    assert gyropush.columns("z")[0] == pytest.approx([0.3 + 2 - np.sin(1)], abs=1e-9)
