"""The boundaries of the domain, and their form in the library."""

from collections.abc import Iterable
from dataclasses import dataclass

from ._arguments import real, wrong_type
from ._particles import Face
from ._planes import AXES


@dataclass(frozen=True)
class Periodic:
    """A boundary that wraps positions into [lower, upper) (m)."""

    lower: float
    upper: float


@dataclass(frozen=True)
class Absorbing:
    """A boundary that stops the particles that would leave [lower, upper] (m). They become Status.OUTSIDE."""

    lower: float
    upper: float


def to_wall(name: str, boundary: Periodic | Absorbing | None) -> tuple[int, float, float]:
    if boundary is None:
        return 0, 0.0, 0.0
    if not isinstance(boundary, Periodic | Absorbing):
        raise wrong_type(name, "Periodic(lower, upper), Absorbing(lower, upper) or None", boundary)
    kind = 1 if isinstance(boundary, Periodic) else 2
    return kind, real(f"{name}.lower", boundary.lower), real(f"{name}.upper", boundary.upper)


def to_faces(faces: Iterable[Face], plane: str) -> list[int]:
    listed = list(faces) if isinstance(faces, Iterable) else None
    if listed is None or not all(isinstance(face, Face) for face in listed):
        raise TypeError(f"reflecting is a list of faces, such as [Face.Z_LOWER], but is {faces!r}")
    to_library = str.maketrans("".join(AXES[plane]).upper(), "XYZ")
    return [int(Face[face.name[0].translate(to_library) + face.name[1:]]) for face in listed]
