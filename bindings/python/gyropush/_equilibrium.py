import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import MOST_INT32, broadcast, file_path, numbers, real, several, switch, whole
from ._fields import Field
from ._remarks import warn
from ._report import ModelWarning

Axis = tuple[int, float, float, bool]
Outline = tuple[ArrayLike, ArrayLike]


def even_axis(name: str, nodes: NDArray[np.float64]) -> Axis:
    if nodes.ndim != 1 or len(nodes) < 2:
        raise _core.InvalidInput(f"{name} must be the one-dimensional array of the nodes")
    spacing = float(nodes[-1] - nodes[0]) / (len(nodes) - 1)
    if not np.allclose(np.diff(nodes), spacing, rtol=1e-3, atol=0):
        raise _core.InvalidInput(f"{name} must be evenly spaced")
    return len(nodes), float(nodes[0]), spacing, False


def as_arrays(name: str, outline: Outline | None) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    r, z = several(name, ((), ()) if outline is None else outline, numbers, 2)
    return r.flatten(), z.flatten()


class Equilibrium(Field):
    """A tokamak's B in SI, from a G-EQDSK file with `Equilibrium.read`, or from arrays.

    `psi` (Wb or Wb/rad) is indexed [i, j] over the nodes `r` and `z` (m). `f` (T m) is R times the toroidal
    field, at even steps from `psi_axis` to `psi_boundary`. The magnetic `axis`, the plasma's `boundary` and
    the `limiter` are pairs of R and Z. The limiter is a wall. The `current` (A) settles the sign and the unit
    of psi, unless `cocos` does.

    The data are checked against each other, so give the `boundary` if you have it. A transposed `psi` is
    refused, and so is a limiter that leaves the magnetic axis outside. Other doubts are warnings.
    """

    cocos: int
    """The convention that was given or found."""
    findings: list[str]
    """How the convention was settled, and then whatever is in doubt."""
    flux_per_psi: float
    """m R u_phi + q psi times this is conserved, with phi counter-clockwise from above."""

    def __init__(
        self,
        r: ArrayLike,
        z: ArrayLike,
        psi: ArrayLike,
        f: ArrayLike,
        *,
        psi_axis: float,
        psi_boundary: float,
        axis: tuple[float, float],
        current: float = 0.0,
        boundary: Outline | None = None,
        limiter: Outline | None = None,
        cocos: int | None = None,
        degree: int = 5,
        _of_file: tuple[Axis, Axis, Sequence[str], Sequence[int]] | None = None,
    ) -> None:
        self.r, self.z, self.psi, self.f = (
            numbers(name, a).copy() for name, a in (("r", r), ("z", z), ("psi", psi), ("f", f))
        )
        self.psi_axis, self.psi_boundary = real("psi_axis", psi_axis), real("psi_boundary", psi_boundary)
        self.axis, self.current = several("axis", axis, real, 2), real("current", current)
        self.boundary, self.limiter_outline = as_arrays("boundary", boundary), as_arrays("limiter", limiter)
        r_axis, z_axis, remarks, stated = _of_file or (
            even_axis("r", self.r),
            even_axis("z", self.z),
            (),
            (0, 0),
        )
        if self.psi.shape != (len(self.r), len(self.z)):
            raise _core.InvalidInput(
                f"psi has the shape {self.psi.shape}, but r and z have {len(self.r)} and {len(self.z)} nodes"
            )
        parts = (
            r_axis,
            z_axis,
            self.psi.ravel("F").tolist(),
            self.f.ravel().tolist(),
            (self.psi_axis, self.psi_boundary, *self.axis, self.current),
            [a.tolist() for a in self.boundary],
            [a.tolist() for a in self.limiter_outline],
            list(remarks),
            stated,
        )
        self._fit(
            parts,
            0 if cocos is None else whole("cocos", cocos, 0, MOST_INT32),
            whole("degree", degree, 0, MOST_INT32),
        )
        for doubt in self.findings[1:]:
            warn(doubt, ModelWarning)

    def _fit(self, *recipe: Any) -> None:
        self._recipe = recipe
        self._equilibrium = native = _core.Equilibrium(*recipe)
        self.cocos, self.findings, self.flux_per_psi = native.cocos, native.findings, native.flux_per_psi
        self.limiter_outline = as_arrays("limiter", (native.limiter[0], native.limiter[1]))
        super().__init__(native.field())

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_equilibrium", "_native")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._fit(*self._recipe)

    @staticmethod
    def read(
        path: str | os.PathLike[str], *, cocos: int | None = None, no_limiter: bool = False, degree: int = 5
    ) -> "Equilibrium":
        """Reads an equilibrium from a G-EQDSK file. With `no_limiter`, only the ends of its grid are walls.

        `cocos` states the convention of psi, which is otherwise found. `degree` is that of the splines: 3, 5
        or 7.
        """
        *axes, psi, f, scalars, boundary, limiter, remarks, stated = _core.read_geqdsk(
            file_path("path", path), switch("no_limiter", no_limiter)
        )
        r, z = (start + step * np.arange(count) for count, start, step, _ in axes)
        return Equilibrium(
            r,
            z,
            np.reshape(psi, (len(r), len(z)), order="F"),
            f,
            psi_axis=scalars[0],
            psi_boundary=scalars[1],
            axis=(scalars[2], scalars[3]),
            current=scalars[4],
            boundary=(boundary[0], boundary[1]),
            limiter=(limiter[0], limiter[1]),
            cocos=cocos,
            degree=degree,
            _of_file=(axes[0], axes[1], remarks, stated),
        )

    def psi_at(self, r: ArrayLike, z: ArrayLike) -> NDArray[np.float64]:
        """Returns the poloidal flux at `r` and `z` (m), in the data's own convention (Wb or Wb/rad).

        It is NaN off the grid.
        """
        rs, zs = broadcast(r=r, z=z)
        values = np.empty(rs.size)
        self._equilibrium.psi_at(rs.flatten(), zs.flatten(), values)
        return values.reshape(rs.shape)
