from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._particles import ready_on

Pair = tuple[float, float]


def broadcast(*arrays: ArrayLike) -> tuple[NDArray[np.float64], ...]:
    return tuple(np.broadcast_arrays(*(np.asarray(array, dtype=np.float64) for array in arrays)))


class Field:
    """E, and optionally B. Make one with `potential`, `electric` or `magnetic`, or see GridField.

    Expressions are in x, y, z and t. Fields add: `Field.magnetic(...) + Field.potential(...)`.
    """

    def __init__(self, native: _core.Field) -> None:
        self._native = native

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

    def __add__(self, other: "Field") -> "Field":
        """At most one term may be a GridField, and the sum sees its later updates."""
        if not isinstance(other, Field):
            return NotImplemented
        return Field(self._native.plus(other._native))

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


@dataclass(frozen=True)
class Grid:
    """Pairs are for x and y. Node (i, j) is at origin + (i, j) * spacing.

    The last node of a periodic axis does not repeat the first. A bounded axis absorbs the particles that
    leave it. With `coefficients`, arrays multiply B-splines instead of being interpolated, and a bounded
    axis needs (degree - 1) / 2 more of them at each end.
    """

    nodes: tuple[int, int]
    spacing: Pair
    _: KW_ONLY
    origin: Pair = (0.0, 0.0)
    periodic: tuple[bool, bool] = (False, False)
    degree: int = 5
    coefficients: bool = False

    def coordinates(self, stagger: Pair = (0.0, 0.0)) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """x and y of every node, shifted by this part of a cell, as arrays indexed [i, j]."""
        axes = (self.origin[n] + (np.arange(self.nodes[n]) + stagger[n]) * self.spacing[n] for n in range(2))
        x, y = np.meshgrid(*axes, indexing="ij")
        return x, y


class GridField(Field):
    """Splines through values on a grid: one array for a potential, or two for Ex and Ey.

    Arrays are indexed [i, j], with i along x, and may be on a GPU. `stagger` says where each array's samples
    lie in a cell: [(0.5, 0), (0, 0.5)] for E on a Yee grid.
    """

    def __init__(
        self, grid: Grid, *values: Any, stagger: list[Pair] | None = None, stream: int | None = None
    ) -> None:
        stagger = stagger or [(0.0, 0.0)] * len(values)
        if len(values) not in (1, 2) or len(stagger) != len(values):
            raise _core.InvalidInput("GridField takes one array or two, and as many staggers")
        self._grid = _core.make_grid(
            len(values) == 1,
            grid.nodes,
            grid.origin,
            grid.spacing,
            grid.periodic,
            grid.degree,
            grid.coefficients,
            (stagger[0], stagger[-1]),
        )
        super().__init__(self._grid.field())
        self.update(*values, stream=stream)

    def update(self, *values: Any, stream: int | None = None) -> None:
        """Takes new values. Wrong ones leave the field as it was. No push of it may be under way.

        `stream` is the handle of the CUDA stream on which arrays on a GPU are read.
        """
        if len(values) not in (1, 2):
            raise _core.InvalidInput("update takes one array or two")
        self._grid.update([ready_on(stream, array) for array in values], stream or 0)
