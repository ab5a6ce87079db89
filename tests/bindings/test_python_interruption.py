"""Progress and Ctrl-C within a step."""

import _thread
import os
import re
import signal
import threading
import time

import gyropush as gp
import numpy as np
import pytest
import tqdm.auto

CELLS = gp.Field.potential("exp(-y^2)*cos(x)")
MIRROR = gp.Field.magnetic("-x*z", "-y*z", "1 + z^2") + gp.Field.potential("z^2")


def states(particles):
    return np.array([particles.x, particles.y, particles.vx, particles.vy, particles.status])


@pytest.fixture(autouse=True)
def _hearing_ctrl_c():
    """A job in the background starts out deaf to it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def when_the_bar_passes(monkeypatch):
    """Arranges an action for the first time that the bar shows more than so many steps."""

    def arrange(steps, action=lambda: os.kill(os.getpid(), signal.SIGINT)):
        seen = []

        class Bar(tqdm.auto.tqdm):
            def update(self, gain):
                super().update(gain)
                if self.n > steps and not seen:
                    seen.append(self.n)
                    action()

        monkeypatch.setattr(tqdm.auto, "tqdm", Bar)
        return seen

    return arrange


@pytest.mark.parametrize(
    ("options", "count", "field", "dt"),
    [
        ({}, 1, MIRROR, 1e9),
        ({"tolerance": 1e3}, 200, MIRROR, 1e7),
        ({"method": "runge-kutta"}, 200, MIRROR, 1e9),
        ({"order": 8}, 20_000, CELLS, 1),
        ({"order": 5, "engine": "squaring"}, 3_000_000, CELLS, 1),
    ],
    ids=["one particle", "a tolerance", "runge-kutta", "eigen", "many particles"],
)
def test_ctrl_c_within_one_endless_step_puts_the_particles_back(
    when_the_bar_passes, options, count, field, dt
):
    particles, start = (gp.maxwellian(count, z_range=(0, 0.1)) for _ in range(2))
    particles.clock = 3.0
    seen = when_the_bar_passes(0)
    with pytest.raises(KeyboardInterrupt, match="have taken 0 of 1 steps") as stop:
        gp.Pusher(epsilon=2**-8, max_substeps=2**50, **options).push(particles, field, dt, progress=True)
    assert 0 < seen[0] < 1
    assert (stop.value.steps_done, stop.value.steps_left, particles.clock, particles.iteration) == (
        0,
        1,
        3,
        0,
    )
    assert np.array_equal(states(particles), states(start))


@pytest.mark.parametrize(
    "field", [CELLS, MIRROR + gp.Field.electric("sin(t)") + gp.Field.wall("0.5 - z")], ids=["lleei", "ring"]
)
def test_a_run_goes_on_from_where_it_was_stopped(when_the_bar_passes, capsys, field):
    particles, wanted = (gp.maxwellian(500, z_range=(0, 0.1)) for _ in range(2))
    pusher = gp.Pusher(epsilon=2**-8)
    when_the_bar_passes(3)
    with pytest.raises(KeyboardInterrupt, match="of 1000000000 steps") as stop:
        pusher.push(particles, field, 0.1, 1e9, progress=True)
    done = stop.value.steps_done
    assert (done, particles.clock) == (int(str(stop.value).split()[4]), done * 0.1)
    assert done > 0
    pusher.push(particles, field, 0.1, 2)
    pusher.push(wanted, field, 0.1, done + 2)
    assert np.array_equal(states(particles), states(wanted))
    assert (particles.time is None and wanted.time is None) or particles.time == pytest.approx(
        wanted.time, rel=1e-12
    )
    assert re.search(r"\d\.\d\d/1000000000 steps", capsys.readouterr().err)


@pytest.mark.parametrize("is_gathered", [False, True])
def test_the_timing_of_a_sample_leaves_no_trace(is_gathered):
    """Only the main thread can be interrupted, and so only its push is timed first."""
    count, reports = 70_001, []
    field = gp.GatheredField(np.linspace(0, 1, count)) if is_gathered else CELLS
    particles, wanted = gp.maxwellian(count), gp.maxwellian(count)
    other = threading.Thread(
        target=lambda: reports.append(gp.Pusher(epsilon=2**-8).push(wanted, field, 1, 2))
    )
    other.start()
    other.join()
    assert [gp.Pusher(epsilon=2**-8).push(particles, field, 1, 2)] == reports
    assert np.array_equal(states(particles), states(wanted))


def test_an_interrupted_trajectory_is_kept(when_the_bar_passes):
    particles = gp.maxwellian(3)
    when_the_bar_passes(25)
    with pytest.raises(KeyboardInterrupt) as stop:
        gp.Pusher(epsilon=2**-8).trajectory(particles, CELLS, 1, 1e6, every=10, progress=True)
    assert (list(stop.value.trajectory.time), particles.clock) == ([0, 10, 20, 30], 30)
    assert list(stop.value.trajectory.x[-1]) == list(particles.x)


def test_an_interrupt_that_is_no_signal_is_heard_between_slices(when_the_bar_passes):
    when_the_bar_passes(0, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt, match="of 1000000000 steps"):
        gp.Pusher(epsilon=2**-8).push(gp.maxwellian(100), CELLS, 1, 1e9, progress=True)


def test_a_programs_own_handler_runs_and_finds_the_clock_right(when_the_bar_passes):
    def stop(*_):
        raise TimeoutError

    particles, wanted, pusher = gp.maxwellian(100), gp.maxwellian(100), gp.Pusher(epsilon=2**-8)
    when_the_bar_passes(0)
    signal.signal(signal.SIGINT, stop)
    with pytest.raises(TimeoutError):
        pusher.push(particles, CELLS, 1, 1e9, progress=True)
    assert signal.signal(signal.SIGINT, signal.default_int_handler) is stop
    pusher.push(wanted, CELLS, 1, particles.clock)
    assert np.array_equal(states(particles), states(wanted))


def test_a_push_on_another_thread_is_not_stopped(when_the_bar_passes):
    particles, wanted = (gp.maxwellian(200, z_range=(0, 0.1)) for _ in range(2))
    other = threading.Thread(target=gp.Pusher(epsilon=2**-8, threads=1).push, args=(particles, MIRROR, 100))
    when_the_bar_passes(0, lambda: (other.start(), time.sleep(0.05), os.kill(os.getpid(), signal.SIGINT)))
    with pytest.raises(KeyboardInterrupt):
        gp.Pusher(epsilon=2**-8, max_substeps=2**50).push(
            gp.maxwellian(1, z_range=(0, 0.1)), MIRROR, 1e9, progress=True
        )
    other.join()
    gp.Pusher(epsilon=2**-8).push(wanted, MIRROR, 100)
    assert np.array_equal(states(particles), states(wanted))


def test_there_is_no_bar_unless_it_is_asked_for_or_there_is_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr(gp._progress, "SECONDS_BEFORE_A_BAR", 0)
    for is_terminal, progress, is_shown in (False, None, False), (True, False, False), (True, None, True):
        monkeypatch.setattr(gp._progress, "is_terminal", lambda is_terminal=is_terminal: is_terminal)
        gp.Pusher(epsilon=2**-8).push(gp.maxwellian(3), CELLS, 1, 4, progress=progress)
        assert ("/4 steps" in capsys.readouterr().err) == is_shown
