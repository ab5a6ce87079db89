from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from . import _core
from ._arguments import finite, instance, several, stream_handle, whole
from ._arrays import gpu_of, ready_on, refuse_unpushable
from ._fields import Field
from ._grid import GridField
from ._particles import Face, Status
from ._pusher import Pusher
from ._report import Report, to_report

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class ParticleTile:
    """One box of a PIC code's particles, in that code's own arrays, which a push changes in place.

    `ux`, `uy` and `uz` (m/s) are the Cartesian components of gamma v, at the same time as the positions (m).
    `r` and `theta` (rad) may take the place of `x` and `y`. On a mesh that is a plane, the coordinate along
    its normal may be left out. `status` and `face` are optional arrays of uint8, which get each particle's
    Status and the Face that absorbed it.
    """

    x: Any = None
    y: Any = None
    z: Any = None
    r: Any = None
    theta: Any = None
    ux: Any
    uy: Any
    uz: Any
    status: Any = None
    face: Any = None

    def _native(self, stream: int | None) -> list[Any]:
        arrays = vars(self)
        refuse_unpushable(**{name: array for name, array in arrays.items() if array is not None})
        if gpu_of(self.ux) is None:
            return list(arrays.values())
        return [ready_on(stream, array) for array in arrays.values()]


class PicPusher:
    """The particle push of an electrostatic PIC code, for one species, with one solve of the field a step.

    `mesh` holds the solver's potential or E, and `external` is all that the particles feel besides, with B.
    The method takes each step in `substeps` steps of its own. The other arguments are those of a Pusher.
    A copy from a pickle does not remember the last step's field, so it goes on as a restarted run does.

        pusher.push(tiles, dt, time)
        ...  # remove the absorbed particles, deposit the charge, solve for the field, and update the mesh
        pusher.finish(tiles, dt, time)
    """

    def __init__(
        self, mesh: GridField, external: Field | None = None, *, substeps: int = 1, **options: Any
    ) -> None:
        instance("mesh", mesh, GridField)._in("xy")
        self._external = Field.potential(0) if external is None else instance("external", external, Field)
        self._substeps = whole("substeps", substeps, 1)
        model = Pusher(**options)
        model._require_plane_xy("a PicPusher")
        self._recipe = mesh, external, model._options
        native_external = None if external is None else external._in("xy")
        self._native: _core.PicPusher = _core.PicPusher(model._native, mesh._grid, native_external)

    def __getstate__(self) -> tuple[Any, ...]:
        return *self._recipe, self._substeps

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        mesh, external, options, substeps = state
        PicPusher.__init__(self, mesh, external, substeps=substeps, **options)

    def push(
        self, tiles: Iterable[ParticleTile], dt: float, time: float, *, stream: int | None = None
    ) -> Report:
        """Moves the particles from `time` to `time + dt` (s). The mesh must hold the field at `time`.

        A particle that a face absorbs is left just beyond that face.
        """
        return to_report(self._call(self._native.push, tiles, self._step(dt, time), stream))

    def finish(
        self, tiles: Iterable[ParticleTile], dt: float, time: float, *, stream: int | None = None
    ) -> dict[Status, int]:
        """Completes the momenta of the push with this `dt` and `time` (s), and counts the statuses.

        The mesh must hold the field at the end of the step. The particles may have been sorted, added or
        removed since the push.
        """
        return dict(
            zip(Status, self._call(self._native.finish, tiles, self._step(dt, time), stream), strict=True)
        )

    def method_for(self, dt: float) -> str:
        """Returns the name of the method that a step of length `dt` (s) takes."""
        return self._native.method_for(self._step(dt, 0.0))

    def needs_finish(self, dt: float) -> bool:
        """Returns whether `finish` has anything to do after a step of length `dt` (s).

        It has nothing in long steps on a plane, across a uniform B.
        """
        return self._native.needs_finish(self._step(dt, 0.0))

    def absorbed_at(self, face: Face) -> int:
        """Returns the number of particles that this face absorbed in the last push."""
        return self._native.absorbed_at(whole("face", face, 0, max(Face)))

    def model_warnings(
        self,
        tiles: Iterable[ParticleTile],
        dt: float,
        time: float,
        *,
        steps: int = 1,
        stream: int | None = None,
    ) -> list[str]:
        """Returns the reasons why `steps` steps of `dt` (s) in the external field are outside the model."""
        return list(self._concerns(tiles, dt, time, whole("steps", steps, 1), stream).values())

    def _concerns(
        self, tiles: Iterable[ParticleTile], dt: float, time: float, steps: int, stream: int | None = None
    ) -> dict[int, str]:
        """The warnings by the number of their concern, of which each has at most one."""
        return dict(
            self._call(self._native.warnings, tiles, self._step(dt, time, steps_after=steps - 1), stream)
        )

    def _call(
        self,
        function: Callable[[Any, _core.Interval, int], T],
        tiles: Iterable[ParticleTile],
        step: _core.Interval,
        stream: int | None,
    ) -> T:
        handle = stream_handle(stream)
        native = several(
            "tiles", tiles, lambda name, tile: instance(name, tile, ParticleTile)._native(handle)
        )
        with self._external._frames_for(step.time, step.end()):
            return function(native, step, handle or 0)

    def _step(self, dt: float, time: float, steps_after: int = 0) -> _core.Interval:
        return _core.Interval(
            finite("dt", dt) / self._substeps,
            self._substeps,
            finite("time", time),
            0,
            steps_after * self._substeps,
        )
