from typing import Any

from . import _core
from ._arrays import ready_on
from ._fields import Field


class GatheredField(Field):
    """Values of E (V/m) and B (T) that you gathered at each particle, and that it keeps through a push.

    Add it to the part that gyropush evaluates: `GatheredField(ex, ey) + Field.magnetic(...)`.
    The arrays have the particles' length, dtype and device, and one that is None is zero.
    Nothing is copied: each push reads them as they are then.
    """

    def __init__(
        self,
        ex: Any = None,
        ey: Any = None,
        ez: Any = None,
        *,
        bx: Any = None,
        by: Any = None,
        bz: Any = None,
    ) -> None:
        self._gathered = _core.GatheredField()
        super().__init__(self._gathered.field())
        self._arrays: tuple[Any, ...] = ()
        if any(array is not None for array in (ex, ey, ez, bx, by, bz)):
            self.update(ex, ey, ez, bx=bx, by=by, bz=bz)

    def update(
        self,
        ex: Any = None,
        ey: Any = None,
        ez: Any = None,
        *,
        bx: Any = None,
        by: Any = None,
        bz: Any = None,
    ) -> None:
        """Takes other arrays of E (V/m) and B (T), in the place of all six.

        Sums that hold this field see them.
        """
        self._take((ex, ey, ez, bx, by, bz), None)

    def _take(self, arrays: tuple[Any, ...], stream: int | None) -> None:
        self._gathered.update([ready_on(stream, array) for array in arrays])
        self._arrays = arrays

    def __reduce__(self) -> tuple[Any, ...]:
        return GatheredField, (), self._arrays

    def __setstate__(self, arrays: tuple[Any, ...]) -> None:
        if arrays:
            self._take(arrays, None)

    def _ready(self, stream: int | None, plane: str = "xy") -> _core.Field:
        if self._arrays:
            self._take(self._arrays, stream)
        return self._in(plane)
