import math
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _core
from ._arguments import Pair, finite, pair, positive, precision, several, switch, whole
from ._arrays import on_host, ready_on, refuse_unpushable, zeros_beside
from ._columns import ids_of, read_columns, weights_of
from ._origin import Origin
from ._planes import AXES

if TYPE_CHECKING:
    import pandas as pd

    from ._markers import MarkerState

MOST_PARTICLES = 2**40


class Status(IntEnum):
    """What has happened to a particle. A push never resets a status to OK."""

    OK = 0
    """It has taken all its steps, and they can be trusted."""
    NONFINITE = 1
    """Its state, field or step was not finite. It stays at its last good state."""
    OUTSIDE = 2
    """It met a wall, and stays at the contact; after fixed steps in the plane, before it."""
    INACCURATE = 3
    """A step was too long to be trusted. It was delivered, and the particle goes on."""


class Face(IntEnum):
    """An end of an absorbing boundary, or of a bounded grid. Those along r are an axisymmetric grid's."""

    NONE = 0
    X_LOWER = 1
    X_UPPER = 2
    Y_LOWER = 3
    Y_UPPER = 4
    Z_LOWER = 5
    Z_UPPER = 6
    R_LOWER = 7
    R_UPPER = 8


class Particles:
    """Arrays of positions (m) and velocities (m/s), which a push changes in place. Nothing is copied.

    The arrays are one-dimensional, and all float64 or all float32, with any strides. NumPy arrays are pushed
    by the CPU, and CuPy or PyTorch arrays on a GPU are pushed there. Without `z` and `vz` the particles stay
    in the plane. With `proper_velocity`, the arrays `vx`, `vy` and `vz` hold u = gamma v.

    `status` is an array of uint8, which starts as all Status.OK if it is not given. `id` and `weight` are
    optional, and a push leaves them alone.
    """

    def __init__(
        self,
        x: Any,
        y: Any,
        vx: Any,
        vy: Any,
        status: Any = None,
        *,
        z: Any = None,
        vz: Any = None,
        proper_velocity: bool = False,
        id: Any = None,
        weight: Any = None,
    ) -> None:
        refuse_unpushable(x=x, y=y, vx=vx, vy=vy, status=status, z=z, vz=vz)
        self.x, self.y, self.z, self.vx, self.vy, self.vz = x, y, z, vx, vy, vz
        self.status = zeros_beside(x, "uint8") if status is None else status
        """The Status of each particle."""
        if self.status is None:
            raise TypeError(f"give a status array of uint8 beside arrays of type {type(x).__name__}")
        self.proper_velocity = switch("proper_velocity", proper_velocity)
        """Whether the velocities are u = gamma v."""
        self.clock = 0.0
        """The time (s) of the particles, which each push advances."""
        self.time: Any = None
        """Each particle's own time (s), once a push has had walls or has stopped one short.

        Otherwise None.
        """
        self.id = id
        """A whole number for each particle, or None. Files then count from 0."""
        self.weight = weight
        """The number of real particles that each one stands for, or None."""
        self.charge: float | None = None
        """The charge (C) of one real particle, from a file or from the last pusher.

        None if it is not known.
        """
        self.mass: float | None = None
        """The mass (kg) of one real particle, from a file or from the last pusher.

        None if it is not known.
        """
        self.light_speed: float | None = None
        """The speed of light (m/s) of the last push, which is infinite without relativity.

        None before any.
        """
        self.species = "particles"
        """The name of the species in an openPMD file."""
        self.iteration = 0
        """The number of the iteration in an openPMD file. Each step adds one."""
        self.plane = "xy"
        """The plane that 2D data lie in, or that of the last pusher."""
        self.velocity_delay = 0.0
        """How much later (s) than the positions the velocities are. The next push makes it zero."""
        self._dt = 0.0
        self._timed_at: float | None = None  # the clock at which `time` was last set
        self._writes_times = False
        self._origin: Origin | None = None
        self._markers: MarkerState | None = None
        self._columns: dict[str, Any] | None = None
        self._native()  # so that a wrong array fails here
        if id is not None:
            ids_of(self)
        weights_of(self)

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        place = "the plane" if self.z is None else "3D"
        return f"<gyropush.Particles: {len(self)} in {place}, at t = {self.clock}>"

    @property
    def columns(self) -> dict[str, Any]:
        """Any other values that the particles carry to a file or a DataFrame, as arrays by their names.

        They begin as the other columns or records of the file that was read. You may add, change and remove
        them.
        """
        if self._columns is None:
            self._columns = read_columns(self._origin.others) if self._origin else {}
        return self._columns

    @columns.setter
    def columns(self, columns: dict[str, Any]) -> None:
        self._columns = columns

    def to_dataframe(self) -> "pd.DataFrame":
        """Returns a copy of the particles as a pandas DataFrame, with the column names of a CSV file.

        Velocities that are u = gamma v go into the columns ux, uy and uz. The frame's `attrs` keep the clock,
        the charge and the mass.
        """
        from ._dataframe import to_dataframe

        return to_dataframe(self)

    @staticmethod
    def from_dataframe(frame: "pd.DataFrame", *, dtype: DTypeLike | None = None) -> "Particles":
        """Makes particles from a copy of a DataFrame that has the columns x, y (m) and vx, vy (m/s).

        It may also have z and vz, id, weight and status, and ux, uy and uz in the place of the velocities.
        All other columns go into `columns`. `dtype` is float64 by default, unless the frame's columns are
        float32.
        """
        from ._dataframe import from_dataframe

        return from_dataframe(frame, dtype)

    def _arrays(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("x", "y", "vx", "vy", "status", "z", "vz")}

    def _on_host(self, dtype: DTypeLike | None = None) -> "Particles":
        """Their states, which are copied only if they must be."""
        arrays = {name: None if a is None else on_host(a) for name, a in self._arrays().items()}
        for name, array in arrays.items():
            if array is not None:
                arrays[name] = np.require(array, None if name == "status" else dtype, "W")
        return Particles(**arrays, proper_velocity=self.proper_velocity)

    def _light_speed(self) -> float | None:
        speed = self.light_speed
        return speed if speed is None or speed == math.inf else positive("particles.light_speed", speed)

    def _lacks(self) -> set[str]:
        """The columns that stand in for those that a file did not have, unless the user has filled them."""
        if self.z is None and self.vz is None:
            return {"z", "vz"}
        return (
            {name for name in self._origin.lacks if not on_host(getattr(self, name)).any()}
            if self._origin
            else set()
        )

    def _native(
        self, stream: int | None = None, plane: str = "xy", time: Any = None, with_normal: bool = True
    ) -> _core.Particles:
        """In the library's axes."""
        first, second, normal = AXES[plane]
        if self.z is None and plane != "xy":
            raise _core.InvalidInput(
                f"the particles have no z and vz, which a push in the plane {plane} needs"
            )
        arrays = [
            getattr(self, name)
            for name in (first, second, "v" + first, "v" + second, "status", normal, "v" + normal)
        ]
        if not with_normal:
            arrays[-2:] = None, None
        x, y, vx, vy, status, z, vz, time = (ready_on(stream, array) for array in (*arrays, time))
        return _core.Particles(x, y, vx, vy, status, z, vz, time, bool(self.proper_velocity))

    def _note_steps(self, steps: int, dt: float, end: float) -> None:
        self.clock, self._dt = end, dt
        self.iteration += steps


@dataclass(frozen=True)
class Trajectory:
    """The states of particles at the times `time` (s), as NumPy arrays that are indexed [time, particle].

    Positions are in m and velocities in m/s. `z` and `vz` are None for particles in the plane.
    """

    time: NDArray[np.float64]
    x: NDArray[Any]
    y: NDArray[Any]
    vx: NDArray[Any]
    vy: NDArray[Any]
    status: NDArray[np.uint8]
    z: NDArray[Any] | None = None
    vz: NDArray[Any] | None = None
    proper_velocity: bool = False


@dataclass(frozen=True)
class GuidingCentres:
    """Guiding centres (m), as NumPy arrays that have the shape of the states that they belong to."""

    x: NDArray[Any]
    y: NDArray[Any]
    z: NDArray[Any]
    magnetic_moment: NDArray[Any]
    """The adiabatic invariant (J/T) that begins with m u^2 / (2 B), for the gyrating part u of gamma v."""


def maxwellian(
    count: int,
    *,
    seed: int = 1,
    x_range: Pair = (0.0, 1.0),
    y_range: Pair = (0.0, 1.0),
    z_range: Pair | None = None,
    thermal_speed: float = 1.0,
    drift: Pair | tuple[float, float, float] = (0.0, 0.0),
    dtype: DTypeLike = np.float64,
) -> Particles:
    """Draws `count` particles, with positions (m) that are uniform in a box and velocities that are normal.

    `thermal_speed` (m/s) is the standard deviation of each component of the velocity, and `drift` is its
    mean. With a `z_range` the particles have z and vz, and the drift may have a third component. The same
    `seed` gives the same particles, which are also those of `gyropush generate`.
    """
    mean = several("drift", drift, finite)
    if len(mean) != 2 and (z_range is None or len(mean) != 3):
        raise _core.InvalidInput("drift has two components, or with a z_range three")
    box = (
        pair("x_range", x_range),
        pair("y_range", y_range),
        (0.0, 1.0) if z_range is None else pair("z_range", z_range),
    )
    for letter, (lower, upper) in zip("xyz", box, strict=True):
        if upper < lower:
            raise _core.InvalidInput(f"{letter}_range runs backwards, from {lower} to {upper}")
    shape = 4 if z_range is None else 6, whole("count", count, 0, MOST_PARTICLES)
    x, y, vx, vy, *normal = np.empty(shape, precision("dtype", dtype))
    z, vz = normal or (None, None)
    particles = Particles(x, y, vx, vy, z=z, vz=vz)
    speed = finite("thermal_speed", thermal_speed)
    _core.fill_maxwellian(
        particles._native(), whole("seed", seed, 0, 2**64 - 1), box, speed, (*mean, 0.0)[:3]
    )
    return particles
