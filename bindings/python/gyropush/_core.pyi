from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

Pair = tuple[float, float]
Doubles = NDArray[np.float64]
Axis = tuple[int, float, float, bool]
Numbers = Sequence[float]
Report = tuple[list[int], str, int, int, float, str, float, int, int]
EquilibriumParts = tuple[
    Axis, Axis, Numbers, Numbers, Numbers, Sequence[Numbers], Sequence[Numbers], Sequence[str]
]

class InvalidInput(ValueError): ...
class BackendUnavailable(RuntimeError): ...
class DeviceError(RuntimeError): ...

class Dynamics:
    @staticmethod
    def from_epsilon(epsilon: float, /) -> Dynamics: ...
    @staticmethod
    def from_si(bz: float, charge: float, mass: float, /) -> Dynamics: ...
    def with_light_speed(self, light_speed: float, /) -> Dynamics: ...
    def relativistic(self) -> Dynamics: ...
    @property
    def light_speed(self) -> float: ...
    @property
    def charge(self) -> float: ...
    @property
    def mass(self) -> float: ...

class Interval:
    def __init__(
        self, dt: float, steps: int, time: float, steps_before: int, steps_after: int, /
    ) -> None: ...
    def end(self) -> float: ...

class Field:
    @staticmethod
    def potential(expression: str, constants: Mapping[str, float], /) -> Field: ...
    @staticmethod
    def electric(ex: str, ey: str, ez: str, constants: Mapping[str, float], /) -> Field: ...
    @staticmethod
    def magnetic(bx: str, by: str, bz: str, constants: Mapping[str, float], /) -> Field: ...
    @staticmethod
    def wall(expression: str, constants: Mapping[str, float], /) -> Field: ...
    @staticmethod
    def limiter(corners: Sequence[Numbers], /) -> Field: ...
    @property
    def has_walls(self) -> bool: ...
    def plus(self, other: Field, /) -> Field: ...
    @property
    def has_magnetic_part(self) -> bool: ...
    @property
    def depends_on_time(self) -> bool: ...
    def values_at(self, x: Doubles, y: Doubles, z: Doubles, t: Doubles, out: Doubles, /) -> None: ...
    def potential_at(self, x: Doubles, y: Doubles, z: Doubles, t: float, out: Doubles, /) -> None: ...

class GridField:
    def update(
        self,
        time: float | None,
        values: Sequence[object],
        names: Sequence[str],
        dimensions: int,
        stream: int,
        /,
    ) -> None: ...
    def keep_frames(self, first: float, last: float, /) -> None: ...
    def field(self) -> Field: ...

class GatheredField:
    def update(self, values: Sequence[object], /) -> None: ...
    def field(self) -> Field: ...

class Equilibrium:
    def __init__(self, parts: EquilibriumParts, cocos: int, degree: int, /) -> None: ...
    @property
    def cocos(self) -> int: ...
    @property
    def findings(self) -> list[str]: ...
    @property
    def flux_per_psi(self) -> float: ...
    def psi_at(self, r: Doubles, z: Doubles, out: Doubles, /) -> None: ...
    def field(self) -> Field: ...

class Particles:
    def __init__(
        self,
        x: object,
        y: object,
        vx: object,
        vy: object,
        status: object,
        z: object,
        vz: object,
        time: object,
        is_proper: bool,
        /,
    ) -> None: ...

class Pusher:
    def __init__(
        self,
        dynamics: Dynamics,
        order: int,
        engine: str,
        method: str,
        threads: int,
        tolerance: float,
        max_substeps: int,
        check_accuracy: bool,
        walls: Sequence[tuple[int, float, float]],
        /,
    ) -> None: ...
    def push(
        self,
        particles: Particles,
        field: Field,
        interval: Interval,
        times: Doubles,
        states: Particles | None,
        stream: int,
        /,
    ) -> Report: ...
    def guiding_centres(
        self, particles: Particles, field: Field, time: float, centres: Particles, stream: int, /
    ) -> None: ...
    def method_in(self, field: Field, /) -> str: ...
    def warnings(
        self, particles: Particles, field: Field, interval: Interval, stream: int, /
    ) -> list[tuple[int, str]]: ...

class Coupling:
    def __init__(self, grid: GridField, time_order: int, substeps: int, /) -> None: ...
    def step(
        self,
        species: Sequence[tuple[Pusher, Particles, Field, Sequence[Particles]]],
        interval: Interval,
        solve: Callable[[int, int, float], None],
        stream: int,
        /,
    ) -> list[Report]: ...
    def mark_solved(self) -> None: ...

def make_grid(
    quantity: str,
    axes: Sequence[Axis],
    degree: int,
    time_degree: int,
    are_coefficients: bool,
    is_axisymmetric: bool,
    staggers: Sequence[Numbers],
    /,
) -> GridField: ...
def read_geqdsk(path: str, /) -> EquilibriumParts: ...
def fill_maxwellian(
    particles: Particles, seed: int, box: Sequence[Pair], thermal_speed: float, drift: Sequence[float], /
) -> None: ...
def thresholds(
    particles: Particles, field: Field, dynamics: Dynamics, duration: float, /
) -> tuple[float, float, float, float]: ...
def describe_system() -> tuple[bool, list[str], str, int]: ...
def version() -> str: ...
