from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from . import _core
from ._arguments import MOST_INT32, finite, instance, several, whole, wrong_type
from ._arrays import zeros_beside
from ._fields import Field
from ._grid import GridField
from ._particles import Particles
from ._preparation import set_out
from ._progress import DeferredInterrupt, interrupted, progress_bar
from ._pusher import Pusher
from ._report import Report, to_report, warn_of
from ._run import Steps, check_subjects
from ._times import has_times

Species = tuple[Pusher, Particles, Field]


@dataclass(frozen=True)
class Stage:
    """The particles whose field is wanted. They must not be changed.

    At `number` 0 they are your own, at the start of a step. Later ones are copies in the same order, library
    and device. Those that have stopped are still there, with their status.
    """

    species: tuple[Particles, ...]
    time: float
    number: int

    @property
    def particles(self) -> Particles:
        """The particles of a run that has one species."""
        if len(self.species) != 1:
            raise _core.InvalidInput(
                f"the stage has {len(self.species)} species; take them from its `species`"
            )
        return self.species[0]


def blank_copy(particles: Particles) -> Particles:
    made = {name: zeros_beside(a) for name, a in particles._arrays().items() if a is not None}
    if any(array is None for array in made.values()):
        raise TypeError(f"a coupling needs a zeros_like from the library of {type(particles.x).__name__}")
    return Particles(**made, proper_velocity=particles.proper_velocity)


def layout_of(particles: Particles) -> object:
    """Copies serve for as long as this stays the same."""
    x = particles.x
    place = x.__dlpack_device__() if hasattr(x, "__dlpack_device__") else None
    return (
        type(x),
        len(x),
        str(getattr(x, "dtype", "")),
        place,
        particles.z is None,
        particles.proper_velocity,
    )


class Coupling:
    """Self-consistent steps: particles move in a field that follows from their positions.

        coupling = Coupling(grid, lambda stage: solve_poisson(deposit(stage.particles)))
        coupling.step(pusher, particles, grid, dt, steps=100)

    `solve` returns what `grid.update` takes: an array, or a tuple of them. Or it updates the grid itself, and
    returns None. `time_order` is 2 or 4, which is also the number of solves in a step.
    `substeps` counts the pusher's steps in one dt.
    """

    def __init__(
        self, grid: GridField, solve: Callable[[Stage], Any], *, time_order: int = 4, substeps: int = 1
    ) -> None:
        instance("grid", grid, GridField)._in("xy")
        if not callable(solve):
            raise wrong_type("solve", "a function that gives the grid's values", solve)
        time_order, substeps = whole("time_order", time_order, 0, MOST_INT32), whole("substeps", substeps, 1)
        self._native = _core.Coupling(grid._grid, time_order, substeps)
        self._grid, self._solve, self._options = grid, solve, {"time_order": time_order, "substeps": substeps}
        self._copy_count = time_order // 2
        self._substeps = substeps if time_order == 2 else substeps + substeps % 2
        self._copies: dict[int, tuple[object, list[Particles]]] = {}

    def step(
        self,
        pusher: Pusher,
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
        """Takes `steps` self-consistent steps of `dt` (s), with the arguments of `Pusher.push`.

        `field` is the grid, alone or in a sum. Ctrl-C is heard at the end of a step.

        The grid is left with a mean over the last step, not with the field of its end. If `solve` raises, the
        particles and their clock are at the start of that step.
        """
        given = Steps.of(dt, steps, time, steps_before, steps_after, stream)
        return self._run([(pusher, particles, field)], given, progress)[0]

    def step_species(
        self,
        species: Sequence[Species],
        dt: float,
        steps: int = 1,
        *,
        time: float | None = None,
        steps_before: int = 0,
        steps_after: int = 0,
        progress: bool | None = None,
        stream: int | None = None,
    ) -> list[Report]:
        """Takes self-consistent steps of `dt` (s) for several species.

        Each species is a tuple (pusher, particles, field). It returns a report for each, which covers all the
        work of its pusher.
        """
        listed: Any = several(
            "species", species, lambda name, one: several(name, one, lambda _, part: part, 3)
        )
        return self._run(listed, Steps.of(dt, steps, time, steps_before, steps_after, stream), progress)

    def mark_solved(self) -> None:
        """Says that the grid now has the field of the particles as the next step will find them.

        That saves the step its first solve.
        """
        self._native.mark_solved()

    def _copies_for(self, index: int, particles: Particles) -> list[Particles]:
        layout = layout_of(particles)
        if index not in self._copies or self._copies[index][0] != layout:
            self._copies[index] = layout, [blank_copy(particles) for _ in range(self._copy_count)]
        return self._copies[index][1]

    def __getstate__(self) -> tuple[Any, ...]:
        return self._grid, self._solve, self._options

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        grid, solve, options = state
        Coupling.__init__(self, grid, solve, **options)

    def _run(self, species: Sequence[Species], steps: Steps, progress: bool | None) -> list[Report]:
        if steps.count < 1 or not species:
            raise _core.InvalidInput(
                f"there are {steps.count} steps and {len(species)} species; each must be 1 or more"
            )
        for pusher, particles, field in species:
            instance("pusher", pusher, Pusher)._require_plane_xy("the pusher of a Coupling")
            check_subjects(particles, field)
            if particles.velocity_delay != 0:
                raise _core.InvalidInput(
                    "the velocities are not at the time of the positions; take a push of no steps first"
                )
        if steps.time is None and len({particles.clock for _, particles, _ in species}) > 1:
            raise _core.InvalidInput("the species' clocks differ; give the time")
        start = finite("particles.clock", species[0][1].clock) if steps.time is None else steps.time
        for pusher, particles, field in species:
            set_out(pusher, particles, field, start)

        sums: list[_core.ReportSum] = []
        with progress_bar(steps.count, progress) as show, DeferredInterrupt() as ctrl_c:
            for done in range(steps.count):
                latest = self._take_step(species, steps, done)
                for total, last in zip(sums, latest, strict=False):
                    total.add_later(last)
                sums = sums or latest
                if show:
                    show(done + 1)
                if ctrl_c.heard:
                    raise interrupted(done + 1, steps.count)
        reports = [to_report(total.report()) for total in sums]
        for report in reports:
            warn_of(report)
        return reports

    def _take_step(self, species: Sequence[Species], steps: Steps, done: int) -> list[_core.ReportSum]:
        own, stream = tuple(particles for _, particles, _ in species), steps.stream
        copies = [self._copies_for(n, particles) for n, particles in enumerate(own)]

        def solve(copy: int, number: int, now: float) -> None:
            seen = own if copy < 0 else tuple(each[copy] for each in copies)
            for particles in seen:
                particles.clock = now
            values = self._solve(Stage(seen, now, number))
            if values is not None:
                self._grid.update(*(values if isinstance(values, tuple | list) else (values,)), stream=stream)

        start = own[0].clock
        interval = _core.Interval(
            steps.dt, 1, start, steps.before + done, steps.after + steps.count - done - 1
        )
        parts = [
            (
                pusher._native,
                particles._native(stream, time=particles.time if has_times(particles) else None),
                field._ready(stream),
                [copy._native(stream) for copy in each],
            )
            for (pusher, particles, field), each in zip(species, copies, strict=True)
        ]
        with ExitStack() as frames:
            for _, _, field in species:
                frames.enter_context(field._frames_for(start, interval.end()))
            reports = self._native.step(parts, interval, solve, stream or 0)
            for pusher, particles, field in species:
                particles._note_steps(1, steps.dt, interval.end())
                particles._timed_at = particles.clock if has_times(particles) else None
                if pusher._is_look_due(particles, field, steps.dt, 1):
                    back = -steps.dt / self._substeps  # a field's frames need not go on
                    pusher._warn_of_model(particles, field, back, self._substeps, stream)
        return reports
