"""A run that is outside its model says so, and the step that it recommends does."""

import re

import layouts
import numpy as np
import pytest
from conftest import mpirun
from layouts import CHARGE, LIGHT, MASS

ELECTRONS = {"epsilon": None, "potential": None, "bz": 1, "charge": CHARGE, "mass": MASS, "dt": 1e-11}
SLOW = "x,y,vx,vy\n0.75,0,-2.5,1"
WAVE = {"potential": "cos(x+y)", "dt": 1, "steps": 10}


@pytest.mark.parametrize(
    ("particles", "options", "words"),
    [
        ("x,y,vx,vy\n0,0,1e8,0", ELECTRONS, "is relativistic"),
        ("x,y,vx,vy,vz\n0,0,1e3,0,2.9e8", ELECTRONS, "is relativistic"),
        ("x,y,vx,vy\n0,0,0,0", ELECTRONS | {"bz": 0.01, "ex": 1e7, "dt": 1e-8}, "is relativistic"),
        ("x,y,vx,vy\n0.1,0,0,0", ELECTRONS | {"bz": 0, "ex": "-x", "dt": 5e-5}, "is relativistic"),
        (SLOW, WAVE | {"method": "boris"}, "do not resolve the gyration"),
        (SLOW, WAVE | {"method": "guiding-centre", "epsilon": 2}, "too weak for the guiding-centre"),
        ("x,y,vx,vy\n100,0,0,0", {"precision": "single", "potential": "-1e-3*y"}, "vanish in the rounding"),
        (SLOW, {"tolerance": 1e-4, "order": 3}, "--order is ignored"),
        (SLOW, {"method": "guiding-centre", "order": 3}, "--order is ignored"),
        (SLOW, {"max_substeps": 4}, "--max-substeps is ignored"),
        (SLOW, {"species": "e"}, "--species is ignored"),
        (SLOW, {"spline_degree": 3}, "--spline-degree is ignored"),
        (SLOW, {"snapshot_folder": "here"}, "--snapshot-folder is ignored"),
        (SLOW, {"constant": "ex=3"}, "the constant ex is ignored"),
    ],
)
def test_a_quiet_run_still_warns(gyropush, particles, options, words):
    gyropush.write(particles)
    assert gyropush.push("-q", **options).stderr.count(words) == 1


@pytest.mark.parametrize(
    "options",
    [
        ELECTRONS,
        WAVE | {"method": "boris", "dt": 1e-3},
        WAVE | {"method": "guiding-centre"},
        {"precision": "single", "tolerance": 1e-3, "max_substeps": 64},
    ],
)
def test_a_sound_run_does_not(gyropush, options):
    gyropush.write(SLOW)
    assert gyropush.push(**options).stderr == ""


def test_a_momentum_along_b_is_relativistic_on_any_rank(gyropush):
    velocity = np.ones((3, 200))
    velocity[2, 190] = 100 * LIGHT
    layouts.fbpic(gyropush.folder / "in.h5", np.ones((3, 200)), velocity)
    gyropush.program = [*mpirun(2), *gyropush.program]
    assert gyropush.push(source="in.h5", **ELECTRONS).stderr.count("is relativistic") == 1


def random_field(random):
    """The potential as text, and E by formulas of its own."""
    slope, centre, width, height = (
        random.uniform(-1, 1, 2),
        random.uniform(-1, 1),
        random.uniform(0.3, 1),
        1.2,
    )
    wave = random.uniform(-2, 2, 2)
    text = f"{slope[0]}*x+{slope[1]}*y+{height}*tanh((x-{centre})/{width})+0.3*sin({wave[0]}*x+{wave[1]}*y)"

    def electric(z):
        ripple = 0.3 * np.cos(wave[0] * z.real + wave[1] * z.imag) * complex(*wave)
        return -complex(*slope) - height / width / np.cosh((z.real - centre) / width) ** 2 - ripple

    return text, electric


def true_orbits(electric, bz, time, z, v):
    """By Runge-Kutta steps in a frame that turns. Returns the ends, and the gyro-radius plus the drift."""

    def rate(t, s):
        turn = np.exp(-1j * bz * t)
        e = electric(s[0] + 1j * s[1] * turn / bz)
        return np.array([-1j * e / bz, e / turn])

    steps = int(2 * bz * time) + 50
    h, s, size = time / steps, np.array([z - 1j * v / bz, v]), abs(v) / bz
    for t in h * np.arange(steps):
        a = rate(t, s)
        b = rate(t + h / 2, s + h / 2 * a)
        c = rate(t + h / 2, s + h / 2 * b)
        s, size = s + h / 6 * (a + 2 * b + 2 * c + rate(t + h, s + h * c)), size + h * abs(b[0])
    return s[0] + 1j * s[1] * np.exp(-1j * bz * time) / bz, size


@pytest.mark.parametrize("seed", range(12))
def test_the_recommended_step_does(gyropush, seed):
    random = np.random.default_rng(seed)
    text, electric = random_field(random)
    bz, state = (
        (8, 12, 24)[seed % 3],
        np.vstack([random.uniform(-2, 2, (2, 40)), random.normal(0, 2, (2, 40))]),
    )
    np.savetxt(gyropush.folder / "in.csv", state.T, header="x y vx vy")
    options = {"potential": text, "epsilon": 1 / bz, "order": 2 + seed % 4}
    advice = gyropush.push(dt=1.5 * bz, steps=2, **options).stderr
    dt, steps = re.search(r"--dt (\S+) would do, in (\d+) steps", advice).groups()
    assert gyropush.push(dt=dt, steps=steps, **options).stderr == ""
    truth, size = true_orbits(electric, bz, float(dt) * int(steps), *(state[::2] + 1j * state[1::2]))
    x, y = gyropush.columns("x y")
    assert max(abs(x + 1j * y - truth) / size) < 0.1


def test_the_advice_finds_the_few_among_many(gyropush):
    gyropush.write("x,y,vx,vy\n" + "5,5,0.4,0.6\n" * 5001 + "0.3333,0.25,0.4,0.6\n")
    point = {"potential": "1/sqrt(x^2+y^2)", "epsilon": "2^-4"}
    advice = gyropush.push(dt=1, **point).stderr
    dt, steps = re.search(r"--dt (\S+) would do, in (\d+) steps \(tried on \d+ of", advice).groups()
    assert gyropush.push(dt=dt, steps=steps, **point).stderr == ""


def test_no_step_is_recommended_that_was_not_seen_to_do(gyropush):
    gyropush.write("x,y,vx,vy\n0.01,0.02,0.4,0.6")
    advice = gyropush.push(potential="1e-5*cos(300*x)*cos(300*y)", epsilon="2^-4", dt=10, steps=2000).stderr
    assert "no step that does was found" in advice
