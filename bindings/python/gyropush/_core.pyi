from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

Pair = tuple[float, float]

class InvalidInput(ValueError): ...
class BackendUnavailable(RuntimeError): ...
class DeviceError(RuntimeError): ...

class Dynamics:
    @staticmethod
    def from_epsilon(epsilon: float, /) -> Dynamics: ...
    @staticmethod
    def from_si(bz: float, charge: float, mass: float, /) -> Dynamics: ...
    @property
    def charge(self) -> float: ...
    @property
    def mass(self) -> float: ...

class Field:
    @staticmethod
    def potential(expression: str, constants: Mapping[str, float], /) -> Field: ...
    @staticmethod
    def electric(ex: str, ey: str, constants: Mapping[str, float], /) -> Field: ...
    def potential_at(
        self, x: NDArray[np.float64], y: NDArray[np.float64], out: NDArray[np.float64], /
    ) -> None: ...

class GridField:
    def update(self, values: Sequence[object], stream: int, /) -> None: ...
    def field(self) -> Field: ...

class Particles:
    def __init__(self, x: object, y: object, vx: object, vy: object, status: object, /) -> None: ...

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
        self, particles: Particles, field: Field, dt: float, steps: int, stream: int, /
    ) -> tuple[list[int], str, int, int, float]: ...
    def warnings(
        self, particles: Particles, field: Field, dt: float, steps: int, stream: int, /
    ) -> list[tuple[int, str]]: ...

def make_grid(
    is_potential: bool,
    nodes: tuple[int, int],
    origin: Pair,
    spacing: Pair,
    periodic: tuple[bool, bool],
    degree: int,
    are_coefficients: bool,
    stagger: tuple[Pair, Pair],
    /,
) -> GridField: ...
def fill_maxwellian(
    particles: Particles, seed: int, x: Pair, y: Pair, thermal_speed: float, drift: Pair, /
) -> None: ...
def thresholds(
    particles: Particles, field: Field, dynamics: Dynamics, duration: float, /
) -> tuple[float, float, float, float]: ...
def describe_system() -> tuple[bool, list[str], str, int]: ...
def version() -> str: ...
