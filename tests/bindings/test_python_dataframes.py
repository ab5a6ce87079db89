"""Particles to pandas and back."""

import math
import os
import subprocess
import sys

import gyropush as gp
import numpy as np
import pandas as pd
import pytest
from conftest import BUILD
from python_and_command import MIRROR, RICH

pytestmark = pytest.mark.usefixtures("in_the_commands_folder")


@pytest.mark.parametrize("light_speed", [None, 3.0])
def test_a_dataframe_has_the_columns_of_csv_and_comes_back_whole(gyropush, light_speed):
    gyropush.write(RICH.replace("007", "7").replace("1.50", "1.5").replace(",\n", ",3.5\n"))
    particles = gp.read_particles("in.csv", light_speed=light_speed)
    field = gp.Field.magnetic(*MIRROR.values()) + gp.Field.wall("0.3 - z")
    gp.Pusher(epsilon=2**-8, light_speed=light_speed).push(particles, field, 2.0)
    gp.write_particles("out.csv", particles)
    frame = particles.to_dataframe()
    table = pd.read_csv("out.csv", float_precision="round_trip", keep_default_na=False)
    pd.testing.assert_frame_equal(frame.astype({"status": object}), table, check_like=True, rtol=1e-15)

    again = gp.Particles.from_dataframe(frame)
    gp.write_particles("again.csv", again)
    assert (gyropush.text("again.csv"), again.clock) == (gyropush.text(), 2)
    again.x[:] = math.nan
    frame.loc[0, "y"] = 5
    assert (frame.x[0], again.y[0]) == (particles.x[0], particles.y[0])
    assert list(
        gp.Particles.from_dataframe(frame[frame.status == "outside"].drop(columns="id")).time
    ) == list(table.time[table.status == "outside"])


def test_a_dataframe_that_cannot_be_particles():
    frame = pd.DataFrame({"x": [1], "y": [2], "vx": [3], "vy": [4]})
    assert gp.Particles.from_dataframe(frame).vy.dtype == np.float64
    for wrong, words in [
        (frame.drop(columns="vy"), "no column 'vy'"),
        (frame.assign(z=1), "no column 'vz'"),
        (frame.assign(x="far"), "the column 'x' must be"),
        (frame.assign(status="lost"), "holds 'lost'"),
        (frame.assign(id=0.5), "id must hold whole numbers"),
        (pd.concat([frame, frame.x], axis=1), "the column 'x' twice"),
    ]:
        with pytest.raises((TypeError, ValueError), match=words):
            gp.Particles.from_dataframe(wrong)


def test_pandas_is_not_required():
    code = (
        "import sys; sys.modules['pandas'] = None; import gyropush as gp\n"
        "gp.write_particles('out.h5', particles := gp.read_particles('in.csv')); particles.to_dataframe()"
    )
    result = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | {"PYTHONPATH": f"{BUILD}/python"},
        capture_output=True,
        text=True,
    )
    assert ("pip install pandas" in result.stderr, os.path.exists("out.h5")) == (True, True)
