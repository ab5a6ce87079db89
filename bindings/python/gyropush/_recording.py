import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import numbers
from ._arrays import on_host
from ._particles import Particles, Trajectory


class Recording:
    """The arrays of a trajectory, which the library fills, or which are filled a row at a time."""

    def __init__(self, particles: Particles, times: ArrayLike) -> None:
        self.times = np.array(numbers("times", times), ndmin=1)
        self._particles = particles
        self._arrays = {name: array for name, array in particles._arrays().items() if array is not None}
        self._kept = {
            name: np.zeros((len(self.times), len(particles)), on_host(a[:0]).dtype)
            for name, a in self._arrays.items()
        }
        self._rows = 0

    def check(self, dt: float, steps: int) -> None:
        """The library would find these faults only after a part of the push."""
        start, end = self._particles.clock, self._particles.clock + dt * steps
        slack = 4 * np.finfo(float).eps * max(abs(start), abs(end))
        if self.times.ndim != 1 or not np.all(np.diff(self.times) * np.sign(dt) >= 0):
            raise _core.InvalidInput(
                "times must be one-dimensional, and in the order in which the push reaches them"
            )
        if not np.all((self.times >= min(start, end) - slack) & (self.times <= max(start, end) + slack)):
            raise _core.InvalidInput(f"times must lie within the push, which runs from {start} to {end}")

    def keep_state(self) -> None:
        for name, array in self._arrays.items():
            self._kept[name][self._rows] = on_host(array)
        self._rows += 1

    def native(self, plane: str) -> _core.Particles:
        """The place for all the states."""
        states = {name: rows.reshape(-1) for name, rows in self._kept.items()}
        return Particles(**states, proper_velocity=self._particles.proper_velocity)._native(None, plane)

    def trajectory(self, is_complete: bool = True) -> Trajectory:
        rows = slice(None if is_complete else self._rows)
        kept = {name: array[rows] for name, array in self._kept.items()}
        return Trajectory(self.times[rows], **kept, proper_velocity=self._particles.proper_velocity)
