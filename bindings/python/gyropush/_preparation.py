"""Makes the user's particles ready for a push, or for a look at their states."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._arguments import finite, wrong_type
from ._arrays import zeros_beside
from ._fields import Field
from ._markers import settle_at_clock, settle_markers
from ._particles import Particles, Trajectory
from ._planes import AXES
from ._run import Steps, check_field, check_subjects
from ._times import set_times

if TYPE_CHECKING:
    from ._pusher import Pusher


@contextmanager
def prepared(
    pusher: "Pusher", particles: Particles, field: Field, steps: Steps, is_recorded: bool = False
) -> Iterator[None]:
    check_subjects(particles, field)
    start = finite("particles.clock", particles.clock) if steps.time is None else steps.time
    if particles._origin:
        particles._origin.check_start(steps.time is None and start == 0 and field._native.depends_on_time)
    with field._frames_for(start, start + steps.dt * steps.count, holds_all=False):
        set_out(pusher, particles, field, start, is_recorded)
        if particles.velocity_delay != 0:
            interval = _core.Interval(
                -2 * finite("particles.velocity_delay", particles.velocity_delay), 1, start, 0, 0
            )
            native = particles._native(steps.stream, pusher._plane, with_normal=not particles._lacks())
            pusher._native.from_leapfrog(
                native, field._ready(steps.stream, pusher._plane), interval, steps.stream or 0
            )
            particles.velocity_delay = 0.0
        yield


def set_out(
    pusher: "Pusher", particles: Particles, field: Field, start: float, is_recorded: bool = False
) -> None:
    """Gives the particles the columns that the push needs, and what a file will want to know of it."""
    pusher._require_b(field)
    native_field, dynamics = field._in(pusher._plane), pusher._dynamics
    if origin := particles._origin:
        if pusher._options["plane"] is None and particles.plane != "xy":
            normal = AXES[particles.plane][2]
            raise _core.InvalidInput(
                f"the particles are 2D data in the plane {particles.plane}; give the Pusher "
                f"plane={particles.plane!r}, for which bz is B along {normal}, or else plane='xy'"
            )
        origin.compare_species(dynamics.charge, dynamics.mass, pusher._is_si)
        origin.lacks = particles._lacks()
        normal = AXES[pusher._plane][2]
        feels_normal = math.isfinite(dynamics.light_speed) and "v" + normal not in origin.lacks
        if pusher._native.needs_z(native_field) or feels_normal or origin.lacks - {normal, "v" + normal}:
            origin.enter_space()
            if particles.z is None:
                particles.z, particles.vz = zeros_beside(particles.x), zeros_beside(particles.x)
    settle_markers(pusher, particles, field, start)
    particles.clock, particles.plane = start, pusher._plane
    particles.charge, particles.mass, particles.light_speed = (
        dynamics.charge,
        dynamics.mass,
        dynamics.light_speed,
    )

    # LLEEI's steps are too quick to be slowed by a column that nobody asked for.
    has_walls = pusher._absorbs or native_field.has_walls
    if has_walls and (is_recorded or pusher._native.finds_contacts(native_field)):
        particles._writes_times = True
    if particles._timed_at is not None or (
        has_walls and (is_recorded or pusher._native.method_in(native_field) != "lleei")
    ):
        set_times(particles, start)


def rows_of(
    pusher: "Pusher", states: Particles | Trajectory, field: Field
) -> Iterable[tuple[Any, Particles, float]]:
    """The index of each set of states in the results, those states, and their time."""
    if isinstance(states, Particles):
        check_subjects(states, field)
        settle_at_clock(pusher, states, field)
        return [(..., states, finite("states.clock", states.clock))]
    if not isinstance(states, Trajectory):
        raise wrong_type("states", "a gyropush.Particles or a gyropush.Trajectory", states)
    check_field(field)
    arrays = {
        name: a for name in ("x", "y", "vx", "vy", "z", "vz") if (a := getattr(states, name)) is not None
    }
    return (
        (
            row,
            Particles(
                **{name: np.require(a[row], None, "W") for name, a in arrays.items()},
                proper_velocity=states.proper_velocity,
            ),
            float(time),
        )
        for row, time in enumerate(states.time)
    )
