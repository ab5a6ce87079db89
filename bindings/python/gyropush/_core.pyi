from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Pair = tuple[float, float]
Doubles = NDArray[np.float64]
Axis = tuple[int, float, float, bool]
Numbers = Sequence[float]
Report = tuple[list[int], str, int, int, float, str, float, int, int, int]
EquilibriumParts = tuple[
    Axis, Axis, Numbers, Numbers, Numbers, Sequence[Numbers], Sequence[Numbers], Sequence[str], Sequence[int]
]

Remarks = tuple[list[str], list[str]]
Number = float | None

LIGHT_SPEED_SI: float

class InvalidInput(ValueError): ...
class BackendUnavailable(RuntimeError): ...
class DeviceError(RuntimeError): ...

class Dynamics:
    @staticmethod
    def from_epsilon(epsilon: float, /) -> Dynamics: ...
    @staticmethod
    def from_si(bz: float, charge: float, mass: float, /) -> Dynamics: ...
    def with_light_speed(self, light_speed: float, /) -> Dynamics: ...
    def with_bz(self, bz: float, /) -> Dynamics: ...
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
    @property
    def time(self) -> float: ...
    def end(self) -> float: ...

class Field:
    @staticmethod
    def potential(expression: str, constants: Mapping[str, float], plane: str, /) -> Field: ...
    @staticmethod
    def electric(ex: str, ey: str, ez: str, constants: Mapping[str, float], plane: str, /) -> Field: ...
    @staticmethod
    def magnetic(bx: str, by: str, bz: str, constants: Mapping[str, float], plane: str, /) -> Field: ...
    @staticmethod
    def wall(expression: str, constants: Mapping[str, float], plane: str, /) -> Field: ...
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
    def state(self) -> object: ...
    def restore(self, state: object, /) -> None: ...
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
    @property
    def limiter(self) -> Sequence[Numbers]: ...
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
        reflecting: Sequence[int],
        /,
    ) -> None: ...
    def guiding_centres(
        self,
        particles: Particles,
        field: Field,
        time: float,
        centres: Particles,
        device: int | None,
        stream: int,
        /,
    ) -> None: ...
    def from_leapfrog(
        self, particles: Particles, field: Field, interval: Interval, stream: int, /
    ) -> None: ...
    def energies(self, on_host: Particles, field: Field, time: float, out: Doubles, /) -> None: ...
    def finds_contacts(self, field: Field, /) -> bool: ...
    def needs_z(self, field: Field, /) -> bool: ...
    def method_in(self, field: Field, /) -> str: ...
    def warnings(
        self, particles: Particles, field: Field, interval: Interval, stream: int, /
    ) -> list[tuple[int, str]]: ...

Tiles = Sequence[Sequence[object]]

class PicPusher:
    def __init__(self, model: Pusher, mesh: GridField, external: Field | None, /) -> None: ...
    def push(self, tiles: Tiles, step: Interval, stream: int, /) -> Report: ...
    def finish(self, tiles: Tiles, step: Interval, stream: int, /) -> list[int]: ...
    def warnings(self, tiles: Tiles, step: Interval, stream: int, /) -> list[tuple[int, str]]: ...
    def method_for(self, step: Interval, /) -> str: ...
    def needs_finish(self, step: Interval, /) -> bool: ...
    def absorbed_at(self, face: int, /) -> int: ...

class Coupling:
    def __init__(self, grid: GridField, time_order: int, substeps: int, /) -> None: ...
    def step(
        self,
        species: Sequence[tuple[Pusher, Particles, Field, Sequence[Particles]]],
        interval: Interval,
        solve: Callable[[int, int, float], None],
        stream: int,
        /,
    ) -> list[ReportSum]: ...
    def mark_solved(self) -> None: ...

def make_grid(
    quantity: str,
    axes: Sequence[Axis],
    degree: int,
    time_degree: int,
    are_coefficients: bool,
    is_axisymmetric: bool,
    is_in_xz_plane: bool,
    is_galerkin: bool,
    staggers: Sequence[Numbers],
    /,
) -> GridField: ...
def named_particle(name: str, /) -> tuple[float, float]: ...
def set_velocities(
    pusher: Pusher,
    on_host: Particles,
    field: Field,
    axes: Sequence[int],
    time: float,
    markers: Doubles,
    energy_unit: float,
    ids: NDArray[np.uint64],
    lacks_gyrophase: bool,
    /,
) -> None: ...
def find_markers(
    pusher: Pusher,
    on_host: Particles,
    field: Field,
    axes: Sequence[int],
    time: float,
    markers: Doubles,
    energy_unit: float,
    has_negative_phi: bool,
    hold_frames: Callable[[float], None] | None,
    /,
) -> None: ...
def read_geqdsk(path: bytes, no_limiter: bool, /) -> EquilibriumParts: ...
def fill_maxwellian(
    particles: Particles, seed: int, box: Sequence[Pair], thermal_speed: float, drift: Sequence[float], /
) -> None: ...
def thresholds(
    particles: Particles, field: Field, dynamics: Dynamics, duration: float, /
) -> tuple[float, float, float, float]: ...
def describe_system() -> tuple[bool, list[str], str, int]: ...
def version() -> str: ...
def call_on_device(index: int, function: Callable[[], object], /) -> object: ...
def move_along_normal(on_host: Particles, elapsed: Doubles, pushed: Interval, /) -> None: ...
def prepare_for_fork() -> None: ...
def evaluate_number(text: str, /) -> float: ...

class ReportSum:
    def add_later(self, later: ReportSum, /) -> None: ...
    def report(self) -> Report: ...

class LongPush:
    def __init__(
        self,
        pusher: Pusher,
        field: Field,
        whole: Interval,
        device: int | None,
        stream: int,
        series: Sequence[tuple[Numbers, Callable[[float, float], None]]],
        show_progress: Callable[[float], None] | None,
        heard: list[int],
        /,
    ) -> None: ...
    def advance(
        self,
        particles: Particles,
        steps: int,
        hears_ctrl_c: bool,
        times: Doubles,
        states: Particles | None,
        /,
    ) -> bool: ...
    @property
    def steps_done(self) -> int: ...
    @property
    def time(self) -> float: ...
    def report(self) -> Report: ...

class Placement:
    is_on_device: bool
    warning: str

class BenchChoice:
    def __init__(
        self,
        counts: Sequence[int],
        repeats: int,
        seconds: float,
        ranges: Sequence[Pair | None],
        thermal_speed: float,
        draws_particles: bool,
        /,
    ) -> None: ...

class BenchResult:
    csv: str
    warnings: list[str]
    def require_any_timed(self) -> None: ...

def check(
    seconds: float, print: Callable[[str], object], /
) -> list[tuple[str, str, Number, Number, Number]]: ...
def place(pusher: Pusher, backend: str, /) -> Placement: ...
def current_device() -> int: ...
def bench(
    pusher: Pusher,
    field: Field,
    interval: Interval,
    placement: Placement,
    particles: Particles,
    choice: BenchChoice,
    print: Callable[[str], object],
    save: Callable[[str], object],
    /,
) -> BenchResult: ...

# The rest is only in a build that has HDF5.

class OtherColumns:
    def names(self) -> list[str]: ...
    def values(self, column: int, /) -> NDArray[Any] | list[str]: ...
    def without(self, is_left_out: Sequence[bool], /) -> tuple[OtherColumns, list[bool]]: ...

class ParticleFile:
    def __init__(
        self,
        path: bytes,
        species: str,
        iteration: int | None,
        decimal_mark: int,
        is_leapfrog: bool,
        leapfrog_dt: Number,
        /,
    ) -> None: ...
    def describe(self) -> dict[str, Any]: ...
    def read_single(self, axes: Sequence[int], light_speed: float, mass: float, /) -> dict[str, Any]: ...
    def read_double(self, axes: Sequence[int], light_speed: float, mass: float, /) -> dict[str, Any]: ...

class FieldFile:
    plane: str
    is_series: bool
    def grid_field(self) -> GridField: ...
    def layout(self) -> tuple[Any, ...]: ...
    def times(self) -> list[float]: ...
    def require_times(self, start: float, end: float, /) -> None: ...
    def hold(self, start: float, end: float, /) -> Remarks: ...

def write_particles(
    path: bytes,
    particles: Particles,
    ids: NDArray[np.uint64],
    weights: Doubles | None,
    kept: OtherColumns | None,
    added: Sequence[tuple[str, object]],
    markers: Doubles | None,
    header: dict[str, Any],
    /,
) -> Remarks: ...
def choose_property(
    what: str, given: float, option: str, of_file: tuple[float, str], path: bytes, /
) -> Remarks: ...
def lack_in_3d(path: bytes, axis: int, has_position: bool, has_velocity: bool, /) -> str: ...
def protect_input(output: bytes, iteration: int, input: bytes, unread: Sequence[str], /) -> None: ...
def open_field(
    path: bytes,
    mesh: str,
    is_magnetic: bool,
    iteration: int | None,
    takes_all_frames: bool,
    periodic_axes: str | None,
    spline_degree: int,
    time_degree: int,
    is_plain: bool,
    /,
) -> tuple[FieldFile, Remarks]: ...
def is_openpmd(path: bytes, /) -> bool: ...
def reject_foreign_format(path: bytes, /) -> None: ...
