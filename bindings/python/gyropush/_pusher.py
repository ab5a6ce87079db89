import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import (
    MOST_INT32,
    finite,
    one_of,
    positive,
    real,
    stream_handle,
    switch,
    text,
    whole,
)
from ._arrays import gpu_of, on_host
from ._boundaries import Absorbing, Periodic, to_faces, to_wall
from ._fields import Field
from ._markers import EnergyUnit, Markers, find_markers
from ._particles import Face, GuidingCentres, Particles, Trajectory
from ._planes import AXES, Plane, handedness, in_library_order, in_user_order
from ._preparation import prepared, rows_of
from ._recording import Recording
from ._remarks import naming_keywords, warn
from ._report import ModelWarning, Report, warn_of
from ._run import Steps, check_subjects, running

BACKENDS = ("auto", "cpu", "cuda")


@dataclass(frozen=True)
class Thresholds:
    """The two steps (s) between which the error of LLEEI is on its plateau.

    Only a higher order helps there.
    """

    gyration_step: float
    """A quarter of a gyro-period."""
    drift_step: float
    """The step from which the drift sets the error, as the median over the orbits."""
    least_drift_step: float
    greatest_drift_step: float


def to_dynamics(options: dict[str, Any], plane: str) -> _core.Dynamics:
    epsilon, bz, charge, mass = (
        None if options[name] is None else real(name, options[name])
        for name in ("epsilon", "bz", "charge", "mass")
    )
    if options["particle"] is not None:
        if epsilon is not None or charge is not None or mass is not None:
            raise _core.InvalidInput("particle excludes epsilon, charge and mass")
        charge, mass = _core.named_particle(text("particle", options["particle"]))
    if epsilon is not None and bz is None and charge is None and mass is None:
        dynamics = _core.Dynamics.from_epsilon(epsilon).with_bz(handedness(plane))
    elif epsilon is None and charge is not None and mass is not None:
        dynamics = _core.Dynamics.from_si(handedness(plane) * bz if bz else 0.0, charge, mass)
    else:
        raise _core.InvalidInput(
            "give either epsilon, or charge and mass, or a particle, with bz unless the field has its own B"
        )
    is_relativistic = switch("relativistic", options["relativistic"])
    if options["light_speed"] is not None:
        return dynamics.with_light_speed(positive("light_speed", options["light_speed"]))
    if is_relativistic and epsilon is not None:
        raise _core.InvalidInput(
            "relativistic takes SI; the paper's units have no speed of light, so give light_speed"
        )
    return dynamics.relativistic() if is_relativistic else dynamics


class Pusher:
    """Advances particles of one species.

    Give `charge` (C) and `mass` (kg) for SI, or `epsilon` for the paper's dimensionless units, in which both
    are 1. If the field has its own B, the paper's units divide that by `epsilon`. Otherwise B is uniform
    along z, and is `bz` (T) or 1 / `epsilon`.

    - `particle` gives the charge and the mass by a name: "electron", "positron", "proton", "deuteron",
      "triton" or "alpha". The masses are those of CODATA 2022.
    - `relativistic` takes the speed of light in SI, and `light_speed` gives it in any units.
    - The `method` "auto" is LLEEI for fixed steps of a planar problem, "helix" in a `GatheredField`, and the
      ring method for all else. "guiding-centre" takes long fixed steps in any field at a fixed cost, and does
      not keep the gyro-phase. `order` (2 to 8) and `engine` are those of LLEEI.
    - `tolerance` (m) is the error in position that one call of `push` or `trajectory` may make.
      `max_substeps` is the most steps that the ring method or Runge-Kutta may cut one dt into.
    - Each boundary is a `Periodic` or an `Absorbing`. The faces in `reflecting`, such as `[Face.Z_LOWER]`,
      reflect particles as a mirror does.
    - `check_accuracy` marks the particles whose steps cannot be trusted as Status.INACCURATE.
    - `threads` is the number of CPU threads, and 0 takes all. It changes no result.
    - `plane` is "xz" or "yz" for 2D data in that plane. `bz` or 1 / `epsilon` is then B along the plane's
      normal. Arrays, expressions and boundaries keep their letters.
    - By default particles are pushed where their arrays are. With the `backend` "cuda", NumPy arrays are
      taken to a GPU and back in each push, and "auto" does that wherever there is a GPU.
    """

    def __init__(
        self,
        *,
        epsilon: float | None = None,
        bz: float | None = None,
        charge: float | None = None,
        mass: float | None = None,
        relativistic: bool = False,
        light_speed: float | None = None,
        order: int = 4,
        engine: Literal["auto", "squaring", "cublas", "eigen", "action", "split"] = "auto",
        method: Literal["auto", "lleei", "ring", "runge-kutta", "boris", "guiding-centre", "helix"] = "auto",
        tolerance: float | None = None,
        max_substeps: int = 2**22,
        x_boundary: Periodic | Absorbing | None = None,
        y_boundary: Periodic | Absorbing | None = None,
        z_boundary: Periodic | Absorbing | None = None,
        check_accuracy: bool = True,
        threads: int = 0,
        reflecting: Iterable[Face] = (),
        plane: Plane | None = None,
        backend: Literal["auto", "cpu", "cuda"] | None = None,
        particle: Literal["electron", "positron", "proton", "deuteron", "triton", "alpha"] | None = None,
    ) -> None:
        options = {name: value for name, value in locals().items() if name != "self"}
        options["reflecting"] = list(reflecting) if isinstance(reflecting, Iterable) else reflecting
        self._told: set[int] = set()
        self._build(options)

    def _build(self, options: dict[str, Any]) -> None:
        self._options = options
        self._plane = "xy" if options["plane"] is None else one_of("plane", options["plane"], AXES)
        self._backend = (
            None if options["backend"] is None else one_of("backend", options["backend"], BACKENDS)
        )
        self._dynamics = to_dynamics(options, self._plane)
        walls = [to_wall(f"{letter}_boundary", options[f"{letter}_boundary"]) for letter in "xyz"]
        self._native = _core.Pusher(
            self._dynamics,
            whole("order", options["order"], 0, MOST_INT32),
            text("engine", options["engine"]),
            text("method", options["method"]),
            whole("threads", options["threads"], 0, MOST_INT32),
            0.0 if options["tolerance"] is None else positive("tolerance", options["tolerance"]),
            whole("max_substeps", options["max_substeps"], 1),
            switch("check_accuracy", options["check_accuracy"]),
            in_library_order(walls, self._plane),
            to_faces(options["reflecting"], self._plane),
        )
        self._absorbs = any(isinstance(options[f"{letter}_boundary"], Absorbing) for letter in "xyz")
        self._is_si = options["epsilon"] is None
        self._has_b = not self._is_si or options["bz"] is not None
        self._chosen_device: list[int | None] = []  # empty until the first push of host arrays
        self._watched: object = None
        self._pushes = 0

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_native", "_dynamics")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._build(self._options)

    def push(
        self,
        particles: Particles,
        field: Field,
        dt: float,
        steps: int = 1,
        *,
        time: float | None = None,
        steps_before: int = 0,
        steps_after: int = 0,
        progress: bool | None = None,
        stream: int | None = None,
    ) -> Report:
        """Takes the particles through `steps` steps of length `dt` (s), in place, and returns a report.

        The push starts at `time` (s), or else goes on from `particles.clock`. It is complete on return, and
        other threads run meanwhile.

        - If the call is one of a loop, `steps_before` and `steps_after` count the steps that the other calls
          take. The tolerance is then for the whole loop, where otherwise each call would be allowed all of
          it.
        - `progress` shows a bar, which also moves within a step. By default a terminal gets one after a
          second.
        - `stream` is a CUDA stream or its handle, for arrays on a GPU.

        Ctrl-C stops the push at once, and leaves all particles and their clock at the same step. The
        KeyboardInterrupt has the attributes `steps_done` and `steps_left`. A push with a tolerance goes back
        to its start.
        """
        given = Steps.of(dt, steps, time, steps_before, steps_after, stream)
        with prepared(self, particles, field, given):
            is_due = self._is_look_due(particles, field, given.dt, given.count)
            if is_due:
                self._warn_of_model(particles, field, given.dt, given.count, given.stream)
            with running(self, particles, field, given, progress, "end") as run:
                run.advance_to(given.count)
            if is_due and given.count > 1:
                self._warn_of_model(particles, field, given.dt, given.count, given.stream)
        report = run.report()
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
        times: ArrayLike | None = None,
        time: float | None = None,
        steps_before: int = 0,
        steps_after: int = 0,
        progress: bool | None = None,
        stream: int | None = None,
    ) -> Trajectory:
        """Pushes as `push` does, and returns the states at the start, after `every` steps, and at the end.

        With `times` (s) it returns the states at those times instead. They come from the steps' own series,
        so their number does not matter to the steps, which are somewhat shorter than in a plain push so that
        each sample meets the tolerance. The method is then ring, or runge-kutta.

        After Ctrl-C, the KeyboardInterrupt has the states so far as its attribute `trajectory`. With `times`
        there are none, and the particles go back to their start.
        """
        given, every = Steps.of(dt, steps, time, steps_before, steps_after, stream), whole("every", every, 1)
        if times is not None and every != 1:
            raise _core.InvalidInput("give either every or times")
        with prepared(self, particles, field, given, is_recorded=times is not None):
            marks = (
                np.append(np.arange(0, given.count, every), given.count)
                if times is None
                else np.empty(0, int)
            )
            recording = Recording(particles, particles.clock + marks * given.dt if times is None else times)
            if times is not None:
                recording.check(given.dt, given.count)
            self._warn_of_model(particles, field, given.dt, given.count, given.stream)
            try:
                with running(
                    self, particles, field, given, progress, "steps" if times is None else "times"
                ) as run:
                    if times is not None:
                        run.advance_to(given.count, recording, self._plane)
                    for mark in marks.tolist():
                        run.advance_to(mark)
                        recording.keep_state()
            except KeyboardInterrupt as stop:
                vars(stop)["trajectory"] = recording.trajectory(
                    times is not None and not vars(stop).get("steps_left", 1)
                )
                raise
            self._warn_of_model(particles, field, given.dt, given.count, given.stream)
        warn_of(run.report())
        return recording.trajectory()

    def guiding_centres(
        self, states: Particles | Trajectory, field: Field, *, stream: int | None = None
    ) -> GuidingCentres:
        """Returns the guiding centres (m) and the magnetic moments (J/T) of particles, or along a trajectory.

        The guiding centre is the centre of the particle's ring of gyro-phases. Where the field is too weak
        for such a ring, both are of first order in the gyro-radius.
        """
        rows, stream = rows_of(self, states, field), stream_handle(stream)
        self._require_b(field)
        x, y, z, moment, *unused = np.zeros((6, *states.x.shape), on_host(states.x[:0]).dtype)
        for row, particles, time in rows:
            centres = Particles(x[row], y[row], moment[row], unused[0][row], z=z[row], vz=unused[1][row])
            with field._frames_for(time, time):
                self._native.guiding_centres(
                    particles._native(stream, self._plane),
                    field._ready(stream, self._plane),
                    time,
                    centres._native(),
                    self._device_for(particles),
                    stream or 0,
                )
        x, y, z = in_user_order([x, y, z], self._plane)
        return GuidingCentres(x, y, z, moment)

    def energy(self, states: Particles | Trajectory, field: Field) -> NDArray[np.float64]:
        """Returns the energy (J) of each particle, or of each point of a trajectory.

        It is the kinetic energy plus the charge times the potential, which the field must have.
        """
        rows = rows_of(self, states, field)
        energies = np.empty(states.x.shape)
        for row, particles, time in rows:
            with field._frames_for(time, time):
                native = particles._on_host()._native(None, self._plane)
                self._native.energies(native, field._in(self._plane), time, energies[row])
        return energies

    def markers(
        self, particles: Particles, field: Field, *, energy_unit: EnergyUnit | None = None
    ) -> Markers:
        """Returns the position (m), energy, pitch and gyro-phase (rad) of each particle, as NumPy arrays.

        `energy_unit` is by default that of the markers that the particles came as, or else "eV". A particle
        that has stopped gets the pitch in the field of that time.
        """
        check_subjects(particles, field)
        return find_markers(self, particles, field, energy_unit)

    def thresholds(self, particles: Particles, field: Field, duration: float) -> Thresholds:
        """Finds the steps between which the error of LLEEI is on its plateau: the paper's c1 epsilon and c2.

        It follows copies of up to 256 of the particles for the time `duration` (s).
        """
        check_subjects(particles, field)
        skip = max(1, len(particles) // 256)
        first, second, _ = AXES[self._plane]
        particles._native(None, self._plane)  # which refuses those that are not in that plane
        sample: list[Any] = [
            on_host(getattr(particles, name)[::skip]).astype(np.float64)
            for name in (first, second, "v" + first, "v" + second)
        ]
        native = Particles(*sample)._native()
        return Thresholds(
            *_core.thresholds(native, field._in(self._plane), self._dynamics, finite("duration", duration))
        )

    def _require_b(self, field: Field) -> None:
        if not self._has_b and not field._native.has_magnetic_part:
            raise _core.InvalidInput(
                "there is no magnetic field: add Field.magnetic, or give bz, which may be 0"
            )

    def _require_plane_xy(self, user: str) -> None:
        if self._plane != "xy" or self._backend not in (None, "cpu"):
            raise _core.InvalidInput(
                f"{user} takes no plane and no backend: its arrays and its grid say those"
            )

    def _device_for(self, particles: Particles) -> int | None:
        """The GPU that takes their steps, if one does."""
        if (own := gpu_of(particles.x)) is not None:
            if self._backend == "cpu":
                raise _core.InvalidInput("backend is 'cpu', but the particles are on a GPU")
            return own
        if self._backend is None:
            return None
        if not self._chosen_device:
            with naming_keywords():
                placement = _core.place(self._native, self._backend)
            if placement.warning:
                warn(placement.warning, RuntimeWarning)
            self._chosen_device = [_core.current_device() if placement.is_on_device else None]
        return self._chosen_device[0]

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
        interval = _core.Interval(dt, steps, particles.clock, 0, 0)
        native = particles._native(stream, self._plane)
        for concern, message in self._native.warnings(
            native, field._ready(stream, self._plane), interval, stream or 0
        ):
            if concern not in self._told:
                self._told.add(concern)
                warn(message, ModelWarning)
