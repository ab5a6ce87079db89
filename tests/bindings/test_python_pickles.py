"""Everything that a push needs can go to another process."""

import copy
import multiprocessing
import pickle

import gyropush as gp
import numpy as np
import pytest
from conftest import BUILD

GRID = gp.Grid((12, 12), (0.25, 0.25), origin=(-1, -1))
CUBE = gp.Grid((8, 8, 8), (0.5, 0.5, 0.5), degree=3)
X, Y = GRID.coordinates()


def through_a_pickle(thing):
    return pickle.loads(pickle.dumps(thing))


def frames():
    field = gp.GridField(GRID, X * Y, time=0)
    for time in 1, 2.5:
        field.add_frame(time, np.cos(X * time) * Y)
    return field


def tokamak():
    r, z = np.linspace(0.01, 3, 17), np.linspace(-2, 2, 19)
    psi = (r[:, None] - 1.5) ** 2 + z**2
    return gp.Equilibrium(r, z, psi / 20, [1.0] * 8, psi_axis=0, psi_boundary=0.05, axis=(1.5, 0), cocos=1)


FIELDS = {
    "expressions": lambda: gp.Field.potential("a * x * y", {"a": 2}) + gp.Field.magnetic(0, "0.1 * t", 1.5),
    "walls": lambda: gp.Field.electric("y")
    + (gp.Field.wall("0.9 - x") + gp.Field.limiter([0, 1.2, 1.2, 0], [-1, -1, 1, 1])),
    "many coils": lambda: sum((gp.Field.magnetic(0, 0, 1e-3) for _ in range(600)), gp.Field.potential(0)),
    "a potential": lambda: gp.GridField(GRID, np.cos(X * Y)),
    "a Yee grid": lambda: gp.GridField(GRID, X[:-1], Y[:, :-1], stagger=[(0.5, 0), (0, 0.5)]),
    "a single map": lambda: gp.GridField(
        through_a_pickle(CUBE), None, None, np.float32(1 + CUBE.coordinates()[0]), magnetic=True
    ),
    "frames": frames,
    "gathered": lambda: gp.GatheredField(np.linspace(0, 1, 200)) + gp.Field.potential("y"),
    "an equilibrium": tokamak,
}


def push(pusher, particles, field):
    report = pusher.push(particles, field, 0.25, 3)
    return particles, report


def all_of(particles):
    return np.array(
        [particles.x, particles.y, particles.z, particles.vx, particles.vy, particles.vz, particles.status]
    )


@pytest.mark.parametrize("kind", FIELDS)
@pytest.mark.filterwarnings("ignore")
def test_a_copy_gives_the_same_bits(kind):
    pusher = gp.Pusher(epsilon=2**-6, y_boundary=gp.Absorbing(0, 1.5), reflecting=iter([gp.Face.Y_UPPER]))
    originals = pusher, gp.maxwellian(200, z_range=(0.4, 0.6), thermal_speed=0.1), FIELDS[kind]()
    push(*originals)
    copies = [through_a_pickle(originals), copy.deepcopy(originals)]
    wanted, report = push(*originals)
    assert report.counts[gp.Status.OK] > 100
    for particles, again in (push(*each) for each in copies):
        assert np.array_equal(all_of(particles), all_of(wanted))
        assert (through_a_pickle(again), particles.clock) == (report, 1.5)
        assert np.array_equal(particles.time, wanted.time, equal_nan=True)


def test_a_sum_still_sees_the_updates_of_its_own_copy_of_a_grid():
    grid = gp.GridField(GRID, X)
    copied_grid, copied_sum = through_a_pickle((grid, grid + gp.Field.potential("y")))
    copied_grid.update(3 * X)
    assert (copied_sum.potential_at(1, 1), grid.potential_at(1, 1)) == pytest.approx((4, 1))


def solve(stage):
    return X * Y * stage.particles.x.mean()


def test_the_pushers_of_pic_codes():
    mesh = gp.GridField(GRID, X * Y)
    originals = (
        gp.Coupling(mesh, solve, time_order=2, substeps=3),
        gp.PicPusher(mesh, gp.Field.magnetic(bz=100), substeps=2, charge=1, mass=1),
        mesh,
    )
    ends = []
    for coupling, pic, field in through_a_pickle(originals), originals:
        p = gp.maxwellian(5, z_range=(0, 1))
        coupling.step(gp.Pusher(epsilon=0.01), p, field, 0.5)
        pic.push([gp.ParticleTile(x=p.x, y=p.y, ux=p.vx, uy=p.vy, uz=p.vz)], 0.5, 0)
        ends.append(all_of(p))
    assert np.array_equal(*ends)


@pytest.mark.parametrize("start_method", ["fork", "spawn"])
def test_a_pool_of_processes_after_a_push_on_several_threads(start_method, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", f"{BUILD}/python")
    pusher, field = gp.Pusher(epsilon=2**-8, threads=3), gp.GridField(GRID, np.cos(X * Y))
    wanted, _ = push(pusher, gp.maxwellian(1000, z_range=(0, 1)), field)
    with multiprocessing.get_context(start_method).Pool(2) as pool:
        jobs = [(pusher, gp.maxwellian(1000, seed=seed, z_range=(0, 1)), field) for seed in (1, 2)]
        (first, _), (second, _) = pool.starmap_async(push, jobs).get(120)
        with pytest.raises(gp.InvalidInput, match="cannot read missing.csv"):
            pool.apply_async(gp.read_particles, ["missing.csv"]).get(120)
    assert np.array_equal(all_of(first), all_of(wanted))
    assert not np.array_equal(all_of(second), all_of(wanted))
