from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from . import _core
from ._arguments import MOST_INT32, finite, instance, real, several, stream_handle, switch, whole
from ._arrays import ready_on
from ._fields import Field


def along_three_axes(stagger: Any, dimensions: int) -> list[float]:
    shifts = several("stagger", stagger, finite)
    if len(shifts) not in (2, dimensions):
        raise _core.InvalidInput(f"a stagger has {len(shifts)} numbers, and the grid {dimensions} axes")
    return [*shifts, 0.0][:3]


@dataclass(frozen=True)
class Grid:
    """An even grid, whose node (i, j) lies at origin + (i, j) * spacing (m).

    Tuples are for x and y, and in 3D z.

    The last node of a periodic axis does not repeat the first. A bounded axis absorbs the particles that
    leave it. Along an axis of one node the field does not change, and has no ends. With `coefficients`,
    arrays multiply B-splines instead of being interpolated, and a bounded axis needs degree // 2 more of them
    at each end. The degree is 3, 5 or 7, and that of coefficients may also be 1 or 2. With `galerkin` it is
    one lower along each axis in which an array is staggered.

    The two axes of an `axisymmetric` grid are r and z, and its vectors are along r, theta and z. Those of a
    grid in the `xz_plane` are x and z, and its vectors are along x, y and z.
    """

    nodes: tuple[int, ...]
    spacing: tuple[float, ...]
    _: KW_ONLY
    origin: tuple[float, ...] = (0.0, 0.0)
    periodic: tuple[bool, ...] = (False, False)
    degree: int = 5
    coefficients: bool = False
    axisymmetric: bool = False
    time_degree: int = 3
    """The degree of the polynomial between frames: 1, or 3 for the cubic through the nearest four."""
    xz_plane: bool = False
    galerkin: bool = False

    def _axes(self) -> list[tuple[int, float, float, bool]]:
        nodes = several("nodes", self.nodes, whole)
        spacing = several("spacing", self.spacing, finite)
        origin = several("origin", self.origin, finite)
        periodic = several("periodic", self.periodic, switch)
        count = len(nodes)
        origin = (0.0,) * count if origin == Grid.origin else origin
        periodic = (False,) * count if periodic == Grid.periodic else periodic
        if count not in (2, 3) or not len(spacing) == len(origin) == len(periodic) == count:
            raise _core.InvalidInput(
                "nodes, spacing, origin and periodic must all have two entries, or all three"
            )
        return list(zip(nodes, origin, spacing, periodic, strict=True))

    def coordinates(self, stagger: Sequence[float] = (0.0, 0.0)) -> tuple[Any, ...]:
        """Returns the coordinates (m) of every node, as arrays that are indexed [i, j] or [i, j, k].

        `stagger` shifts them by this part of a cell along each axis.
        """
        shifts = along_three_axes(stagger, len(self._axes()))
        lines = (
            start + (np.arange(count) + shifts[n]) * step
            for n, (count, start, step, _) in enumerate(self._axes())
        )
        return tuple(np.meshgrid(*lines, indexing="ij"))


class GridField(Field):
    """A field of splines through values on a grid.

    Give one array for a potential (V), two for E (V/m) in the plane, or three for E or, with `magnetic`, for
    B (T). Of three arrays, one that is None is zero.

    Arrays are indexed [i, j] or [i, j, k], with i along x, and may be on a GPU. `stagger` says where each
    array's samples lie in a cell: [(0.5, 0), (0, 0.5)] for E on a 2D Yee grid. With a `time` (s) the values
    are the first frame of several.
    """

    def __init__(
        self,
        grid: Grid,
        *values: Any,
        stagger: Sequence[Sequence[float]] | None = None,
        stream: int | None = None,
        magnetic: bool = False,
        time: float | None = None,
    ) -> None:
        instance("grid", grid, Grid)
        staggers = () if stagger is None else several("stagger", stagger, lambda _, each: each)
        staggers = staggers or ((0.0, 0.0),) * len(values)
        magnetic = switch("magnetic", magnetic)
        if len(values) not in ((3,) if magnetic else (1, 2, 3)):
            raise _core.InvalidInput("GridField takes one array or two or three, and for B three")
        if len(staggers) != len(values):
            raise _core.InvalidInput(
                f"stagger has {len(staggers)} entries, but there are {len(values)} arrays"
            )
        axes = grid._axes()
        layout = (
            "magnetic" if magnetic else "potential" if len(values) == 1 else "electric",
            axes,
            whole("degree", grid.degree, 0, MOST_INT32),
            whole("time_degree", grid.time_degree, 0, MOST_INT32),
            *(
                switch(name, getattr(grid, name))
                for name in ("coefficients", "axisymmetric", "xz_plane", "galerkin")
            ),
            [along_three_axes(each, len(axes)) for each in [*staggers, (0.0, 0.0), (0.0, 0.0)][:3]],
        )
        self._set_up(layout, None, "xy")
        self._take(time, values, stream)

    def _set_up(self, layout: tuple[Any, ...], native: _core.GridField | None, plane: str) -> None:
        """The layout holds the arguments of make_grid."""
        quantity, axes, _, _, _, is_axisymmetric, *_ = self._layout = layout
        self._grid = native or _core.make_grid(*layout)
        self._dimensions = len(axes)
        self._names = [
            quantity.replace("magnetic", "b")[0] + axis for axis in ("rtz" if is_axisymmetric else "xyz")
        ]
        Field.__init__(self, self._grid.field(), plane)

    @staticmethod
    def _adopt(layout: tuple[Any, ...], native: _core.GridField, plane: str) -> "GridField":
        field = GridField.__new__(GridField)
        field._set_up(layout, native, plane)
        return field

    def __getstate__(self) -> tuple[Any, ...]:
        """The fitted splines, since the arrays that they came from are not kept."""
        rest = {name: value for name, value in vars(self).items() if name not in ("_grid", "_native")}
        return rest, self._grid.state()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        rest, splines = state
        vars(self).update(rest)
        self._set_up(self._layout, None, rest["_plane"])
        self._grid.restore(splines)

    def update(self, *values: Any, stream: int | None = None) -> None:
        """Takes new steady values, in the units of the first ones. Wrong ones leave the field as it was.

        No push of the field may be under way. `stream` is the handle of the CUDA stream on which arrays on a
        GPU are read.
        """
        self._take(None, values, stream)

    def add_frame(self, time: float, *values: Any, stream: int | None = None) -> None:
        """Takes the values at one `time` (s). A push must then stay between the first frame and the last."""
        self._take(finite("time", time), values, stream)

    def keep_frames(self, first: float, last: float) -> None:
        """Frees the frames before the time `first` and after the time `last` (s)."""
        self._grid.keep_frames(real("first", first), real("last", last))

    def _take(self, time: float | None, values: Sequence[Any], stream: int | None) -> None:
        if len(values) not in (1, 2, 3):
            raise _core.InvalidInput("update takes one array or two or three")
        names = ["the potential"] if len(values) == 1 else self._names
        if self._plane != "xy" and len(values) > 1:
            raise _core.InvalidInput(
                f"the components of a mesh that was read in the plane {self._plane} cannot be updated"
            )
        stream = stream_handle(stream)
        self._grid.update(
            None if time is None else finite("time", time),
            [ready_on(stream, array) for array in values],
            names,
            self._dimensions,
            stream or 0,
        )
