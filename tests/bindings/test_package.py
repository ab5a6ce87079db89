"""The Python package."""

import os
import re
import runpy
import subprocess
import sys
import threading
import time

import gyropush as gp
import layouts
import numpy as np
import pandas as pd
import pytest
from conftest import BUILD, ROOT
from plasmapy.simulation.particle_integrators import BorisIntegrator

CELLS = gp.Field.potential("exp(-y^2)*cos(x)")


def states(particles):
    return np.array([particles.x, particles.y, particles.vx, particles.vy])


@pytest.mark.parametrize(("dtype", "precision"), [(np.float64, "double"), (np.float32, "single")])
@pytest.mark.parametrize("options", [{"order": 5}, {"tolerance": 1e-4}, {"method": "boris"}])
@pytest.mark.filterwarnings("ignore::gyropush.ModelWarning")
def test_the_same_bits_as_the_command(gyropush, dtype, precision, options):
    gyropush.run("generate", "-n", 500, "--seed", 9, "-o", "in.csv")
    gyropush.push(steps=7, precision=precision, backend="cpu", **options)
    particles = gp.maxwellian(500, seed=9, dtype=dtype)
    gp.Pusher(epsilon=2**-8, **options).push(particles, CELLS, 0.5, 7)
    wanted = pd.read_csv(gyropush.folder / "out.csv", float_precision="round_trip")[["x", "y", "vx", "vy"]]
    assert np.array_equal(states(particles), wanted.to_numpy(dtype).T)


def test_any_strides_are_pushed_in_place():
    wanted = gp.maxwellian(10)
    table = np.ascontiguousarray(states(wanted).T[::-1])
    pusher = gp.Pusher(epsilon=0.01)
    pusher.push(wanted, CELLS, 1.0)
    report = pusher.push(gp.Particles(*table[::-1].T), CELLS, 1.0)
    assert np.array_equal(table[::-1].T, states(wanted))
    assert (report.counts[gp.Status.OK], report.engine, report.particle_steps) == (10, "split", 10)


def test_boris_agrees_with_plasmapy():
    charge, mass, bz, dt = 1.602176634e-19, 1.67262192e-27, 0.3, 1e-8
    particles = gp.maxwellian(20, thermal_speed=1e5)
    position, velocity = np.zeros((2, 20, 3))
    velocity[:, :2] = states(particles)[2:].T
    # PlasmaPy's positions are half a step ahead of its velocities.
    position[:, :2] = states(particles)[:2].T + velocity[:, :2] * dt / 2
    for _ in range(200):
        e = np.stack([1e4 * np.sin(position[:, 1]), -2e4 * position[:, 0] ** 2, np.zeros(20)], axis=1)
        position, velocity = BorisIntegrator.push(
            position, velocity, np.tile([0, 0, bz], (20, 1)), e, charge, mass, dt
        )
    gp.Pusher(bz=bz, charge=charge, mass=mass, method="boris").push(
        particles, gp.Field.electric("1e4*sin(y)", "-2e4*x^2"), dt, 200
    )
    assert pytest.approx(velocity[:, :2], abs=1e-7) == states(particles)[2:].T
    assert pytest.approx((position - velocity * dt / 2)[:, :2], abs=1e-13) == states(particles)[:2].T


def test_grid_fields_boundaries_and_trajectories():
    grid = gp.Grid((16, 12), (0.5, 1.0), periodic=(True, False))
    _, y = grid.coordinates()
    field = gp.GridField(grid, np.asfortranarray(-8 * y))
    particles = gp.Particles(*np.array([[7.5, 1], [5, 20], [1, 1], [0, 0]], float))
    path = gp.Pusher(epsilon=0.125).trajectory(particles, field, 1.0, 5, every=2)
    assert list(path.time) == [0, 2, 4, 5]
    assert path.x[:, 0] == pytest.approx([7.5, 1.5, 3.5, 4.5])
    assert list(path.status[-1]) == list(particles.status) == [gp.Status.OK, gp.Status.OUTSIDE]

    field.update(np.ones((16, 12), np.float32))
    assert field.potential_at([[1.0], [2.0]], [3.0, 4.0]) == pytest.approx(np.ones((2, 2)))
    with pytest.raises(ValueError, match="12 samples along x, but the grid needs 16"):
        field.update(y.T)
    yee = gp.GridField(grid, 0 * y, 0 * y + 8, stagger=[(0.5, 0), (0, 0.5)])
    gp.Pusher(epsilon=0.125, x_boundary=gp.Absorbing(0, 5)).push(particles, yee, 1.0)
    assert particles.status[0] == gp.Status.OUTSIDE


def test_trouble_is_a_warning_with_advice():
    particles = gp.Particles(*np.array([[1 / 3, np.nan], [0.25, 0], [0.4, 0], [0.6, 0]]))
    with pytest.warns(gp.ParticleWarning, match="1 particles are nonfinite and 1 inaccurate; dt="):
        report = gp.Pusher(epsilon=2**-4).push(particles, gp.Field.potential("1/sqrt(x^2+y^2)"), 1.0)
    assert 0 < report.suggested_dt < 1


def test_a_push_outside_its_model_warns_once():
    particles = gp.Particles(*np.array([[0.0], [0], [1e5], [0]]))
    pusher = gp.Pusher(bz=0, charge=-1.6e-19, mass=9.1e-31)
    field = gp.Field.electric(ex="-1e6")
    with pytest.warns(gp.ModelWarning, match="relativistic") as caught:
        [pusher.push(particles, field, 1e-11) for _ in range(70)]
    assert len(caught) == 1
    with pytest.warns(gp.ModelWarning, match="do not resolve the gyration"):
        gp.Pusher(epsilon=0.01, method="boris").trajectory(particles, field, 1.0, 2)


def test_a_pandas_series_gets_a_hint():
    frame = pd.DataFrame(np.ones((3, 4)), columns=["x", "y", "vx", "vy"])
    with pytest.raises(TypeError, match=r"frame\['x'\].to_numpy\(float, copy=True\)"):
        gp.Particles(frame.x, frame.y, frame.vx, frame.vy)


def read_only(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    ("arrays", "error", "words"),
    [
        ({"x": np.zeros(3, int)}, TypeError, "x must have the dtype float64 or float32"),
        ({"y": np.zeros(3, np.float32)}, TypeError, "y must have the dtype of x"),
        ({"y": np.zeros(3, ">f8")}, TypeError, "byte order"),
        ({"vx": [0.0, 0.0, 0.0]}, TypeError, "vx must be a NumPy"),
        ({"x": None}, TypeError, "x must be a NumPy"),
        ({"status": np.zeros(3, int)}, TypeError, "status must have the dtype uint8"),
        ({"vy": np.zeros(4)}, ValueError, "vy has 4 values, but x has 3"),
        ({"vy": np.zeros((3, 1))}, ValueError, "vy must have 1 dimension"),
        ({"y": read_only(np.zeros(3))}, ValueError, "y is read-only"),
    ],
)
def test_wrong_arrays(arrays, error, words):
    with pytest.raises(error, match=words):
        gp.Particles(**{name: np.zeros(3) for name in ("x", "y", "vx", "vy")} | arrays)


def test_wrong_calls():
    same = np.zeros(3)
    with pytest.raises(gp.InvalidInput, match="x and y overlap"):
        gp.Pusher(epsilon=1).push(gp.Particles(same, same, np.zeros(3), np.zeros(3)), CELLS, 1.0)
    with pytest.raises(ValueError, match="steps must be a whole number, at least 0, but is -1"):
        gp.Pusher(epsilon=1).push(gp.maxwellian(1), CELLS, 1.0, -1)
    with pytest.raises(ValueError, match="either epsilon"):
        gp.Pusher(epsilon=1, bz=1)
    with pytest.raises(ValueError, match="engine must be one of auto, squaring"):
        gp.Pusher(epsilon=1, engine="fast")


def test_other_threads_run_during_a_push():
    particles = gp.maxwellian(200_000)
    first, last = particles.x[[0, -1]]
    pushing = threading.Thread(
        target=gp.Pusher(epsilon=2**-8, order=5, threads=1).push, args=(particles, CELLS, 1.0)
    )
    seen_halfway = False
    pushing.start()
    while pushing.is_alive():
        seen_halfway |= particles.x[0] != first and particles.x[-1] == last
        time.sleep(0.001)
    assert seen_halfway


def test_the_tutorial_finds_the_loss_cone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(ROOT / "examples/tutorial.py"))
    start, is_lost = names["start"], names["is_lost"]
    pitch_angle = np.degrees(np.arctan2(np.hypot(start.vx, start.vy), abs(start.vz)))
    assert not is_lost[pitch_angle > 46].any()
    assert is_lost[(pitch_angle < 44) & (abs(start.vz) > 2e5)].all()
    assert f"{is_lost.sum()} protons were lost" in (ROOT / "docs/python.md").read_text()
    assert (tmp_path / "tutorial.png").stat().st_size > 10_000


def test_all_code_on_the_page_about_python_runs(tmp_path):
    (tmp_path / "diags").mkdir()
    layouts.warpx(tmp_path / "diags/openpmd_0.h5", np.full((3, 2), 0.5), np.full((3, 2), 1e5))
    layouts.reversed_mesh(
        tmp_path / "diags/fields.h5", "WarpX", (np.add, np.subtract), (9, 9), (0.2, 0.2), "xz"
    )
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)
    solver = "deposit = lambda p: p.y.mean(); solve_poisson = lambda y: y * grid.coordinates()[1]\n"
    (tmp_path / "page.py").write_text(solver + "".join(blocks) + "print(len(results), len(survivors))")
    environment = os.environ | {"PYTHONPATH": f"{BUILD}/python", "MPLBACKEND": "agg"}
    result = subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "page.py"],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    assert re.search(r"\n4 1\d{3}\n$", result.stdout)
