"""Particles and fields from files, by the code that the command uses."""

import math
import os
import sys
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike

from . import _core
from ._arguments import file_path, finite, instance, one_of, positive, precision, switch, text, whole
from ._arrays import on_host
from ._columns import columns_to_write, ids_of, weights_of
from ._equilibrium import Equilibrium
from ._fields import Field
from ._grid import GridField
from ._markers import Markers, MarkerState, markers_to_write
from ._origin import Origin
from ._particles import Particles, Status
from ._planes import AXES, in_library_order
from ._remarks import FileWarning, naming_keywords, require_files, tell, warn
from ._series import for_any_folder
from ._times import has_times, set_times

Path = str | os.PathLike[str]
DECIMAL_MARKS = ("detect", "point", "comma")
SLOW = 0.014
"""Of u / c. Below it, u and v differ by less than 1e-4."""


def read_particles(
    path: Path,
    *,
    species: str | None = None,
    iteration: int | None = None,
    dtype: DTypeLike | None = None,
    mass: float | None = None,
    relativistic: bool | None = None,
    light_speed: float | None = None,
    leapfrog: bool = False,
    leapfrog_dt: float | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> Particles:
    """Reads particles from a CSV or openPMD file, as `gyropush push` does, and returns them as NumPy arrays.

    Numbers whose units the file states come out in SI. The particles also get the file's ids, weights, other
    columns, time, charge and mass, and `write_particles` writes all of these again. If the file has
    `Markers`, the velocities are NaN until the first push, which may be one of no steps.

    - `species` names one of several species in an openPMD file. `iteration` is the last one by default. The
      path may stand for a series, as `"diags/openpmd_%T.bp5"` or the folder `"diags"` does.
    - `dtype` is float64 or float32. By default it is float64, unless a run in single precision wrote the
      file.
    - `mass` (kg) is needed only for a file that has momenta and no mass.
    - With `relativistic`, or with a `light_speed` in the file's own units, the velocities become u = gamma v.
      That is the default for a file that a relativistic run of gyropush wrote.
    - `leapfrog` says that the velocities are half of the file's own step behind the positions, and
      `leapfrog_dt` (s) gives that step. The next push brings them to the time of the positions.
    - `decimal` is the decimal mark of a CSV file, which is otherwise detected.
    """
    require_files()
    with naming_keywords():
        file = _core.ParticleFile(
            file_path("path", path),
            "" if species is None else text("species", species),
            None if iteration is None else whole("iteration", iteration),
            0 if decimal is None else DECIMAL_MARKS.index(one_of("decimal", decimal, DECIMAL_MARKS[1:])),
            switch("leapfrog", leapfrog),
            None if leapfrog_dt is None else finite("leapfrog_dt", leapfrog_dt),
        )
        about = file.describe()
        name, stored = os.fsdecode(about["path"]), about["settings"]
        if leapfrog and leapfrog_dt is None and about["dt"] == 0 and not about["has_unset_dt"]:
            raise _core.InvalidInput(f"leapfrog needs leapfrog_dt, because {name} has no step of its own")
        mass = None if mass is None else positive("mass", mass)
        if about["has_momenta"] and about["mass"] is None and mass is None:
            raise _core.InvalidInput(f"{name} has momenta and no mass, so give mass")
        speed = chosen_light_speed(relativistic, light_speed, stored)
        by_default = np.float32 if stored.get("precision") == "single" else np.float64
        chosen = precision("dtype", by_default if dtype is None else dtype)
        plane = stored.get("plane", about["plane"])
        read = file.read_single if chosen == np.float32 else file.read_double
        found = read(in_library_order(range(3), about["plane"]), speed or math.inf, mass or math.nan)
    for option, value in ("species", species), ("iteration", iteration):
        if value is not None and not _core.is_openpmd(about["path"]):
            warn(f"--{option} is ignored: the input is CSV", FileWarning)
    tell(found["remarks"])
    particles = assemble(about, found, chosen, speed)
    # The command also lets x and y stand for the axes of another plane. Here they stay what they are called.
    particles.plane, particles.mass = "xy" if particles.z is None else plane, particles.mass or mass
    return particles


def chosen_light_speed(relativistic: Any, light_speed: Any, stored: dict[str, str]) -> float | None:
    """Infinite for a run that had no relativity, and None if nothing is known."""
    if light_speed is not None:
        return positive("light_speed", light_speed)
    if relativistic is not None:
        return _core.LIGHT_SPEED_SI if switch("relativistic", relativistic) else math.inf
    if "light-speed" in stored:
        return _core.evaluate_number(stored["light-speed"])
    if stored.get("relativistic", "false").lower() not in ("false", "off", "no", "0"):
        return _core.LIGHT_SPEED_SI
    return math.inf if "dt" in stored else None


def assemble(
    about: dict[str, Any], found: dict[str, Any], dtype: np.dtype[Any], light_speed: float | None
) -> Particles:
    arrays = found["arrays"]
    count = len(arrays["id"])
    names = ["x", "y", "vx", "vy", "z", "vz"]
    lacks = set(names) - arrays.keys()
    state = {
        name: np.zeros(count, dtype) if name in lacks else arrays[name].astype(dtype, copy=False)
        for name in (names[:4] if lacks == {"z", "vz"} else names)
    }
    particles = Particles(
        **state,
        status=arrays["status"],
        proper_velocity=found["was_proper"] if light_speed is None else math.isfinite(light_speed),
        id=arrays["id"].view(np.int64) if found["has_signed_ids"] else arrays["id"],
        weight=arrays.get("weight"),
    )
    known = {what: about[what] for what in ("charge", "mass") if about[what] is not None}
    particles._origin = Origin(
        about["path"],
        os.path.abspath(about["path"]),
        found["unread"],
        found["others"],
        count,
        found["weight_dimension"],
        lacks,
        known,
        found["doubt_about_time"],
    )
    for what, (value, disagreement) in known.items():
        setattr(particles, what, None if disagreement else value)
    particles.species, particles.iteration, particles.light_speed = (
        found["species"],
        found["iteration"],
        light_speed,
    )
    particles.clock, particles.velocity_delay, particles._dt = (
        about["time"],
        found["velocity_delay"],
        about["dt"],
    )
    if "markers" in found:
        rows, *form = found["markers"]
        particles._markers = MarkerState(np.array(rows), *form)
    if "time" in arrays:
        # CSV has no time of its own. An inaccurate particle may be behind the others.
        moving = [
            arrays["time"][particles.status == int(status)] for status in (Status.OK, Status.INACCURATE)
        ]
        first = np.concatenate(moving)[:1]
        if not _core.is_openpmd(about["path"]) and np.isfinite(first).any():
            particles.clock = float(first[0])
        particles.time, particles._timed_at, particles._writes_times = arrays["time"], particles.clock, True
    return particles


def write_particles(path: Path, particles: Particles, *, markers: Markers | None = None) -> None:
    """Writes particles as `gyropush push` does: as openPMD if the name ends in .h5, and otherwise as CSV.

    Every number reads back exactly. The file also gets the particles' ids, weights and other columns, and in
    openPMD their time, charge and mass. It appears whole or not at all. It may replace the file that the
    particles came from only if nothing else in that file would be lost.

    `markers`, from `Pusher.markers`, are written beside the velocities. Particles that came as markers get
    theirs unasked, in the field of their last push.
    """
    require_files()
    name = file_path("path", path)
    instance("particles", particles, Particles)
    plane, origin = one_of("particles.plane", particles.plane, AXES), particles._origin
    written = markers_to_write(particles, None if markers is None else instance("markers", markers, Markers))
    header = header_of(particles, _core.is_openpmd(name)) | {
        "energy_unit": written.energy_unit if written else "",
        "has_phi_in_degrees": bool(written and written.has_phi_in_degrees),
        "has_gyrophase_in_degrees": bool(written and written.has_gyrophase_in_degrees),
    }
    if has_times(particles):
        set_times(particles, header["time"])
    on_cpu = particles._on_host()
    times = (
        np.ascontiguousarray(on_host(particles.time))
        if has_times(particles) and particles._writes_times
        else None
    )
    ids = ids_of(particles)
    header["has_signed_ids"] = ids.dtype == np.int64
    kept, added = columns_to_write(particles)
    if sys.stdout:
        sys.stdout.flush()  # for a path that is standard output
    with naming_keywords():
        if origin:
            _core.protect_input(name, header["iteration"], origin.absolute_path, origin.unread)
        native = on_cpu._native(None, plane, times)
        tell(
            _core.write_particles(
                name,
                native,
                ids.view(np.uint64),
                weights_of(particles),
                kept,
                added,
                written.rows if written else None,
                header,
            )
        )


def header_of(particles: Particles, is_openpmd: bool) -> dict[str, Any]:
    origin, normal = particles._origin, AXES[particles.plane][2]
    light_speed = particles._light_speed() or math.inf
    knows_species = particles.charge is not None and particles.mass is not None
    if is_openpmd and not knows_species and (particles.proper_velocity or math.isfinite(light_speed)):
        raise _core.InvalidInput(
            "openPMD keeps u as a momentum, so set particles.charge and particles.mass first"
        )
    if not is_openpmd:
        warn_of_what_csv_loses(particles)
    # So that a reader knows whether the momenta are those of a relativistic run.
    settings = {} if particles.light_speed is None else {"dt": repr(particles._dt)}
    if math.isfinite(light_speed):
        settings["light-speed"] = repr(light_speed)
    lacks = particles._lacks()
    return {
        "plane": list(AXES).index(particles.plane),
        "has_normal_position": normal not in lacks,
        "has_normal_velocity": "v" + normal not in lacks,
        "weight_dimension": origin.weight_dimension if origin else [0.0] * 7,
        "species": species_name(particles.species),
        "charge": finite("particles.charge", particles.charge) if knows_species else 1.0,
        "mass": positive("particles.mass", particles.mass) if knows_species else 1.0,
        "knows_species": knows_species,
        "light_speed": light_speed,
        "iteration": whole("particles.iteration", particles.iteration),
        "time": finite("particles.clock", particles.clock),
        "dt": particles._dt,
        "velocity_delay": finite("particles.velocity_delay", particles.velocity_delay),
        "settings": settings,
    }


def species_name(name: Any) -> str:
    checked = text("particles.species", name)
    if checked in ("", ".") or "/" in checked or "\0" in checked:
        raise _core.InvalidInput(
            f"particles.species is {name!r}, which cannot name a group of an openPMD file"
        )
    return checked


def warn_of_what_csv_loses(particles: Particles) -> None:
    if particles.velocity_delay != 0:
        warn(
            "the velocities are not at the time of the positions, and CSV cannot say so; a push of no steps "
            "brings them there",
            FileWarning,
        )
    if not particles.proper_velocity or particles.light_speed is not None:
        return
    if not particles._origin:
        raise _core.InvalidInput(
            "CSV has v beside u, so set particles.light_speed first; math.inf is no relativity"
        )
    velocities = (a for a in (particles.vx, particles.vy, particles.vz) if a is not None)
    if any((abs(on_host(a)) > SLOW * _core.LIGHT_SPEED_SI).any() for a in velocities):
        warn(
            "the particles are fast, and their u = gamma v is written as v; read them with relativistic=True",
            FileWarning,
        )


def read_field(
    path: Path,
    *,
    mesh: str | None = None,
    magnetic: bool | None = None,
    iteration: int | Literal["all"] | None = None,
    mesh_periodic: str | None = None,
    spline_degree: int = 5,
    time_degree: int = 3,
    in_3d: bool = False,
) -> Field:
    """Reads a field from an openPMD mesh, as `--field` and `--magnetic-field` do. The field is in SI.

    One mesh gives a `GridField`. A series, such as `"fields_%T.h5"` or its folder, gives a field that changes
    with time, and that reads its frames as a push reaches them. Any other file is read as G-EQDSK, by
    `Equilibrium.read`.

    - `mesh` names the record. By default it is phi, potential or E, or with `magnetic` it is B.
    - `iteration` holds that one steady, and `"all"` takes all iterations of a file as frames in time.
    - `mesh_periodic` has the letters of the periodic axes, such as `"xy"`, or is `"none"`. By default the
      file says which they are.
    - `spline_degree` is 3, 5 or 7. `time_degree` is 1 or 3, for the polynomial between frames.
    - Give `in_3d` if a 2D mesh of E is to join a B that is not uniform along its normal. The field then keeps
      its component along that normal, and follows the file's iterations in time.
    """
    name, degree = file_path("path", path), whole("spline_degree", spline_degree, 3, 7)
    require_files()
    if not _core.is_openpmd(name):
        _core.reject_foreign_format(name)
        for option, value in ("mesh", mesh), ("iteration", iteration), ("mesh_periodic", mesh_periodic):
            if value is not None:
                raise _core.InvalidInput(f"{option} is for openPMD, and {os.fsdecode(name)} is not that")
        return Equilibrium.read(path, degree=degree)
    record = "" if mesh is None else text("mesh", mesh)
    is_magnetic = record.partition("_lvl")[0] == "B" if magnetic is None else switch("magnetic", magnetic)
    takes_all = isinstance(iteration, str) and bool(one_of("iteration", iteration, ["all"]))
    periodic = ("none", "x", "y", "z", "xy", "xz", "yz", "xyz")
    arguments = (
        name,
        record,
        is_magnetic,
        None if iteration is None or takes_all else whole("iteration", iteration),
        takes_all,
        None
        if mesh_periodic is None
        else one_of("mesh_periodic", mesh_periodic, periodic).removeprefix("none"),
        int(one_of("spline_degree", str(degree), "357")),
        int(one_of("time_degree", str(whole("time_degree", time_degree, 1, 3)), "13")),
        not (switch("in_3d", in_3d) or is_magnetic),
    )
    with naming_keywords():
        file, remarks = _core.open_field(*arguments)
    tell(remarks)
    if file.is_series:
        return for_any_folder(file, arguments)
    return GridField._adopt(file.layout(), file.grid_field(), file.plane)
