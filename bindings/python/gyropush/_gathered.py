from typing import Any

from . import _core
from ._fields import Field
from ._particles import ready_on


class GatheredField(Field):
    """Values that you gathered at each particle, and that each keeps all through a push.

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
        """Takes other arrays in the place of all six. Sums that hold this field see them."""
        self._take((ex, ey, ez, bx, by, bz), None)

    def _take(self, arrays: tuple[Any, ...], stream: int | None) -> None:
        self._gathered.update([ready_on(stream, array) for array in arrays])
        self._arrays = arrays

    def _holders(self) -> tuple[Field, ...]:
        return (self,)

    def _ready(self, stream: int | None) -> _core.Field:
        if self._arrays:
            self._take(self._arrays, stream)
        return self._native
