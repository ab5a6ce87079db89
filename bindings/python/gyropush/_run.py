"""One call of `push` or `trajectory`, from the look at its arguments to the particles' clock."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from . import _core
from ._arguments import finite, instance, stream_handle, whole
from ._arrays import gpu_of, zeros_beside
from ._fields import Field
from ._particles import Particles, Status
from ._progress import DeferredInterrupt, interrupted, progress_bar
from ._recording import Recording
from ._report import Report, to_report
from ._times import add_times

if TYPE_CHECKING:
    from ._pusher import Pusher

NO_TIMES = np.empty(0)


@dataclass(frozen=True)
class Steps:
    """The arguments that all kinds of push share."""

    dt: float
    count: int
    time: float | None
    before: int
    after: int
    stream: int | None

    @staticmethod
    def of(dt: object, steps: object, time: object, before: object, after: object, stream: object) -> "Steps":
        return Steps(
            finite("dt", dt),
            whole("steps", steps),
            None if time is None else finite("time", time),
            whole("steps_before", before),
            whole("steps_after", after),
            stream_handle(stream),
        )


def check_subjects(particles: Particles, field: Field) -> None:
    instance("particles", particles, Particles)
    check_field(field)


def check_field(field: Field) -> None:
    instance("field", field, Field, 'a gyropush.Field, such as Field.potential("x^2")')


class Run:
    def __init__(
        self, native: _core.LongPush, particles: _core.Particles, steps: int, ctrl_c: DeferredInterrupt
    ) -> None:
        self._native, self._particles, self._steps, self._ctrl_c = native, particles, steps, ctrl_c

    def advance_to(self, step: int, recording: Recording | None = None, plane: str = "xy") -> None:
        times, states = (recording.times, recording.native(plane)) if recording else (NO_TIMES, None)
        native = self._native
        if not native.advance(
            self._particles, step - native.steps_done, self._ctrl_c.is_listening, times, states
        ):
            raise interrupted(native.steps_done, self._steps)

    def report(self) -> Report:
        return to_report(self._native.report())


@contextmanager
def running(
    pusher: "Pusher",
    particles: Particles,
    field: Field,
    steps: Steps,
    progress: bool | None,
    keeps: Literal["end", "steps", "times"],
) -> Iterator[Run]:
    """However it ends, the particles' clock and times are those of the steps that were taken."""
    plane, stream, start = pusher._plane, steps.stream, particles.clock
    native_field = field._ready(stream, plane)
    # As in the command, a file's particles take a planar push in the plane, and then move along its normal.
    is_planar = (
        particles._origin is not None
        and particles._markers is None
        and keeps == "end"
        and gpu_of(particles.x) is None
        and math.isinf(pusher._dynamics.light_speed)
        and not pusher._native.needs_z(native_field)
    )
    is_whole = not particles._lacks()
    coasts = is_planar and is_whole
    # The guiding-centre method is too quick for a column that only a file would need.
    method = pusher._native.method_in(native_field)
    may_stop_short = method in ("ring", "runge-kutta") or (method == "guiding-centre" and particles._origin)
    is_timed = coasts or may_stop_short or particles._timed_at is not None or keeps == "times"
    elapsed = zeros_beside(particles.x, "float64") if is_timed else None
    native_particles = particles._native(stream, plane, elapsed, with_normal=is_whole and not is_planar)
    interval = _core.Interval(steps.dt, steps.count, start, steps.before, steps.after)
    device = pusher._device_for(particles)
    with progress_bar(steps.count, progress) as show, DeferredInterrupt() as ctrl_c:
        series = [(one._times, one._hold) for one in field._series()]
        native = _core.LongPush(
            pusher._native, native_field, interval, device, stream or 0, series, show, ctrl_c.heard
        )
        run = Run(native, native_particles, steps.count, ctrl_c)
        try:
            yield run
        finally:
            particles._note_steps(native.steps_done, steps.dt, native.time)
            if coasts:
                taken = _core.Interval(steps.dt, native.steps_done, start, 0, 0)
                _core.move_along_normal(particles._native(None, plane), np.asarray(elapsed), taken)
            if elapsed is not None:
                add_times(particles, elapsed, start, native.report()[0][Status.INACCURATE] > 0)
    if ctrl_c.heard:
        raise interrupted(native.steps_done, steps.count)
