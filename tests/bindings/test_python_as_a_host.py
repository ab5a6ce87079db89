"""Gathered values and the coupling, from Python."""

import gc
import signal

import gyropush as gp
import numpy as np
import pytest

GRID = gp.Grid((8, 8), (1.0, 1.0), origin=(-3.5, -3.5))
X, Y = GRID.coordinates()


def at_rest(*x, dtype=float):
    return gp.Particles(np.array(x, dtype), *np.zeros((3, len(x)), dtype))


def drawn_to_the_first(stage):
    """E = -x at the first particle, which so drifts round the origin at the rate epsilon."""
    return X * stage.species[0].x[0] + Y * stage.species[0].y[0]


def test_a_sum_keeps_gathered_arrays_alive_and_sees_new_ones():
    field = gp.GatheredField(np.array([1.0, 2.0]), np.zeros(2)) + gp.Field.magnetic(bz="2")
    gc.collect()
    overwritten = [np.full(2, 99.0) for _ in range(100)]
    particles, pusher = at_rest(0, 0), gp.Pusher(epsilon=1e-6)
    assert pusher.push(particles, field, 1e6).method == "helix"
    assert particles.y == pytest.approx([-0.5, -1])

    gathered = gp.GatheredField()
    field = gathered + gp.Field.magnetic(bz="2")
    gathered.update(ey=overwritten[0])
    overwritten[0][1] = 4
    pusher.push(particles, field, 1e6)
    assert particles.x == pytest.approx([49.5, 2])


def test_wrong_gathered_arrays_are_named():
    with pytest.raises(ValueError, match="by has 3 values, but ey has 2"):
        gp.GatheredField(ey=np.zeros(2), by=np.zeros(3))
    with pytest.raises(TypeError, match="ey must have the dtype of ex"):
        gp.GatheredField(np.zeros(2), np.zeros(2, np.float32))
    with pytest.raises(ValueError, match="1 particles, but values were gathered for 2"):
        gp.Pusher(epsilon=1).push(at_rest(0), gp.GatheredField(np.zeros(2)), 1.0)


@pytest.mark.parametrize(
    ("order", "dtype", "bound"), [(2, float, 2e-3), (4, float, 2e-6), (4, np.float32, 1e-5)]
)
def test_a_coupled_drift(order, dtype, bound):
    particles, field = at_rest(1, dtype=dtype), gp.GridField(GRID, 0 * X)
    coupling = gp.Coupling(field, drawn_to_the_first, time_order=order)
    report = coupling.step(gp.Pusher(epsilon=2**-12), particles, field, 0.1 * 2**12, 10)
    assert np.hypot(particles.x[0] - np.cos(1), particles.y[0] - np.sin(1)) < bound
    assert particles.clock == pytest.approx(2**12)
    assert report.particle_steps == {2: 20, 4: 50}[order]


def test_species_may_change_in_number_between_steps():
    field, seen = gp.GridField(GRID, 0 * X, 0 * X), []

    def solve(stage):
        seen.append((stage.number, [len(each) for each in stage.species], stage.species[1].clock))
        return 0 * X + 1, 0 * X

    coupling, first = gp.Coupling(field, solve, time_order=2), at_rest(0)
    pushers = gp.Pusher(epsilon=1e-4), gp.Pusher(epsilon=-1e-4)
    for count in (2, 0, 3):
        second = at_rest(*[0] * count)
        species = [(pushers[0], first, field), (pushers[1], second, field)]
        reports = coupling.step_species(species, 1e3, time=first.clock)
    assert seen[-2:] == [(0, [1, 3], 2e3), (1, [1, 3], 2.5e3)]
    assert (*first.y, *second.y) == pytest.approx([-0.3, 0.1, 0.1, 0.1])
    assert [report.counts[gp.Status.OK] for report in reports] == [1, 3]
    second.clock = 0
    with pytest.raises(ValueError, match="clocks differ"):
        coupling.step_species(species, 1.0)


@pytest.mark.parametrize("trouble", [ZeroDivisionError, KeyboardInterrupt])
@pytest.mark.usefixtures("ctrl_c")
def test_trouble_in_the_solver_leaves_a_whole_number_of_steps(trouble):
    field, pusher = gp.GridField(GRID, 0 * X), gp.Pusher(epsilon=0.01)

    def solve(stage):
        if stage.time > 1.7 and trouble is ZeroDivisionError:
            raise trouble
        if stage.time == 0.5 and trouble is KeyboardInterrupt:
            signal.raise_signal(signal.SIGINT)
        return drawn_to_the_first(stage)

    particles, wanted = at_rest(1), at_rest(1)
    with pytest.raises(trouble):
        gp.Coupling(field, solve).step(pusher, particles, field, 1.0, 5)
    gp.Coupling(field, drawn_to_the_first).step(pusher, wanted, field, 1.0)
    assert (particles.clock, particles.y[0]) == (1, wanted.y[0])


def test_a_solver_may_use_the_pusher_and_a_solved_grid_saves_a_solve():
    field, pusher, numbers = gp.GridField(GRID, X), gp.Pusher(epsilon=0.01), []

    def solve(stage):
        numbers.append(stage.number)
        field.update(X * pusher.guiding_centres(stage.particles, gp.Field.potential("0")).x[0])

    coupling = gp.Coupling(field, solve)
    coupling.mark_solved()
    coupling.step(pusher, at_rest(1), field, 1.0)
    assert numbers == [1, 2, 3]
    with pytest.raises(ValueError, match="did not update"):
        gp.Coupling(field, lambda _: None).step(pusher, at_rest(1), field, 1.0)


def test_a_coupled_boris_pusher_is_warned_of_steps_that_are_too_long():
    field = gp.GridField(GRID, X)
    gp.Coupling(field, drawn_to_the_first, substeps=200).step(
        gp.Pusher(epsilon=0.01, method="boris"), at_rest(1), field, 1.0
    )
    with pytest.warns(gp.ModelWarning, match="do not resolve the gyration"):
        gp.Coupling(field, drawn_to_the_first).step(
            gp.Pusher(epsilon=0.01, method="boris"), at_rest(1), field, 1.0
        )
