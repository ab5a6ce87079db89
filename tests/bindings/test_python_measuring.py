"""`check`, `bench` and the plot of throughput, against the command's."""

import re

import gyropush as gp
import numpy as np
import pandas as pd
import pytest
from conftest import PHYSICS, read_rows
from gyropush import plot

CELLS = gp.Field.potential(PHYSICS["--potential"])
FLAGS = [f"{flag}={value}" for flag, value in PHYSICS.items()]
TIMINGS = re.compile(r"(?<= )\d\.\d\de\+\d\d.*|(?<=ok,)([^,]*,){6}")


def test_check_prints_the_commands_table(gyropush, capsys):
    results = gp.check(seconds=0)
    assert capsys.readouterr().out == gyropush.run("check", "--seconds=0").stdout
    ring = next(each for each in results if each.name == "ring, in 3D")
    assert (ring.backend, ring.particle_steps_per_second) == ("cpu", None)
    assert 0 < ring.error < 1e-5 < ring.error_in_single * 100


@pytest.mark.parametrize("has_input", [False, True])
def test_bench_measures_the_same_pushes_as_the_command(gyropush, capsys, has_input):
    source = ["in.csv"] if has_input else ["--thermal-speed=3", "--y-range=-1,2"]
    flags = (
        "--counts=1e2,7",
        "--seconds=0",
        "--repeats=2",
        "--steps=3",
        "--absorbing-x=-0.01,0.01",
        "--tolerance=1e-6",
    )
    command = gyropush.run("bench", *source, *FLAGS, *flags, "-o", "command.csv")
    given = (
        {"particles": gp.read_particles(gyropush.folder / "in.csv")}
        if has_input
        else {"thermal_speed": 3, "y_range": (-1, 2)}
    )
    pusher = gp.Pusher(epsilon=2**-8, x_boundary=gp.Absorbing(-0.01, 0.01), tolerance=1e-6)
    with pytest.warns(gp.ParticleWarning) as caught:
        rows = gp.bench(
            pusher,
            CELLS,
            0.5,
            3,
            counts=[1e2, 7],
            seconds=0,
            repeats=2,
            output=gyropush.folder / "python.csv",
            **given,
        )
    assert TIMINGS.sub("", capsys.readouterr().out) == TIMINGS.sub("", command.stdout)
    assert TIMINGS.sub("", gyropush.text("python.csv")) == TIMINGS.sub("", gyropush.text("command.csv"))
    assert command.stderr == f"gyropush: warning: {caught[0].message}\n"
    assert list(pd.DataFrame(rows).columns) == list(read_rows(gyropush.folder / "command.csv")[0])
    assert [(row.count, row.repeats, row.order) for row in rows] == [(100, 2, None), (7, 2, None)]
    assert not has_input or given["particles"].x[0] == 0.75


def test_a_count_that_does_not_fit_keeps_the_others():
    with pytest.warns(gp.ParticleWarning, match="were not timed"):
        fits, does_not = gp.bench(
            gp.Pusher(epsilon=2**-8), CELLS, 1, counts=[10, 1e12], seconds=0, quiet=True, dtype="f4"
        )
    assert (fits.status, fits.precision, does_not.status, does_not.push_seconds) == (
        "ok",
        "single",
        "out of memory",
        None,
    )
    assert len(plot.throughput([fits, does_not]).lines[0].get_xdata()) == 1


def test_the_plot_takes_results_and_the_commands_files(gyropush):
    gyropush.run("bench", *FLAGS, "--counts=100,10", "--seconds=0", "--order=2", "-o", "table.csv")
    rows = gp.bench(gp.Pusher(epsilon=2**-8), CELLS, 1, counts=np.logspace(1, 3, 3), seconds=0, quiet=True)
    first, second = plot.throughput(rows, gyropush.folder / "table.csv").lines
    assert list(first.get_ydata()) == [row.particle_steps_per_second for row in rows]
    assert (list(second.get_xdata()), second.get_label().split(",")[0]) == ([10, 100], "lleei of order 2")
    with pytest.raises(gp.InvalidInput, match="in.csv is not a table of `gyropush bench`"):
        plot.throughput(gyropush.folder / "in.csv")


def test_a_back_end_that_is_not_there():
    if gp.info().devices:
        pytest.skip("there is a GPU")
    with pytest.raises(gp.BackendUnavailable, match="backend cuda: "):
        gp.Pusher(epsilon=1, backend="cuda").push(gp.maxwellian(1), CELLS, 1)
    assert gp.Pusher(epsilon=2**-8, backend="auto").push(gp.maxwellian(1), CELLS, 1).particle_steps == 1
