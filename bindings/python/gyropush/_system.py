from dataclasses import dataclass

from . import _core
from ._arguments import finite, switch
from ._bench import print_now


@dataclass(frozen=True)
class System:
    """What this installation can use on this machine."""

    cuda_built: bool
    """Whether it has the CUDA back end."""
    devices: list[str]
    """The names of the GPUs."""
    simd: str
    """The CPU's widest instruction set that it has."""
    threads: int
    """The number of CPU threads that a push uses by default."""


@dataclass(frozen=True)
class CheckResult:
    """A line of the table of `check`. What was not measured is None."""

    backend: str
    """Either "cpu" or a GPU, such as "cuda 0"."""
    name: str
    """The method, the engine or the feature that was checked."""
    error: float | None
    """The worst error in position or velocity, in the paper's dimensionless units."""
    error_in_single: float | None
    """The worst error in single precision."""
    particle_steps_per_second: float | None


def info() -> System:
    """Returns the back ends, the GPUs and the CPU's instruction set."""
    return System(*_core.describe_system())


def check(seconds: float = 30.0, *, quiet: bool = False) -> list[CheckResult]:
    """Checks every method against known results, on the CPU and on each GPU, as `gyropush check` does.

    It prints the same table unless it is `quiet`, and returns its lines. It spends about `seconds` on
    measuring throughput, and 0 leaves that out. If any check fails, it raises a RuntimeError after the table.
    """
    table: list[str] = []
    try:
        rows = _core.check(finite("seconds", seconds), table.append if switch("quiet", quiet) else print_now)
    except RuntimeError:
        print_now("".join(table))  # the message asks for it
        raise
    return [CheckResult(*row) for row in rows]
