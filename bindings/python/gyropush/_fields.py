from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import broadcast, finite, numbers, text, wrong_type
from ._planes import handedness, in_library_order, in_user_order

if TYPE_CHECKING:
    from ._series import SeriesField

Expression = str | float
Constants = Mapping[str, float]


def expression_text(name: str, value: Any) -> str:
    if isinstance(value, str):
        return text(name, value)
    try:
        return repr(finite(name, value))
    except TypeError:
        raise wrong_type(name, 'a number, or an expression as a string such as "sin(x)"', value) from None


def named_numbers(constants: Any) -> dict[str, float]:
    try:
        given = dict({} if constants is None else constants)
    except (TypeError, ValueError):
        raise wrong_type("constants", "a dict of names and numbers", constants) from None
    return {
        text("a name in constants", name): finite(f"constants[{name!r}]", value)
        for name, value in given.items()
    }


class Field:
    """An electric field, a magnetic field, a wall, or a sum of those.

    Make one from expressions with `potential`, `electric`, `magnetic` or `wall`, and add them with `+`. The
    expressions are in x, y, z (m) and t (s), and `constants` gives the values of any other names in them. A
    plain number may stand for an expression. `GridField`, `Equilibrium` and `read_field` make fields from
    data.

        mirror = Field.magnetic("-x*z", "-y*z", "1 + z^2") + Field.potential("a * z^2", {"a": 2})
    """

    def __init__(self, native: _core.Field, plane: str | None = "xy") -> None:
        """@private"""
        self._native = native
        self._plane = plane  # whose axes the native field has; None for expressions, which suit any

    @staticmethod
    def potential(expression: Expression, constants: Constants | None = None) -> "Field":
        """Makes the electric field that is minus the gradient of this potential (V)."""
        return Formula("potential", [expression_text("expression", expression)], named_numbers(constants))

    @staticmethod
    def electric(
        ex: Expression = "0",
        ey: Expression = "0",
        ez: Expression | Constants | None = None,
        constants: Constants | None = None,
    ) -> "Field":
        """Makes an electric field (V/m) from its components.

        In the plane, the constants may take the place of `ez`.
        """
        is_planar = ez is None or isinstance(ez, Mapping)
        known = named_numbers(ez if is_planar else None) | named_numbers(constants)
        given = ("ex", ex), ("ey", ey), ("ez", "0" if is_planar else ez)
        return Formula("electric", [expression_text(*each) for each in given], known)

    @staticmethod
    def magnetic(
        bx: Expression = "0", by: Expression = "0", bz: Expression = "0", constants: Constants | None = None
    ) -> "Field":
        """Makes a magnetic field (T) from its components. A pusher that has an epsilon divides them by it."""
        given = ("bx", bx), ("by", by), ("bz", bz)
        return Formula("magnetic", [expression_text(*each) for each in given], named_numbers(constants))

    @staticmethod
    def wall(expression: Expression, constants: Constants | None = None) -> "Field":
        """Makes a wall, to be added to a field. Particles live where the expression is positive.

        They stop at their first contact with its zero, and `particles.time` then says when.
        """
        return Formula("wall", [expression_text("expression", expression)], named_numbers(constants))

    @staticmethod
    def limiter(r: ArrayLike, z: ArrayLike) -> "Field":
        """Makes the wall that the polygon with the corners `r` and `z` (m) sweeps out about the z axis.

        Particles live inside it.
        """
        return Limiter(numbers("r", r).ravel().tolist(), numbers("z", z).ravel().tolist())

    def __add__(self, other: "Field") -> "Field":
        """Adds two fields.

        The sum has the walls of both, and sees later updates of its grids, of which it may have three.
        """
        return Sum(self, other) if isinstance(other, Field) else NotImplemented

    def at(
        self, x: ArrayLike, y: ArrayLike, z: ArrayLike = 0.0, t: ArrayLike = 0.0
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Returns E (V/m) and B (T) at the points `x`, `y`, `z` (m) and the times `t` (s).

        The arguments are broadcast together, and the last axis of each result holds the three components.
        """
        *points, times = broadcast(x=x, y=y, z=z, t=t)
        plane = self._plane or "xy"
        first, second, normal = (axis.flatten() for axis in in_library_order(points, plane))
        values = np.empty((*times.shape, 6))
        with self._frames_for(*((times.min(), times.max()) if times.size else ())):
            self._native.values_at(first, second, normal, times.flatten(), values.reshape(-1))
        order = in_user_order(range(3), plane)
        return values[..., :3][..., order], handedness(plane) * values[..., 3:][..., order]

    def potential_at(
        self, x: ArrayLike, y: ArrayLike, z: ArrayLike = 0.0, t: float = 0.0
    ) -> NDArray[np.float64]:
        """Returns the potential (V) at the points `x`, `y`, `z` (m) and the time `t` (s).

        The field must have one.
        """
        points, time = broadcast(x=x, y=y, z=z), finite("t", t)
        first, second, normal = (axis.flatten() for axis in in_library_order(points, self._plane or "xy"))
        values = np.empty(first.size)
        with self._frames_for(time, time):
            self._native.potential_at(first, second, normal, time, values)
        return values.reshape(points[0].shape)

    def _in(self, plane: str) -> _core.Field:
        """As the library must have it for a push in this plane."""
        if plane != self._plane:
            raise _core.InvalidInput(
                f"the field's data are in the axes {self._plane}, and the push is in the plane {plane}; "
                f"give the Pusher plane={self._plane!r}"
            )
        return self._native

    def _ready(self, stream: int | None, plane: str = "xy") -> _core.Field:
        """For a push on this stream."""
        return self._in(plane)

    def _series(self) -> list["SeriesField"]:
        return []

    def _frames_for(self, *ends: float, holds_all: bool = True) -> AbstractContextManager[None]:
        """Within it, a series holds the frames between two times, and serves no other thread."""
        return (
            holding(series, *ends, holds_all=holds_all)
            if ends and (series := self._series())
            else nullcontext()
        )


@contextmanager
def holding(series: list["SeriesField"], start: float, end: float, *, holds_all: bool) -> Iterator[None]:
    with ExitStack() as turns:
        for one in sorted(series, key=id):  # so that two threads cannot wait for each other
            turns.enter_context(one._turn)
            one._require_times(start, end)
            one._hold(start, end if holds_all else start)
        yield


class Formula(Field):
    def __init__(self, kind: str, expressions: list[str], constants: dict[str, float]) -> None:
        self._recipe = kind, expressions, constants
        self._by_plane: dict[str, _core.Field] = {}
        super().__init__(self._in("xy"), None)

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, self._recipe

    def _in(self, plane: str) -> _core.Field:
        if plane not in self._by_plane:
            kind, expressions, constants = self._recipe
            ordered = in_library_order(expressions, plane) if len(expressions) > 1 else expressions
            self._by_plane[plane] = getattr(_core.Field, kind)(*ordered, constants, plane)
        return self._by_plane[plane]


class Limiter(Field):
    def __init__(self, r: list[float], z: list[float]) -> None:
        super().__init__(_core.Field.limiter([r, z]))
        self._corners = r, z

    def __reduce__(self) -> tuple[Any, ...]:
        return Limiter, self._corners


class Sum(Field):
    """It is kept flat, and added from the left, so that a sum of hundreds of coils needs no recursion."""

    def __init__(self, first: Field, second: Field) -> None:
        planes = {first._plane, second._plane} - {None}
        if len(planes) > 1:
            raise _core.InvalidInput(
                f"one field's data are in the axes {first._plane}, and the other's in {second._plane}"
            )
        plane = planes.pop() if planes else None
        own = plane or "xy"
        super().__init__(first._in(own).plus(second._in(own)), plane)
        self._terms: tuple[Field, ...] = (*(first._terms if isinstance(first, Sum) else (first,)), second)
        self._with_data = [term for term in self._terms if term._plane]
        self._by_plane = {own: self._native}

    def __reduce__(self) -> tuple[Any, ...]:
        return sum, (self._terms[1:], self._terms[0])

    def _in(self, plane: str) -> _core.Field:
        if plane not in self._by_plane:
            total, *rest = (term._in(plane) for term in self._terms)
            for term in rest:
                total = total.plus(term)
            self._by_plane[plane] = total
        return self._by_plane[plane]

    def _ready(self, stream: int | None, plane: str = "xy") -> _core.Field:
        for term in self._with_data:
            term._ready(stream, plane)
        return self._in(plane)

    def _series(self) -> list["SeriesField"]:
        return [one for term in self._with_data for one in term._series()]
