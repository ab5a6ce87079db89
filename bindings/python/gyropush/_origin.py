from dataclasses import dataclass, field

from . import _core
from ._remarks import FileWarning, tell, warn

Property = tuple[float, str]
"""The value that a file has for its particles, and how they disagree if they do."""


@dataclass
class Origin:
    """What particles remember of the file that they were read from."""

    path: bytes
    absolute_path: bytes
    unread: list[str]
    """What the file has that no output gets."""
    others: "_core.OtherColumns"
    count: int
    weight_dimension: list[float]
    lacks: set[str] = field(default_factory=set)
    """The columns along the normal that it did not have, until a push in 3D gives them values."""
    unchecked: dict[str, Property] = field(default_factory=dict)
    """Its charge and mass, until a pusher's have been compared with them."""
    doubt_about_time: str = ""
    """The warning for a first push from t = 0, in a field that changes with time."""

    def check_start(self, is_time_assumed: bool) -> None:
        doubt, self.doubt_about_time = self.doubt_about_time, ""
        if doubt and is_time_assumed:
            warn(doubt, FileWarning)

    def compare_species(self, charge: float, mass: float, is_si: bool) -> None:
        for what, given in ("charge", charge), ("mass", mass):
            if what in self.unchecked:
                option = f"--{what}" if is_si else "--epsilon"
                tell(_core.choose_property(what, given, option, self.unchecked.pop(what), self.path))

    def enter_space(self) -> None:
        for axis, letter in enumerate("xyz"):
            if self.lacks & {letter, "v" + letter}:
                has = letter not in self.lacks, "v" + letter not in self.lacks
                warn(_core.lack_in_3d(self.path, axis, *has), FileWarning)
        self.lacks = set()
