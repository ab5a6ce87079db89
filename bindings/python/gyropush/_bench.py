import csv
import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike

from . import _core
from ._arguments import (
    MOST_INT32,
    Pair,
    file_path,
    finite,
    instance,
    one_of,
    pair,
    precision,
    several,
    switch,
    whole,
)
from ._fields import Field
from ._markers import with_velocities
from ._particles import MOST_PARTICLES, Particles
from ._planes import in_library_order
from ._pusher import BACKENDS, Pusher
from ._remarks import naming_keywords, warn
from ._report import ParticleWarning
from ._run import check_field


@dataclass(frozen=True)
class Throughput:
    """The timing of one number of particles: a row of the table that `gyropush bench` writes.

    Times are in seconds. What was not measured is None. `pandas.DataFrame(rows)` makes a table of many.
    """

    count: int
    """The number of particles."""
    status: str
    """Either "ok" or "out of memory"."""
    particle_steps_per_second: float | None
    """The throughput, from the median time."""
    push_seconds: float | None
    """The median time of a push. Half of the repeats lie between the two quartiles."""
    push_lower_quartile: float | None
    push_upper_quartile: float | None
    to_device_seconds: float | None
    """The median time to copy the particles to the GPU. Like the time back, it is 0 on the CPU."""
    to_host_seconds: float | None
    repeats: int | None
    """How many pushes were timed."""
    particle_steps: int | None
    """The steps in one push. The ring method and Runge-Kutta count their own."""
    flagged: int | None
    """The particles that were not ok after a push."""
    method: str
    order: int | None
    engine: str
    precision: str
    backend: str
    hardware: str


def rows_of(table: str, name: str) -> list[Throughput]:
    kinds: dict[Any, Any] = {int: int, int | None: int, float | None: float}

    def value(kind: Any, cell: str) -> Any:
        return cell if kind is str else kinds[kind](cell) if cell else None

    try:
        rows = csv.DictReader(table.splitlines())
        return [
            Throughput(*(value(each.type, row[each.name]) for each in fields(Throughput))) for row in rows
        ]
    except (KeyError, ValueError, csv.Error) as error:
        raise _core.InvalidInput(f"{name} is not a table of `gyropush bench`: it fails at {error}") from None


def print_now(text: str) -> None:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"  # which may have no µ
    print(text.encode(encoding, "replace").decode(encoding), end="", flush=True)


def bench(
    pusher: Pusher,
    field: Field,
    dt: float,
    steps: int = 1,
    *,
    counts: Iterable[int] = (1_000, 10_000, 100_000, 1_000_000),
    particles: Particles | None = None,
    time: float | None = None,
    repeats: int = 5,
    seconds: float = 1.0,
    x_range: Pair | None = None,
    y_range: Pair | None = None,
    z_range: Pair | None = None,
    thermal_speed: float = 1.0,
    dtype: DTypeLike | None = None,
    backend: Literal["auto", "cpu", "cuda"] | None = None,
    output: str | os.PathLike[str] | None = None,
    quiet: bool = False,
) -> list[Throughput]:
    """Times `steps` steps of `dt` (s) for each number of particles in `counts`, as `gyropush bench` does.

    It prints the same table unless it is `quiet`, and returns a row for each count. `output` also gets the
    table, as CSV. Each push is repeated at least `repeats` times, and for at least `seconds`.

    The cost depends on the particles, so give your own as `particles` if you can. They are not changed.
    Without them it draws a Maxwellian with this `thermal_speed` (m/s), which fills the three ranges (m). A
    range that is left out is the space between the pusher's boundaries, or else from 0 to 1.

    `backend` is the pusher's by default, and if that has none it is a GPU wherever there is one.
    """
    instance("pusher", pusher, Pusher)
    check_field(field)
    if particles is not None and not len(instance("particles", particles, Particles)):
        raise _core.InvalidInput("particles is empty, which leaves nothing to time")
    given = ("x_range", x_range), ("y_range", y_range), ("z_range", z_range)
    if (least := finite("seconds", seconds)) < 0:
        raise _core.InvalidInput(f"seconds must not be negative, but is {seconds}")
    listed = several("counts", counts, lambda name, count: whole(name, count, 1, MOST_PARTICLES))
    if not listed:
        raise _core.InvalidInput("counts is empty, which leaves nothing to time")
    choice = _core.BenchChoice(
        listed,
        whole("repeats", repeats, 1, MOST_INT32),
        least,
        in_library_order([None if ends is None else pair(name, ends) for name, ends in given], pusher._plane),
        finite("thermal_speed", thermal_speed),
        particles is None,
    )
    start = finite("time", (0.0 if particles is None else particles.clock) if time is None else time)
    interval = _core.Interval(finite("dt", dt), whole("steps", steps, 1), start, 0, 0)
    path = None if output is None else Path(os.fsdecode(file_path("output", output)))
    save = (lambda _: None) if path is None else path.write_text
    if path is not None:
        check_output(path, particles)
    show = (lambda _: None) if switch("quiet", quiet) else print_now

    with naming_keywords(), field._frames_for(start, interval.end()):
        placement = _core.place(
            pusher._native,
            one_of("backend", backend, BACKENDS) if backend is not None else pusher._backend or "auto",
        )
        if placement.warning:
            warn(placement.warning, RuntimeWarning)
        sample = sample_for(pusher, field, particles, None if dtype is None else precision("dtype", dtype))
        native_field = field._ready(None, pusher._plane)
        result = _core.bench(pusher._native, native_field, interval, placement, sample, choice, show, save)
    for warning in result.warnings:
        warn(warning, ParticleWarning)
    result.require_any_timed()
    return rows_of(result.csv, "the table")


def check_output(path: Path, particles: Particles | None) -> None:
    if path.suffix.lower() in (".h5", ".hdf5"):
        raise _core.InvalidInput(f"the output {path} would be CSV; name another file")
    origin = particles._origin if particles is not None else None
    if (
        origin
        and path.exists()
        and os.path.exists(origin.absolute_path)
        and os.path.samefile(path, origin.absolute_path)
    ):
        raise _core.InvalidInput(f"the output {path} would destroy the input; name another file")
    if path.is_dir() or not os.access(path if path.exists() else path.absolute().parent, os.W_OK):
        raise _core.InvalidInput(f"cannot write the output {path}")


def sample_for(pusher: Pusher, field: Field, particles: Particles | None, dtype: Any) -> _core.Particles:
    """With no particles, an empty one that has the columns to be drawn."""
    pusher._require_b(field)
    native_field = field._ready(None, pusher._plane)
    needs_z = pusher._native.needs_z(native_field)
    if particles is None:
        x, y, vx, vy, z, vz = np.empty((6, 0), dtype)
        in_space = needs_z or np.isfinite(pusher._dynamics.light_speed)
        return (Particles(x, y, vx, vy, z=z, vz=vz) if in_space else Particles(x, y, vx, vy))._native(None)
    copy = with_velocities(pusher, particles, field)._on_host(dtype)
    if needs_z and copy.z is None and particles._origin:
        copy.z, copy.vz = np.zeros_like(copy.x), np.zeros_like(copy.x)
    return copy._native(None, pusher._plane)


def read_table(path: str | os.PathLike[str]) -> list[Throughput]:
    try:
        return rows_of(Path(path).read_text(errors="replace"), os.fspath(path))
    except OSError as error:
        raise _core.InvalidInput(f"cannot read {os.fspath(path)}: {error.strerror}") from None
