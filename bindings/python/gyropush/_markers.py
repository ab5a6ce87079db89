"""Particles by position, energy and pitch."""

import copy
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _core
from ._arguments import broadcast, finite, one_of, precision
from ._arrays import gpu_of, on_host, zeros_beside
from ._columns import ids_of
from ._fields import Field
from ._particles import Particles
from ._planes import in_library_order
from ._times import has_times

if TYPE_CHECKING:
    from ._pusher import Pusher

EnergyUnit = Literal["", "J", "meV", "eV", "keV", "MeV", "GeV"]
ELECTRONVOLT = 1.602176634e-19
JOULES = {
    "": 1.0,
    "J": 1.0,
    "meV": 1e-3 * ELECTRONVOLT,
    "eV": ELECTRONVOLT,
    "keV": 1e3 * ELECTRONVOLT,
    "MeV": 1e6 * ELECTRONVOLT,
    "GeV": 1e9 * ELECTRONVOLT,
}


@dataclass(frozen=True)
class Markers:
    """Particles by their position, energy and pitch. Arrays and numbers are broadcast.

    `R` (m), `phi` (rad) and `Z` (m) are the position of the particle itself, and not of its guiding centre.
    `energy` is kinetic, in the `energy_unit`, which is "" in the paper's units. `pitch` is the velocity along
    B over the speed. `gyrophase` (rad) is the angle of the velocity about B, from the direction of R. Without
    it, each particle gets a random one, which its id decides.
    """

    R: ArrayLike
    phi: ArrayLike
    Z: ArrayLike
    energy: ArrayLike
    pitch: ArrayLike
    gyrophase: ArrayLike | None = None
    energy_unit: EnergyUnit = "eV"

    def particles(self, *, id: Any = None, weight: Any = None, dtype: DTypeLike = np.float64) -> Particles:
        """Makes particles at these positions, with an optional `id` and `weight` for each.

        Their velocities need B and a mass. So they are NaN until the first push, which may be one of no
        steps.
        """
        rows = self._rows()
        for row, name, least, most in (0, "R", 0, math.inf), (3, "energy", 0, math.inf), (4, "pitch", -1, 1):
            if (bad := np.flatnonzero((rows[row] < least) | (rows[row] > most))).size:
                raise _core.InvalidInput(
                    f"{name}[{bad[0]}] is {rows[row, bad[0]]}, and must be from {least} to {most}"
                )
        r, phi, z = rows[:3]
        unknown = np.full_like(r, math.nan)
        state = np.array(
            [r * np.cos(phi), r * np.sin(phi), z, unknown, unknown, unknown], precision("dtype", dtype)
        )
        particles = Particles(
            state[0], state[1], state[3], state[4], z=state[2], vz=state[5], id=id, weight=weight
        )
        particles._markers = MarkerState(
            rows,
            self.energy_unit,
            has_negative_phi=bool((phi < 0).any()),
            lacks_velocity=True,
            lacks_gyrophase=self.gyrophase is None,
        )
        return particles

    def _rows(self) -> NDArray[np.float64]:
        one_of("energy_unit", self.energy_unit, JOULES)
        phase = math.nan if self.gyrophase is None else self.gyrophase
        columns = broadcast(
            R=self.R, phi=self.phi, Z=self.Z, energy=self.energy, pitch=self.pitch, gyrophase=phase
        )
        return np.array([column.ravel() for column in columns], np.float64)


@dataclass(frozen=True)
class MarkerState:
    """What particles keep of the markers that they came as, so that a file gets them in the same terms."""

    rows: NDArray[np.float64]
    """As they were given."""
    energy_unit: EnergyUnit
    has_phi_in_degrees: bool = False
    has_gyrophase_in_degrees: bool = False
    has_negative_phi: bool = False
    lacks_velocity: bool = False
    lacks_gyrophase: bool = False
    last_push: "tuple[Pusher, Field] | None" = None


def unit_for(pusher: "Pusher", unit: EnergyUnit) -> EnergyUnit:
    return (unit or "eV") if pusher._is_si else ""


def settle_markers(pusher: "Pusher", particles: Particles, field: Field, time: float) -> None:
    """Gives particles that have only markers their velocities. The field must hold that time."""
    state = particles._markers
    if state is None:
        return
    if state.lacks_velocity:
        pusher._require_b(field)
        if unit_for(pusher, state.energy_unit) != state.energy_unit:
            raise _core.InvalidInput(
                "the markers' energy has no unit; in a file, head the column as in 'energy [keV]'"
                if pusher._is_si
                else "the markers' energy has a unit, but with epsilon there are none; give a particle"
            )
        if gpu_of(particles.x) is not None:
            raise _core.InvalidInput(
                "markers get their velocities on the host, so take a push of no steps there first"
            )
        particles.proper_velocity = math.isfinite(pusher._dynamics.light_speed)
        _core.set_velocities(
            pusher._native,
            particles._native(None, pusher._plane),
            field._in(pusher._plane),
            in_library_order(range(3), pusher._plane),
            time,
            state.rows.copy(),
            JOULES[state.energy_unit],
            ids_of(particles).view(np.uint64),
            state.lacks_gyrophase,
        )
    particles._markers = replace(state, lacks_velocity=False, last_push=(pusher, field))


def settle_at_clock(pusher: "Pusher", particles: Particles, field: Field) -> None:
    """The same outside a push, where no frames of the field are held yet."""
    if particles._markers and particles._markers.lacks_velocity:
        now = finite("particles.clock", particles.clock)
        with field._frames_for(now, now):
            settle_markers(pusher, particles, field, now)


def with_velocities(pusher: "Pusher", particles: Particles, field: Field) -> Particles:
    """The particles, or a copy that has velocities if they are markers with none yet."""
    if particles._markers and particles._markers.lacks_velocity:
        particles = copy.copy(particles)
        particles.vx, particles.vy, particles.vz = (zeros_beside(particles.x) for _ in range(3))
        settle_at_clock(pusher, particles, field)
    return particles


def find_markers(
    pusher: "Pusher", particles: Particles, field: Field, energy_unit: EnergyUnit | None
) -> Markers:
    if particles.z is None:
        raise _core.InvalidInput("the particles have no z and vz, which a pitch needs")
    pusher._require_b(field)
    now = finite("particles.clock", particles.clock)
    state = particles._markers
    unit = unit_for(pusher, state.energy_unit if state else "") if energy_unit is None else energy_unit
    if unit_for(pusher, unit) != one_of("energy_unit", unit, JOULES):
        raise _core.InvalidInput(
            f"energy_unit is {unit!r}, but the pusher is in {'SI' if pusher._is_si else 'units of epsilon'}"
        )

    def hold(time: float) -> None:
        for series in field._series():
            series._hold(time, time)

    rows = np.empty((6, len(particles)))
    settle_at_clock(pusher, particles, field)
    with field._frames_for(now, now):
        times = np.require(on_host(particles.time), np.float64, "W") if has_times(particles) else None
        _core.find_markers(
            pusher._native,
            particles._on_host()._native(None, pusher._plane, times),
            field._in(pusher._plane),
            in_library_order(range(3), pusher._plane),
            now,
            rows,
            JOULES[unit],
            bool(state and state.has_negative_phi),
            hold if field._series() else None,
        )
    r, phi, z, energy, pitch, gyrophase = rows
    return Markers(r, phi, z, energy, pitch, gyrophase, unit)


def markers_to_write(particles: Particles, given: Markers | None) -> MarkerState | None:
    """Those that were given, or else the present ones of particles that came as markers."""
    state = particles._markers
    if state and state.lacks_velocity:
        raise _core.InvalidInput(
            "the particles are markers with no velocities yet; a push of no steps gives them those"
        )
    if given is None and state and state.last_push:
        given = find_markers(state.last_push[0], particles, state.last_push[1], None)
    if given is None:
        return state if state and state.rows.shape[1] == len(particles) else None
    rows = given._rows()
    return (
        replace(state, rows=rows, energy_unit=given.energy_unit)
        if state
        else MarkerState(rows, given.energy_unit)
    )
