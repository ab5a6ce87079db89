import os
import subprocess
import sys

import gyropush as gp
import matplotlib
import numpy as np
import pytest
from conftest import BUILD, ROOT
from gyropush import plot
from orbits import true_orbit
from scipy.integrate import quad

matplotlib.use("Agg")
DIPOLE = [f"({top}) / (x^2 + y^2 + z^2)^2.5" for top in ("-3*x*z", "-3*y*z", "x^2 + y^2 - 2*z^2")]


def particles_at(states):
    x, y, z, vx, vy, vz = np.array(states, float, ndmin=2).T.copy()
    return gp.Particles(x, y, vx, vy, z=z, vz=vz)


@pytest.mark.parametrize("seed", range(12))
def test_first_contacts_against_scipys_events(seed):
    """In a sheared mirror: by turns a leaning plane, a ball on the way, and a corrugated pipe."""
    draw = np.random.default_rng(seed)
    epsilon, shear, gap = 2.0 ** -(6 + seed % 4), draw.uniform(-0.1, 0.1), draw.uniform(1.1, 1.6)
    wall = [
        f"{gap * epsilon} - x - {draw.uniform(0.5, 2) * epsilon} * z",
        f"sqrt((x - {(gap + 0.3) * epsilon})^2 + y^2 + ({5 * epsilon} * (z - 0.5))^2) - {1.3 * epsilon}",
        f"{epsilon} * ({gap} - z * (1 + 0.2 * sin(30 * z) * cos(3 * atan2(y, x)))) - hypot(x, y)",
    ][seed % 3]
    code = compile(wall.replace("^", "**"), "wall", "eval")
    names = {"sqrt": np.sqrt, "sin": np.sin, "cos": np.cos, "atan2": np.arctan2, "hypot": np.hypot}

    def height(_, state):
        return eval(code, names, dict(zip("xyz", state, strict=False)))

    def turn(p):
        return np.array([-p[0] * p[2] - shear * p[1], -p[1] * p[2], 1 + p[2] ** 2]) / epsilon

    height.terminal = True
    phase = draw.uniform(0, 7)
    start = [epsilon * np.cos(phase), epsilon * np.sin(phase), 0, np.sin(phase), -np.cos(phase), 1.2]
    true = true_orbit(turn, start, 1, events=height, max_step=epsilon / 12)
    field = gp.Field.magnetic(f"-x*z - {shear}*y", "-y*z", "1 + z^2") + gp.Field.wall(wall)
    p = particles_at(start)
    gp.Pusher(epsilon=epsilon, tolerance=1e-10).push(p, field, 1.0)
    assert p.status[0] == (gp.Status.OUTSIDE if true.status == 1 else gp.Status.OK)
    assert np.ravel([p.x, p.y, p.z, p.time]) == pytest.approx([*true.y[:3, -1], true.t[-1]], abs=1e-8)
    assert np.ravel([p.vx, p.vy, p.vz]) == pytest.approx(true.y[3:, -1], abs=1e-8 / epsilon)


@pytest.mark.parametrize("pitch", [30, 60, 80])
def test_the_bounce_and_drift_periods_of_a_dipole(pitch):
    """Against the integrals of Hamlin, Karplus, Vik and Watson (1961), and the textbooks' fits to them."""
    epsilon, y = 2.0**-14, np.sin(np.radians(pitch))
    mirror = np.arccos(
        max(root.real for root in np.roots([1, 0, 0, 0, 0, 3 * y**4, -4 * y**4]) if abs(root.imag) < 1e-9)
        ** 0.5
    )

    def mean_of(weight):
        def integrand(angle):
            s, c = np.sin(mirror * np.sin(angle)), np.cos(mirror * np.sin(angle))
            share = y**2 * np.sqrt(1 + 3 * s**2) / c**6
            return (
                weight(s, c, share) * c * np.sqrt(1 + 3 * s**2) / np.sqrt(1 - share) * mirror * np.cos(angle)
            )

        return quad(integrand, 0, np.pi / 2 - 1e-4)[0] + 1e-4 * integrand(np.pi / 2 - 1e-4)

    bounce = 4 * mean_of(lambda *_: 1)
    rate = (
        12
        * epsilon
        * mean_of(lambda s, c, share: c**2 * (1 + s**2) / (1 + 3 * s**2) ** 2 * (1 - share / 2))
        / bounce
    )
    assert bounce == pytest.approx(4 * (1.3802 - 0.3198 * (y + np.sqrt(y))), rel=0.01)
    assert rate == pytest.approx(3 * epsilon * (0.35 + 0.15 * y), rel=0.02)

    pusher, field = gp.Pusher(epsilon=epsilon, tolerance=1e-8), gp.Field.magnetic(*DIPOLE)
    times = np.array([0, 10 * bounce])
    path = pusher.trajectory(
        particles_at([1, 0, 0, y, 0, np.sqrt(1 - y**2)]), field, 11 * bounce, 1, times=times
    )
    centre = pusher.guiding_centres(path, field)
    assert abs(np.diff(centre.z[:, 0])[0] / np.sqrt(1 - y**2)) < 1e-4 * times[1]
    assert abs(np.diff(np.arctan2(centre.y, centre.x)[:, 0])[0]) == pytest.approx(rate * times[1], rel=1e-3)
    assert centre.magnetic_moment[:, 0] == pytest.approx(epsilon * y**2 / 2, rel=1e-3)


def test_maps_with_frames_and_the_time_of_each_particle():
    grid = gp.Grid((6, 6, 8), (1, 1, 1), periodic=(True, True, False))
    z = grid.coordinates()[2]
    pulse = gp.GridField(grid, 0 * z, time=0)
    pulse.add_frame(10, -z * 10)
    field = pulse + gp.GridField(
        gp.Grid((9, 8), (1, 1), axisymmetric=True), None, None, np.ones((9, 8)), magnetic=True
    )
    p, pusher = (
        particles_at([[1, 1, 1, 1, 0, 0], [1, 1, 6, 1, 0, 0], [1, 1, 9, 1, 0, 0]]),
        gp.Pusher(epsilon=2**-8),
    )
    pusher.push(p, field, 0.5, 4)
    pusher.push(p, field, 0.5, 2)
    assert p.time == pytest.approx([3, 6 ** (1 / 3), 0])
    assert p.z == pytest.approx([5.5, 7, 9])
    pulse.keep_frames(5, 10)
    with pytest.raises(ValueError, match="frames from t = 10 to 10"):
        pusher.push(p, field, 1.0)
    with pytest.raises(ValueError, match="must have 3 dimension"):
        pulse.update(z[0])
    with pytest.raises(ValueError, match="two entries, or all three"):
        gp.Grid((6, 6, 8), (1, 1)).coordinates()


def test_a_trajectory_at_any_times():
    pusher, field = gp.Pusher(epsilon=2**-10), gp.Field.wall("1 - z")
    times = np.sort(np.random.default_rng(1).uniform(2, 5, 500))
    p = particles_at([0, 0, 0, 1, 0, 0.4])
    path = pusher.trajectory(p, field, 0.1, 30, times=times, time=2)
    assert path.vx[:, 0] == pytest.approx(np.cos(1024 * (np.minimum(times, 4.5) - 2)), abs=1e-8)
    for wrong, words in (([6, 5.5], "in the order"), ([7], "within the push")):
        with pytest.raises(ValueError, match=words):
            pusher.trajectory(p, field, 1.0, 1, times=wrong)
    assert p.clock == pytest.approx(5)


def test_the_plots_show_what_happened():
    r, z = np.linspace(6, 14, 9), np.linspace(-4, 4, 9)
    square = [7, 13, 13, 7], [-3, -3, 3, 3]
    psi = (r[:, None] - 10) ** 2 + z**2
    tokamak = gp.Equilibrium(
        r, z, psi, [30], psi_axis=0, psi_boundary=4, axis=(10, 0), current=4e6, limiter=square
    )
    p = particles_at([[11, 0, 0, 0.1, 0.1, 0], [12, 0, 0, 30, 0, 0]])
    path = gp.Pusher(charge=1, mass=1).trajectory(p, tokamak, 1.0, 1, times=np.linspace(0, 1, 20))
    assert np.array_equal(plot.orbits_3d(path).lines[0].get_data_3d()[2], path.z[:, 0])
    assert np.array_equal(plot.orbits_rz(path, tokamak).lines[-1].get_xdata(), np.hypot(path.x, path.y)[:, 1])
    dots = plot.hits(p, tokamak).collections[-1]
    assert np.array(dots.get_offsets()) == pytest.approx(np.array([[13, p.z[1]]]))
    assert list(dots.get_array()) == [p.time[1]]
    assert plot.hits(p, tokamak, view=("phi", "theta")).get_ylabel() == "theta"
    matplotlib.pyplot.close("all")


@pytest.mark.parametrize(("example", "words"), [("radiation_belt", "bounce"), ("fast_ion_losses", "lost")])
def test_the_examples_run(tmp_path, example, words):
    environment = os.environ | {"PYTHONPATH": str(BUILD / "python"), "MPLBACKEND": "Agg"}
    command = [sys.executable, "-W", "error::UserWarning", ROOT / f"examples/{example}.py"]
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert words in result.stdout
    assert (tmp_path / f"{example}.png").stat().st_size > 10_000
