"""What particles carry besides their states: ids, weights and the user's own columns."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments import instance, numbers, text, wrong_type
from ._arrays import on_host

if TYPE_CHECKING:
    from ._particles import Particles


def distinct(names: list[str]) -> list[str]:
    """A name that a file repeats gets a number, as in pandas."""
    taken: dict[str, None] = {}
    for name in names:
        free, number = name, 0
        while free in taken:
            number += 1
            free = f"{name}.{number}"
        taken[free] = None
    return list(taken)


def as_array(values: NDArray[Any] | list[str]) -> NDArray[Any]:
    return np.array(values, object) if isinstance(values, list) else values


def read_columns(others: "_core.OtherColumns") -> dict[str, NDArray[Any]]:
    return {name: as_array(others.values(n)) for n, name in enumerate(distinct(others.names()))}


def one_for_each(name: str, values: Any, count: int) -> NDArray[Any]:
    try:
        array = on_host(values)
    except ValueError:  # its rows differ in length
        raise wrong_type(name, "an array", values) from None
    if array.shape != (count,):
        raise _core.InvalidInput(f"{name} has the shape {array.shape}, but there are {count} particles")
    return array


def ids_of(particles: "Particles") -> NDArray[Any]:
    """As 64-bit integers, which are unsigned unless they have to be signed or were read so."""
    if particles.id is None:
        return np.arange(len(particles), dtype=np.uint64)
    ids = one_for_each("id", particles.id, len(particles))
    if ids.dtype.kind == "f" and np.all(
        (ids == np.floor(ids)) & (abs(ids) < 2 ** (np.finfo(ids.dtype).nmant + 1))
    ):
        ids = ids.astype(np.int64)
    if ids.dtype.kind not in "iu":
        raise _core.InvalidInput(f"id must hold whole numbers, but has the dtype {ids.dtype}")
    is_signed = ids.dtype.kind == "i" and (particles._origin is not None or (ids < 0).any())
    return np.ascontiguousarray(ids, np.int64 if is_signed else np.uint64)


def weights_of(particles: "Particles") -> NDArray[np.float64] | None:
    if particles.weight is None:
        return None
    return np.ascontiguousarray(numbers("weight", one_for_each("weight", particles.weight, len(particles))))


def for_a_file(name: str, values: NDArray[Any]) -> NDArray[Any] | list[str]:
    wide = {"b": np.int64, "i": np.int64, "u": np.uint64, "f": np.float64}.get(values.dtype.kind)
    if wide:
        return np.ascontiguousarray(values, wide)
    return [text(name, "" if value is None else str(value)) for value in values]


def is_unchanged(now: NDArray[Any], read: NDArray[Any]) -> bool:
    return now.dtype == read.dtype and np.array_equal(now, read, equal_nan=read.dtype.kind == "f")


def columns_to_write(particles: "Particles") -> tuple["_core.OtherColumns | None", list[tuple[str, Any]]]:
    """Those that are as they were read keep their very text, or their units. The others come as arrays."""
    origin, count = particles._origin, len(particles)
    if origin and particles._columns is None and origin.count == count:
        return origin.others, []
    given = instance("columns", particles.columns, Mapping, "a dict of arrays")  # type: ignore[type-abstract]
    columns = {
        text("a column's name", name): one_for_each(f"the column {name!r}", values, count)
        for name, values in given.items()
    }
    kept = None
    if origin and origin.count == count:
        read = read_columns(origin.others)
        kept, is_left_out = origin.others.without(
            [name not in columns or not is_unchanged(columns[name], values) for name, values in read.items()]
        )
        for name, is_new in zip(read, is_left_out, strict=True):
            if not is_new:
                del columns[name]
    return kept, [(name, for_a_file(name, values)) for name, values in columns.items()]
