import math
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._fields import Field
from ._particles import Particles, Status, Trajectory, on_host

SECONDS_A_CALL = 0.1
"""Steps go to the library in calls of about this long. Between them the bar moves, and Ctrl-C is heard."""


class ParticleWarning(UserWarning):
    """Some particles are not OK after a push."""


class ModelWarning(UserWarning):
    """A push is outside its model: it needs relativity, say, or Boris's steps do not resolve the gyration."""


@dataclass(frozen=True)
class Periodic:
    """Positions are wrapped into [lower, upper)."""

    lower: float
    upper: float


@dataclass(frozen=True)
class Absorbing:
    """A particle that would leave [lower, upper] stops, and is Status.OUTSIDE."""

    lower: float
    upper: float


@dataclass(frozen=True)
class Report:
    counts: dict[Status, int]
    engine: str
    particle_steps: int
    handed_over: int
    """The steps that another engine took."""
    suggested_dt: float | None
    """If steps were too long to be trusted, a dt to try next."""

    def _followed_by(self, later: "Report") -> "Report":
        return replace(
            later,
            particle_steps=self.particle_steps + later.particle_steps,
            handed_over=self.handed_over + later.handed_over,
            suggested_dt=min(filter(None, (self.suggested_dt, later.suggested_dt)), key=abs, default=None),
        )


@dataclass(frozen=True)
class Thresholds:
    """Between these two steps the error is on its plateau, where only a higher order helps."""

    gyration_step: float
    drift_step: float
    """The median over the orbits."""
    least_drift_step: float
    greatest_drift_step: float


def to_wall(boundary: Periodic | Absorbing | None) -> tuple[int, float, float]:
    if boundary is None:
        return 0, 0.0, 0.0
    if not isinstance(boundary, Periodic | Absorbing):
        raise TypeError("a boundary is Periodic(lower, upper), Absorbing(lower, upper) or None")
    return 1 if isinstance(boundary, Periodic) else 2, boundary.lower, boundary.upper


def to_dynamics(
    epsilon: float | None, bz: float | None, charge: float | None, mass: float | None
) -> _core.Dynamics:
    if epsilon is not None and bz is None and charge is None and mass is None:
        return _core.Dynamics.from_epsilon(epsilon)
    if epsilon is None and bz is not None and charge is not None and mass is not None:
        return _core.Dynamics.from_si(bz, charge, mass)
    raise _core.InvalidInput("give either epsilon, or all of bz, charge and mass")


@contextmanager
def counting(steps: int, progress: bool) -> Iterator[Callable[[int], object]]:
    if not progress:
        yield lambda _: None
        return
    from tqdm.auto import tqdm

    with tqdm(total=steps, unit="step") as bar:
        yield bar.update


@contextmanager
def deferred_interrupt() -> Iterator[list[int]]:
    """Notes Ctrl-C in a list instead of raising it, so that the count of steps is never in doubt."""
    heard: list[int] = []
    is_ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if is_ours:
        signal.signal(signal.SIGINT, lambda number, _: heard.append(number))
    try:
        yield heard
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def warn_of(report: Report) -> None:
    """Leaving through a boundary is no trouble."""
    nonfinite, inaccurate = report.counts[Status.NONFINITE], report.counts[Status.INACCURATE]
    if nonfinite or inaccurate:
        advice = f"; dt={report.suggested_dt:.2g} is the step to try next" if report.suggested_dt else ""
        warnings.warn(
            f"{nonfinite} particles are nonfinite and {inaccurate} inaccurate{advice}",
            ParticleWarning,
            stacklevel=3,
        )


class Pusher:
    """Advances particles of one species, in the paper's units (`epsilon`) or in SI (`bz`, `charge`, `mass`).

    With a `tolerance`, the error in position allowed over one call of `push` or `trajectory`, each particle
    gets its own order and substeps.
    """

    def __init__(
        self,
        *,
        epsilon: float | None = None,
        bz: float | None = None,
        charge: float | None = None,
        mass: float | None = None,
        order: int = 4,
        engine: Literal["auto", "squaring", "cublas", "eigen", "action", "split"] = "auto",
        method: Literal["lleei", "boris", "guiding-centre"] = "lleei",
        tolerance: float | None = None,
        max_substeps: int = 65536,
        x_boundary: Periodic | Absorbing | None = None,
        y_boundary: Periodic | Absorbing | None = None,
        check_accuracy: bool = True,
        threads: int = 0,
    ) -> None:
        if tolerance is not None and not tolerance > 0:
            raise _core.InvalidInput(f"tolerance must be positive, but is {tolerance}")
        self._dynamics = to_dynamics(epsilon, bz, charge, mass)
        self._tolerance = tolerance or 0.0
        walls = to_wall(x_boundary), to_wall(y_boundary)
        dynamics = self._dynamics

        def make(tolerance: float) -> _core.Pusher:
            return _core.Pusher(
                dynamics, order, engine, method, threads, tolerance, max_substeps, check_accuracy, walls
            )

        self._make = make
        self._native = make(self._tolerance)
        self._is_si = epsilon is None
        self._watched: object = None
        self._pushes = 0
        self._told: set[int] = set()

    def push(
        self,
        particles: Particles,
        field: Field,
        dt: float,
        steps: int = 1,
        *,
        progress: bool = False,
        stream: int | None = None,
    ) -> Report:
        """Takes `steps` steps of `dt`, in place, without holding the GIL. They are done on return.

        Ctrl-C stops between steps, with all particles at the same one; the KeyboardInterrupt says which.
        `stream` is the handle of a CUDA stream, for arrays on a GPU.
        """
        is_due = self._is_look_due(particles, field, dt, steps)
        if is_due:
            self._warn_of_model(particles, field, dt, steps, stream)
        with counting(steps, progress) as count:
            report = self._advance(self._native, particles._native(stream), field, dt, steps, stream, count)
        if is_due and steps > 1:
            self._warn_of_model(particles, field, dt, steps, stream)
        warn_of(report)
        return report

    def trajectory(
        self,
        particles: Particles,
        field: Field,
        dt: float,
        steps: int,
        *,
        every: int = 1,
        progress: bool = False,
        stream: int | None = None,
    ) -> Trajectory:
        """Pushes like `push`, and keeps the state at the start, every so many steps, and at the end."""
        if steps < 0 or every < 1:
            raise _core.InvalidInput(f"steps is {steps} and every is {every}; they must be at least 0 and 1")
        marks = np.append(np.arange(0, steps, every), steps)
        native = self._make(self._tolerance / max(1, len(marks) - 1)) if self._tolerance else self._native
        arrays = particles.x, particles.y, particles.vx, particles.vy, particles.status
        kept = [np.empty((len(marks), len(particles)), on_host(array[:0]).dtype) for array in arrays]
        report = None
        self._warn_of_model(particles, field, dt, steps, stream)
        with counting(steps, progress) as count:
            for row, stretch in enumerate(np.diff(marks, prepend=0)):
                part = self._advance(
                    native, particles._native(stream), field, dt, int(stretch), stream, count
                )
                report = report._followed_by(part) if report else part
                for store, array in zip(kept, arrays, strict=True):
                    store[row] = on_host(array)
        self._warn_of_model(particles, field, dt, steps, stream)
        if report:
            warn_of(report)
        return Trajectory(marks * float(dt), *kept)

    def energy(self, states: Particles | Trajectory, field: Field) -> NDArray[np.float64]:
        """m v^2 / 2 + q potential, for each particle or each point of a trajectory."""
        x, y, vx, vy = (on_host(a).astype(np.float64) for a in (states.x, states.y, states.vx, states.vy))
        total: NDArray[np.float64] = self._dynamics.mass * (vx**2 + vy**2) / 2
        return total + self._dynamics.charge * field.potential_at(x, y)

    def thresholds(self, particles: Particles, field: Field, duration: float) -> Thresholds:
        """The paper's c1 epsilon and c2, from up to 256 of the orbits. The particles do not change."""
        skip = max(1, len(particles) // 256)
        sample: list[Any] = [
            on_host(a[::skip]).astype(np.float64)
            for a in (particles.x, particles.y, particles.vx, particles.vy)
        ]
        return Thresholds(
            *_core.thresholds(Particles(*sample)._native(), field._native, self._dynamics, duration)
        )

    def _is_look_due(self, particles: Particles, field: Field, dt: float, steps: int) -> bool:
        """In a loop of like pushes, the 1st, 2nd, 4th and so on: the look then costs next to nothing."""
        kind = id(particles), id(field), math.frexp(dt)[1], steps
        self._pushes = self._pushes + 1 if kind == self._watched else 1
        self._watched = kind
        return self._pushes.bit_count() == 1

    def _warn_of_model(
        self, particles: Particles, field: Field, dt: float, steps: int, stream: int | None
    ) -> None:
        """A pusher tells of each concern once."""
        found = self._native.warnings(particles._native(stream), field._native, dt, steps, stream or 0)
        for concern, message in found:
            if concern not in self._told:
                self._told.add(concern)
                warnings.warn(message, ModelWarning, stacklevel=3)

    def _advance(
        self,
        native: _core.Pusher,
        particles: _core.Particles,
        field: Field,
        dt: float,
        steps: int,
        stream: int | None,
        count: Callable[[int], object],
    ) -> Report:
        # A tolerance is for a whole push, which then cannot be cut.
        size = steps if self._tolerance else min(steps, 1)
        done, report = 0, None
        with deferred_interrupt() as interrupted:
            while report is None or done < steps:
                if interrupted:
                    raise KeyboardInterrupt(f"the particles have taken {done} of {steps} steps")
                size = min(size, steps - done)
                start = time.perf_counter()
                counts, engine, work, handed_over, suggested = native.push(
                    particles, field._native, dt, size, stream or 0
                )
                part = Report(
                    dict(zip(Status, counts, strict=True)), engine, work, handed_over, suggested or None
                )
                report = report._followed_by(part) if report else part
                done += size
                count(size)
                size *= 2 if time.perf_counter() - start < SECONDS_A_CALL else 1
        if interrupted:
            raise KeyboardInterrupt(f"the particles have taken all {steps} steps")
        return report
