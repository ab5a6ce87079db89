"""The library pushes in its own x and y. These are two of the user's three axes, and B is along the third."""

from collections.abc import Sequence
from typing import Literal, TypeVar

T = TypeVar("T")
Plane = Literal["xy", "xz", "yz"]

AXES = {"xy": ("x", "y", "z"), "xz": ("x", "z", "y"), "yz": ("y", "z", "x")}
"""The letters of a plane's two axes, and then of its normal."""


def in_library_order(values: Sequence[T], plane: str) -> list[T]:
    """From the order x, y, z."""
    return [values["xyz".index(letter)] for letter in AXES[plane]]


def in_user_order(values: Sequence[T], plane: str) -> list[T]:
    return [values[AXES[plane].index(letter)] for letter in "xyz"]


def handedness(plane: str) -> int:
    """The axes x, z and y are left-handed, so the library sees B with the other sign."""
    return -1 if plane == "xz" else 1
