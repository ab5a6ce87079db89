"""Takes arguments as people type them. Each error names its argument."""

import math
import operator
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._core import InvalidInput

T = TypeVar("T")
Pair = tuple[float, float]

MOST_INT64 = 2**63 - 1
MOST_INT32 = 2**31 - 1


def wrong_type(name: str, wanted: str, value: object) -> TypeError:
    # Our own objects go by their public class.
    own = [kind.__name__ for kind in type(value).__mro__ if kind.__module__.startswith("gyropush.")]
    found = f"a {own[-1]}" if own else f"{reprlib.repr(value)} ({type(value).__name__})"
    return TypeError(f"{name} must be {wanted}, but is {found}")


def real(name: str, value: Any) -> float:
    """Anything that Python takes for a real number, such as a NumPy scalar. Text is not."""
    if type(value) is float:
        return value
    try:
        number = value.item() if isinstance(value, np.ndarray) else value
        if not isinstance(number, str | bytes | complex | np.complexfloating):
            return float(number)
    except OverflowError:
        raise InvalidInput(f"{name} is too large for double precision") from None
    except (TypeError, ValueError):
        pass
    raise wrong_type(name, "a number", value)


def finite(name: str, value: Any) -> float:
    number = real(name, value)
    if not math.isfinite(number):
        raise InvalidInput(f"{name} must be finite, but is {number}")
    return number


def positive(name: str, value: Any) -> float:
    number = finite(name, value)
    if number <= 0:
        raise InvalidInput(f"{name} must be positive, but is {number}")
    return number


def whole(name: str, value: Any, least: int = 0, most: int = MOST_INT64) -> int:
    """It may be written as 1e3."""
    try:
        number = operator.index(value)
    except TypeError:
        as_real = real(name, value)
        if not as_real.is_integer():
            raise InvalidInput(f"{name} must be a whole number, but is {as_real!r}") from None
        number = int(as_real)
    if not least <= number <= most:
        bounds = f"at least {least}" if number < least and most >= MOST_INT32 else f"from {least} to {most}"
        raise InvalidInput(f"{name} must be a whole number, {bounds}, but is {reprlib.repr(number)}")
    return number


def switch(name: str, value: Any) -> bool:
    """Text is refused, because "no" would count as true."""
    if value is None or isinstance(value, Real | np.bool_):
        return bool(value)
    raise wrong_type(name, "True or False", value)


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise wrong_type(name, "a string", value)
    return value.encode(errors="replace").decode()


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    if text(name, value) not in choices:
        raise InvalidInput(f"{name} must be one of {', '.join(choices)}, but is {value!r}")
    return str(value)


def instance(name: str, value: Any, kind: type[T], wanted: str = "") -> T:
    if not isinstance(value, kind):
        raise wrong_type(name, wanted or f"a gyropush.{kind.__name__}", value)
    return value


def several(name: str, values: Any, take: Callable[[str, Any], T], *lengths: int) -> tuple[T, ...]:
    """With no lengths there may be any number."""
    counted = " or ".join(map(str, lengths))
    try:
        listed = None if isinstance(values, str | bytes | Mapping) else list(values)
    except TypeError:
        listed = None
    if listed is None:
        raise wrong_type(name, f"a sequence of {counted}" if lengths else "a sequence", values)
    if lengths and len(listed) not in lengths:
        raise InvalidInput(f"{name} must have {counted} entries, but has {len(listed)}")
    return tuple(take(f"{name}[{n}]", value) for n, value in enumerate(listed))


def pair(name: str, values: Any) -> Pair:
    first, second = several(name, values, finite, 2)
    return first, second


def numbers(name: str, values: ArrayLike) -> NDArray[np.float64]:
    """An array of any shape."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "biuf" or (array.dtype.kind == "O" and not any(v is None for v in array.flat)):
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise wrong_type(name, "a number or an array of numbers", values)


def broadcast(**arrays: ArrayLike) -> tuple[NDArray[np.float64], ...]:
    converted = {name: numbers(name, array) for name, array in arrays.items()}
    try:
        return tuple(np.broadcast_arrays(*converted.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in converted.items())
        raise InvalidInput(f"these shapes do not fit together: {shapes}") from None


def precision(name: str, dtype: DTypeLike) -> np.dtype[Any]:
    try:
        found = np.dtype(dtype)
    except (TypeError, ValueError):
        found = None
    if found is None or found not in (np.float64, np.float32):
        raise wrong_type(name, "float64 or float32", dtype)
    return found


def file_path(name: str, value: Any) -> bytes:
    if not isinstance(value, str | bytes | os.PathLike):
        raise wrong_type(name, "the path of a file", value)
    path = os.fsencode(value)
    if not path or b"\0" in path:
        raise InvalidInput(f"{name} is {value!r}, which is no path")
    return path


def stream_handle(stream: Any) -> int | None:
    """CuPy's and PyTorch's streams are taken as they are."""
    for attribute in "ptr", "cuda_stream":
        stream = getattr(stream, attribute, stream)
    return None if stream is None else whole("stream", stream, 0, 2**64 - 1)
