from dataclasses import dataclass

from . import _core


@dataclass(frozen=True)
class System:
    cuda_built: bool
    devices: list[str]
    simd: str
    threads: int


def info() -> System:
    """The back ends, the GPUs and the CPU's instruction set."""
    return System(*_core.describe_system())
