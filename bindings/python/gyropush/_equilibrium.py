import os
import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._fields import Field, broadcast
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


def as_arrays(outline: Outline | None) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    r, z = ((), ()) if outline is None else outline
    return np.array(r, np.float64).ravel(), np.array(z, np.float64).ravel()


class Equilibrium(Field):
    """A tokamak's B in SI, from a G-EQDSK file with `Equilibrium.read`, or from arrays.

    `psi` is indexed [i, j] over the nodes `r` and `z`. `f` is R times the toroidal field, at even steps from
    `psi_axis` to `psi_boundary`. The magnetic `axis`, the plasma's `boundary` and the `limiter` are pairs of
    R and Z. The limiter is a wall. The `current` settles the sign and the unit of psi, unless `cocos` does.
    """

    cocos: int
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
        _of_file: tuple[Axis, Axis, Sequence[str]] | None = None,
    ) -> None:
        self.r, self.z, self.psi, self.f = (np.array(a, np.float64) for a in (r, z, psi, f))
        self.psi_axis, self.psi_boundary, self.axis, self.current = psi_axis, psi_boundary, axis, current
        self.boundary, self.limiter_outline = as_arrays(boundary), as_arrays(limiter)
        r_axis, z_axis, remarks = _of_file or (even_axis("r", self.r), even_axis("z", self.z), ())
        if self.psi.shape != (len(self.r), len(self.z)):
            raise _core.InvalidInput(
                f"psi has the shape {self.psi.shape}, but r and z have {len(self.r)} and {len(self.z)} nodes"
            )
        parts = (
            r_axis,
            z_axis,
            self.psi.ravel("F").tolist(),
            self.f.ravel().tolist(),
            (psi_axis, psi_boundary, *axis, current),
            [a.tolist() for a in self.boundary],
            [a.tolist() for a in self.limiter_outline],
            list(remarks),
        )
        self._equilibrium = native = _core.Equilibrium(parts, cocos or 0, degree)
        self.cocos, self.findings, self.flux_per_psi = native.cocos, native.findings, native.flux_per_psi
        super().__init__(native.field())
        for doubt in self.findings[1:]:
            warnings.warn(doubt, ModelWarning, stacklevel=2)

    @staticmethod
    def read(
        path: str | os.PathLike[str], *, cocos: int | None = None, no_limiter: bool = False, degree: int = 5
    ) -> "Equilibrium":
        """From a G-EQDSK file. With `no_limiter`, only the ends of its grid are walls."""
        *axes, psi, f, numbers, boundary, limiter, remarks = _core.read_geqdsk(os.fspath(path))
        r, z = (start + step * np.arange(count) for count, start, step, _ in axes)
        return Equilibrium(
            r,
            z,
            np.reshape(psi, (len(r), len(z)), order="F"),
            f,
            psi_axis=numbers[0],
            psi_boundary=numbers[1],
            axis=(numbers[2], numbers[3]),
            current=numbers[4],
            boundary=(boundary[0], boundary[1]),
            limiter=None if no_limiter else (limiter[0], limiter[1]),
            cocos=cocos,
            degree=degree,
            _of_file=(axes[0], axes[1], remarks),
        )

    def psi_at(self, r: ArrayLike, z: ArrayLike) -> NDArray[np.float64]:
        """In the data's own convention; NaN off the grid."""
        rs, zs = broadcast(r, z)
        values = np.empty(rs.size)
        self._equilibrium.psi_at(rs.flatten(), zs.flatten(), values)
        return values.reshape(rs.shape)
