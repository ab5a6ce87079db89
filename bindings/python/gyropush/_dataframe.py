"""Particles to and from pandas, which is imported only here, and only when it is needed."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._arguments import numbers, precision, wrong_type
from ._arrays import on_host
from ._columns import distinct, ids_of, one_for_each, weights_of
from ._core import InvalidInput
from ._particles import Particles, Status
from ._times import has_times

if TYPE_CHECKING:
    import pandas as pd

ATTRIBUTES = ("clock", "charge", "mass", "light_speed", "species", "iteration", "plane", "velocity_delay")
STATUS_NAMES = [status.name.lower() for status in Status]


def pandas() -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("a DataFrame needs pandas, which `pip install pandas` installs") from error
    return pandas


def to_dataframe(particles: Particles) -> "pd.DataFrame":
    letters = "xy" if particles.z is None else "xyz"
    columns: dict[str, Any] = {"id": ids_of(particles)}
    columns |= {letter: on_host(getattr(particles, letter)) for letter in letters}
    held = {letter: on_host(getattr(particles, "v" + letter)) for letter in letters}
    light_speed = particles._light_speed()
    if not particles.proper_velocity or light_speed == math.inf:
        columns |= {"v" + letter: v for letter, v in held.items()}
    else:
        if light_speed is not None:
            gamma = np.sqrt(1 + sum((u.astype(np.float64) / light_speed) ** 2 for u in held.values()))
            columns |= {"v" + letter: (u / gamma).astype(u.dtype) for letter, u in held.items()}
        columns |= {"u" + letter: u for letter, u in held.items()}
    columns["status"] = pandas().Categorical.from_codes(
        on_host(particles.status).astype(np.int8), STATUS_NAMES
    )
    if particles.weight is not None:
        columns["weight"] = weights_of(particles)
    if has_times(particles):
        columns["time"] = on_host(particles.time)
    others = [
        one_for_each(f"the column {name!r}", values, len(particles))
        for name, values in particles.columns.items()
    ]
    names = distinct([*columns, *particles.columns])
    frame: pd.DataFrame = pandas().DataFrame(
        dict(zip(names, [*columns.values(), *others], strict=True)), copy=True
    )
    frame.attrs = {name: getattr(particles, name) for name in ATTRIBUTES}
    return frame


def statuses_in(column: NDArray[Any]) -> NDArray[np.uint8]:
    codes: dict[Any, int] = {name: n for n, name in enumerate(STATUS_NAMES)} | {
        int(status): status for status in Status
    }
    found = [codes.get(value.lower() if isinstance(value, str) else value) for value in column]
    if None in found:
        raise InvalidInput(
            f"the column 'status' holds {column[found.index(None)]!r}, "
            f"which is none of {', '.join(STATUS_NAMES)}"
        )
    return np.array(found, np.uint8)


def from_dataframe(frame: "pd.DataFrame", dtype: DTypeLike | None) -> Particles:
    if not isinstance(frame, pandas().DataFrame):
        raise wrong_type("frame", "a pandas DataFrame", frame)
    if frame.columns.has_duplicates:
        raise InvalidInput(f"frame has the column {frame.columns[frame.columns.duplicated()][0]!r} twice")
    rest = {str(name): column.to_numpy(copy=True) for name, column in frame.items()}
    light_speed = frame.attrs.get("light_speed")
    is_relativistic = light_speed is not None and math.isfinite(light_speed)
    is_proper = "ux" in rest and ("vx" not in rest or is_relativistic)
    kind = "u" if is_proper else "v"
    letters = "xyz" if "z" in rest or kind + "z" in rest else "xy"
    wanted = [*letters, *(kind + letter for letter in letters)]
    if missing := [name for name in wanted if name not in rest]:
        raise InvalidInput(f"frame has no column {missing[0]!r}; its columns are {', '.join(rest) or 'none'}")
    is_single = all(rest[name].dtype == np.float32 for name in wanted)
    chosen = precision("dtype", (np.float32 if is_single else np.float64) if dtype is None else dtype)
    state = {
        name.replace("u", "v"): numbers(f"the column {name!r}", rest.pop(name)).astype(chosen)
        for name in wanted
    }
    if is_proper and is_relativistic:
        drop_derived_velocities(state, rest, light_speed)
    status = statuses_in(rest.pop("status")) if "status" in rest else None
    particles = Particles(
        **state,
        status=status,
        proper_velocity=is_proper,
        id=rest.pop("id", None),
        weight=rest.pop("weight", None),
    )
    for name in frame.attrs.keys() & set(ATTRIBUTES):
        setattr(particles, str(name), frame.attrs[name])
    if "time" in rest and "clock" in frame.attrs:
        particles.time = numbers("the column 'time'", rest.pop("time"))
        particles._timed_at, particles._writes_times = particles.clock, True
    particles.columns = rest
    return particles


def drop_derived_velocities(state: dict[str, Any], rest: dict[str, Any], light_speed: float) -> None:
    """Near the speed of light only u has digits. If v was edited, it is not known which of them is meant."""
    held = {name: u.astype(np.float64) for name, u in state.items() if name.startswith("v")}
    gamma = np.sqrt(1 + sum((u / light_speed) ** 2 for u in held.values()))
    for name, u in held.items():
        v = numbers(f"the column {name!r}", rest.pop(name, u / gamma))
        if not np.allclose(v, u / gamma, rtol=1e-5, atol=0, equal_nan=True):
            raise InvalidInput(
                f"in frame, u{name[1]} is not gamma {name}; drop the columns of u or those of v"
            )
