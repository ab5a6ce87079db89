from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core


def broadcast(*arrays: ArrayLike) -> tuple[NDArray[np.float64], ...]:
    return tuple(np.broadcast_arrays(*(np.asarray(array, dtype=np.float64) for array in arrays)))


class Field:
    """E, and optionally B. Make one with `potential`, `electric` or `magnetic`.

    GridField and Equilibrium are fields from data.
    Expressions are in x, y, z and t. Fields add: `Field.magnetic(...) + Field.potential(...)`.
    """

    def __init__(self, native: _core.Field) -> None:
        self._native = native
        self._terms: tuple[Field, ...] = ()  # of a sum: those that hold the caller's arrays

    def _holders(self) -> tuple["Field", ...]:
        return self._terms

    def _ready(self, stream: int | None) -> _core.Field:
        """For a push on this stream."""
        for term in self._terms:
            term._ready(stream)
        return self._native

    @staticmethod
    def potential(expression: str, constants: Mapping[str, float] | None = None) -> "Field":
        """E is minus the gradient of this expression."""
        return Field(_core.Field.potential(expression, dict(constants or {})))

    @staticmethod
    def electric(
        ex: str = "0",
        ey: str = "0",
        ez: str | Mapping[str, float] | None = None,
        constants: Mapping[str, float] | None = None,
    ) -> "Field":
        """The components of E. For a field in the plane, the constants may stand in the place of ez."""
        if isinstance(ez, str):
            return Field(_core.Field.electric(ex, ey, ez, dict(constants or {})))
        return Field(_core.Field.electric(ex, ey, "0", dict(ez or {}) | dict(constants or {})))

    @staticmethod
    def magnetic(
        bx: str = "0", by: str = "0", bz: str = "0", constants: Mapping[str, float] | None = None
    ) -> "Field":
        """The components of B. A pusher that has an epsilon divides them by it."""
        return Field(_core.Field.magnetic(bx, by, bz, dict(constants or {})))

    @staticmethod
    def wall(expression: str, constants: Mapping[str, float] | None = None) -> "Field":
        """To be added to a field. Particles live where it is positive, and stop at their first contact."""
        return Field(_core.Field.wall(expression, dict(constants or {})))

    @staticmethod
    def limiter(r: ArrayLike, z: ArrayLike) -> "Field":
        """The wall that a polygon makes when it is turned about the z axis. Particles live inside."""
        return Field(_core.Field.limiter([np.ravel(r).tolist(), np.ravel(z).tolist()]))

    def __add__(self, other: "Field") -> "Field":
        """The sum has the walls of both, and sees later updates of its grids, of which it may have three."""
        if not isinstance(other, Field):
            return NotImplemented
        total = Field(self._native.plus(other._native))
        total._terms = self._holders() + other._holders()
        return total

    def at(
        self, x: ArrayLike, y: ArrayLike, z: ArrayLike = 0.0, t: ArrayLike = 0.0
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """E and B at these points. The last axis of each holds the components."""
        xs, ys, zs, ts = broadcast(x, y, z, t)
        values = np.empty((*xs.shape, 6))
        self._native.values_at(xs.flatten(), ys.flatten(), zs.flatten(), ts.flatten(), values.reshape(-1))
        return values[..., :3], values[..., 3:]

    def potential_at(
        self, x: ArrayLike, y: ArrayLike, z: ArrayLike = 0.0, t: float = 0.0
    ) -> NDArray[np.float64]:
        """The potential at these points, for a field that has one."""
        xs, ys, zs = broadcast(x, y, z)
        values = np.empty(xs.size)
        self._native.potential_at(xs.flatten(), ys.flatten(), zs.flatten(), t, values)
        return values.reshape(xs.shape)
