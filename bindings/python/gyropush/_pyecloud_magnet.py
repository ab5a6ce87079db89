"""The magnetic field of each of PyECLOUD's own pushers, as a Field."""

from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._core import InvalidInput
from ._fields import Field
from ._grid import Grid, GridField
from ._remarks import warn
from ._report import ModelWarning

MARGIN = 2
"""Cells that are added round a map, so that a particle is beyond the wall before the map ends."""


def multipole(n: int, strength: complex) -> Field:
    terms = [(strength * comb(n, k) * (1, 1j, -1, -1j)[k % 4], f"*x^{n - k}*y^{k}") for k in range(n + 1)]
    bx = " + ".join(f"({factor.imag!r}){power}" for factor, power in terms if factor.imag)
    by = " + ".join(f"({factor.real!r}){power}" for factor, power in terms if factor.real)
    return Field.magnetic(bx or "0", by or "0")


def multipoles(normal: ArrayLike, skew: ArrayLike, bz: float) -> Field:
    """By + i Bx is the sum of (normal[n] + i skew[n]) (x + i y)^n."""
    normals, skews = np.asarray(normal, float), np.asarray(skew, float)
    if skews[len(normals) :].any():
        warn(
            f"B_skew has {len(skews)} entries, but PyECLOUD takes only as many as B_multip has, "
            f"{len(normals)}, and so does gyropush; pad B_multip with zeros to use the others",
            ModelWarning,
        )
    strengths = (normals + 1j * skews[: len(normals)]).tolist()
    # Each is a field of its own, because an expression has a limit of length.
    terms = (multipole(n, strength) for n, strength in enumerate(strengths) if strength)
    return sum(terms, Field.magnetic(bz=float(bz)))


def mapped(source: Any, chamber: Any) -> Field:
    spacing, origin = (float(source.dx), float(source.dy)), (float(source.xmin), float(source.ymin))
    for axis, line, step, reach in zip(
        "xy", (source.xx, source.yy), spacing, (chamber.x_aper, chamber.y_aper), strict=True
    ):
        if not step > 0 or not np.allclose(np.diff(line), step, rtol=1e-4, atol=0):
            raise InvalidInput(f"the nodes of the B map must rise evenly along {axis}")
        vertices = getattr(chamber, "V" + axis, (-reach, reach))
        if line[0] > np.min(vertices) + step / 2 or line[-1] < np.max(vertices) - step / 2:
            raise InvalidInput(
                f"the B map runs from {axis} = {line[0]:g} to {line[-1]:g}, which does not cover the chamber"
            )
    components = [
        np.pad(np.asarray(values, float), MARGIN, mode="reflect", reflect_type="odd")
        if np.any(values)
        else None
        for values in (source.Bmap_x, source.Bmap_y, getattr(source, "Bmap_z", 0))
    ]
    shape = next((values.shape for values in components if values is not None), None)
    if shape is None:
        return Field.magnetic()
    start = tuple(place - MARGIN * step for place, step in zip(origin, spacing, strict=True))
    return GridField(Grid(shape, spacing, origin=start, degree=3), *components, magnetic=True)


def magnet_of(pusher: Any, chamber: Any, charge_to_mass: float) -> Field:
    kind = type(pusher).__name__
    if kind == "pusher_dipole_magnet":
        return multipoles([pusher.omegac / abs(charge_to_mass)], [0], 0)
    if kind not in ("pusher_Boris", "pusher_Boris_multipole", "pusher_strong_B_generalized"):
        raise InvalidInput(
            f"the simulation's pusher is a {kind}, whose magnetic field gyropush does not know"
        )
    bx, by, bz = (getattr(pusher, "B0" + axis, None) or 0.0 for axis in "xyz")
    uniform = multipoles([by], [bx], bz)
    if kind == "pusher_Boris_multipole":
        return uniform + multipoles(pusher.B_field, pusher.B_field_skew, 0)
    source = getattr(pusher, "B_ob", pusher)
    if hasattr(source, "Bmap_x"):
        return uniform + mapped(source, chamber)
    # Of the others, only the analytic quadrupole keeps a factor.
    return uniform + multipoles([0, getattr(source, "fact_Bmap", 0)], [0, 0], 0)
