"""Arrays of NumPy, CuPy, PyTorch and any other library that speaks DLPack."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core

DLPACK_ON_GPU = (2, 13)  # device memory, and managed memory
DLPACK_DEFAULT_STREAM = 1


def gpu_of(array: Any) -> int | None:
    kind, index = array.__dlpack_device__() if hasattr(array, "__dlpack_device__") else (None, 0)
    return int(index) if kind in DLPACK_ON_GPU else None


def on_device_of(array: Any, function: Callable[[], Any]) -> Any:
    """PyTorch exports only from the current device, and CuPy allocates and computes on it."""
    index = gpu_of(array)
    if index is None:
        return function()
    if type(array).__module__.partition(".")[0] == "torch":  # it keeps its own record of the current device
        with sys.modules["torch"].cuda.device(index):
            return function()
    return _core.call_on_device(index, function)


def zeros_beside(like: Any, dtype: str | None = None) -> Any:
    """In the library and on the device of another array; None if that library cannot make them."""
    if isinstance(like, np.ndarray) or not hasattr(like, "__dlpack__"):
        if isinstance(like, list | tuple):  # it is refused later, by its name
            return np.zeros(len(like), dtype)
        return np.zeros(np.shape(like)[:1], dtype or np.asarray(like).dtype)
    library = sys.modules[type(like).__module__.partition(".")[0]]
    if not hasattr(library, "zeros_like") or (dtype and not hasattr(library, dtype)):
        return None
    options = {"dtype": getattr(library, dtype)} if dtype else {}
    return on_device_of(like, lambda: library.zeros_like(like, **options))


def refuse_unpushable(**arrays: Any) -> None:
    for name, array in arrays.items():
        if hasattr(array, "to_numpy") and hasattr(array, "index"):
            raise TypeError(
                f"{name} is a {type(array).__name__}, which cannot be pushed in place: give "
                f"frame['{name}'].to_numpy(float, copy=True), and assign particles.{name} back after the push"
            )
        # DLPack does not say that these are read-only, and they share memory with their copies.
        if type(array).__module__.partition(".")[0] in ("jax", "jaxlib", "tensorflow"):
            raise TypeError(
                f"{name} is immutable, as in JAX and TensorFlow, and particles are pushed in place: "
                f"give a copy, such as numpy.array({name}) or cupy.array({name})"
            )


def ready_on(stream: int | None, array: Any) -> Any:
    """Makes the stream wait for the work that a device array's library has queued on it.

    The stream is always named: left to choose, PyTorch orders nothing.
    """
    if gpu_of(array) is None:
        return array
    return on_device_of(array, lambda: array.__dlpack__(stream=stream or DLPACK_DEFAULT_STREAM))


def on_host(array: Any) -> NDArray[Any]:
    if hasattr(array, "cpu"):  # PyTorch
        return np.asarray(array.cpu())
    return np.asarray(array.get() if gpu_of(array) is not None and hasattr(array, "get") else array)  # CuPy
