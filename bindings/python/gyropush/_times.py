"""Keeps `particles.time`, which tells when a particle stopped. The arrays may be of any library."""

import math
from typing import Any

from ._arrays import on_device_of, zeros_beside
from ._particles import Particles, Status

SLACK = 1e-9
"""A sum of steps that is this near to a time, as a share of it, has only been rounded."""


def has_times(particles: Particles) -> bool:
    return (
        particles._timed_at is not None
        and particles.time is not None
        and len(particles.time) == len(particles)
    )


def set_times(particles: Particles, now: float) -> None:
    """Those that had stopped before there was a `time` have NaN. An inaccurate one stays as far behind."""

    def set_on_their_device() -> None:
        is_ok, is_inaccurate = (particles.status == int(status) for status in (Status.OK, Status.INACCURATE))
        if has_times(particles) and particles._timed_at is not None:
            particles.time[is_inaccurate] += now - particles._timed_at
            is_ok = is_ok | (is_inaccurate & ~(abs(particles.time - now) > SLACK * abs(now)))
        elif (times := zeros_beside(particles.x, "float64")) is not None:
            particles.time, times[:], is_ok = times, math.nan, is_ok | is_inaccurate
        else:
            return
        particles.time[is_ok], particles._timed_at = now, now

    on_device_of(particles.x, set_on_their_device)


def add_times(particles: Particles, elapsed: Any, start: float, has_inaccurate: bool) -> None:
    """After a push from `start` to the clock.

    One that stopped short gets a time even where there is no wall.
    """

    def add_on_their_device() -> None:
        if not has_times(particles):
            duration = particles.clock - start
            is_behind = abs(elapsed - duration) > SLACK * max(abs(duration), abs(start))
            if not (is_behind & (particles.status == int(Status.INACCURATE))).any():
                return
            set_times(particles, start)
            particles.time[elapsed != 0], particles._writes_times = start, True
        particles.time += elapsed
        particles._timed_at = particles.clock
        set_times(particles, particles.clock)

    if has_times(particles) or has_inaccurate:
        on_device_of(particles.x, add_on_their_device)
