import os
import threading
from typing import Any

from . import _core
from ._fields import Field
from ._remarks import naming_keywords, tell


class SeriesField(Field):
    """The field of a series of meshes. It holds only the few frames that are in use, and reads the others."""

    def __init__(self, file: "_core.FieldFile", arguments: tuple[Any, ...]) -> None:
        super().__init__(file.grid_field().field(), file.plane)
        self._file, self._arguments, self._times = file, arguments, file.times()
        self._turn = threading.RLock()

    @staticmethod
    def reopen(*arguments: Any) -> "SeriesField":
        with naming_keywords():
            return SeriesField(_core.open_field(*arguments)[0], arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        """A series may be far larger than the memory, so a pickle holds its path."""
        return SeriesField.reopen, self._arguments

    def _series(self) -> list["SeriesField"]:
        return [self]

    def _require_times(self, start: float, end: float) -> None:
        with naming_keywords():
            self._file.require_times(start, end)

    def _hold(self, start: float, end: float) -> None:
        with naming_keywords():
            tell(self._file.hold(start, end))


def for_any_folder(file: "_core.FieldFile", arguments: tuple[Any, ...]) -> SeriesField:
    """Frames are read later, when the working directory may be another."""
    path, *rest = arguments
    return (
        SeriesField(file, arguments)
        if os.path.isabs(path)
        else SeriesField.reopen(os.path.abspath(path), *rest)
    )
