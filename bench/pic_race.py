"""The time in which a whole PIC run reaches an error in its potential, by each pusher, on one core."""

import math
import os
import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SLOW_TIME = 4
MOST_SECONDS = 3.0
SHEAR = f"kelvin-helmholtz --cells 32 --amplitude 0.1 --slow-time {SLOW_TIME} --pictures 0 --every 1000000000"


@dataclass(frozen=True)
class Plasma:
    title: str
    epsilon: float
    loading: str
    """8,192 particles."""
    errors: tuple[float, ...]
    true_steps: int


PLASMAS = (
    Plasma("cold, ε = 2⁻¹²", 2**-12, "--thermal-speed 0 --lattice 4", (1e-2, 1e-5), 48),
    Plasma("warm, ε = 2⁻⁸", 2**-8, "--thermal-speed 32 --lattice 2 --gyro-phases 4", (5e-4,), 32),
    Plasma("cold, ε = 1", 1, "--thermal-speed 0 --lattice 4", (1e-2, 1e-5), 96),
)


@dataclass(frozen=True)
class Scheme:
    flags: str
    label: str = ""
    radians: float = 0
    """Of a sub-step, if it has any."""


def coupled(flags: str, label: str = "", radians: float = 0) -> list[Scheme]:
    return [
        Scheme(f"{flags} --time-order {order}", f"{label}time order {order}, ", radians) for order in (4, 2)
    ]


RIVALS = {
    "LLEEI": [scheme for k in (4, 3, 2) for scheme in coupled(f"--order {k}", f"order {k}, ")],
    "Boris": [Scheme("--method boris")],
    "sub-cycled Boris": [
        scheme
        for power in (22, 18, 12, 8, 4, 0, -4, -8)
        for scheme in coupled("--method boris", f"2^{power} rad, ", 2.0**power)
    ],
    "guiding centre": coupled("--method guiding-centre"),
}


class Track:
    def __init__(self, build: Path, output: Path, plasma: Plasma) -> None:
        self.program, self.output, self.plasma = build.resolve() / "gyropush-pic", output, plasma
        self.runs: dict[tuple[Scheme, int], tuple[float, float]] = {}
        self.truth = self.run(Scheme("--order 5 --time-order 4"), plasma.true_steps, None)[0]

    def run(self, scheme: Scheme, steps: int, limit: float | None) -> tuple[NDArray[np.float64], float]:
        """A run that blows up has a potential of NaN, and one that is cut off an infinite time as well."""
        flags = f"{SHEAR} {self.plasma.loading} {scheme.flags} --backend cpu --potential phi.csv"
        flags += f" --epsilon {self.plasma.epsilon} --slow-dt {SLOW_TIME / steps}"
        if scheme.radians:
            angle = SLOW_TIME / steps / self.plasma.epsilon**2
            flags += f" --substeps {min(2**30, round(angle / scheme.radians))}"
        environment = os.environ | {"OMP_NUM_THREADS": "1"}
        try:
            result = subprocess.run(
                [self.program, *flags.split()],
                cwd=self.output,
                env=environment,
                capture_output=True,
                text=True,
                timeout=limit,
            )
        except subprocess.TimeoutExpired:
            return np.array(np.nan), math.inf
        if "blew up" in result.stderr:
            return np.array(np.nan), 0
        result.check_returncode()
        potential = np.loadtxt(self.output / "phi.csv", delimiter=",", skiprows=1)[:, 2]
        return potential, float(re.findall(r"steps took +(\S+)", result.stdout)[0])

    def ladder(self, scheme: Scheme, limit: float) -> Iterator[tuple[int, float, float]]:
        """Steps, error and seconds, for as long as the next rung could be within the limit."""
        for steps in sorted({round(2 ** (n / 2)) for n in range(2, 40)}):
            if scheme.radians * 2 > SLOW_TIME / steps / self.plasma.epsilon**2:
                return
            if (scheme, steps) not in self.runs:
                potential, seconds = self.run(scheme, steps, limit + 0.3)
                self.runs[scheme, steps] = (
                    float(np.linalg.norm(potential - self.truth) / np.linalg.norm(self.truth)),
                    seconds,
                )
            error, seconds = self.runs[scheme, steps]
            if math.isinf(seconds):
                del self.runs[scheme, steps]
                return
            yield steps, error, seconds
            if seconds > limit:
                return

    def best(self, schemes: list[Scheme], target: float) -> str:
        least, found = MOST_SECONDS, f"over {MOST_SECONDS:.0f} s"
        for scheme in schemes:
            errors: list[float] = []
            for steps, error, seconds in self.ladder(scheme, least):
                errors.append(error)
                if error <= target:
                    seconds = min(seconds, *(self.run(scheme, steps, None)[1] for _ in range(2)))
                    if seconds < least:
                        least, found = seconds, f"{seconds:.2g} s ({scheme.label}{steps} steps)"
                    break
                # Where no step is short against a gyro-period, an error that stays is the scheme's own.
                may_level_off = scheme.radians or (self.plasma.epsilon < 0.1 and scheme.label)
                if may_level_off and len(errors) > 4 and error > 0.9 * errors[-3]:
                    break
        return found


def table(build: Path, output: Path) -> list[list[str]]:
    rows = [["plasma", "error", *RIVALS]]
    for plasma in PLASMAS:
        track = Track(build, output, plasma)
        rows += [
            [plasma.title, f"{target:.0e}", *(track.best(schemes, target) for schemes in RIVALS.values())]
            for target in plasma.errors
        ]
    return rows


def order_table(build: Path, output: Path) -> list[list[str]]:
    track = Track(build, output, Plasma("", 2**-12, "--thermal-speed 0", (), 96))
    counts = 16, 32, 64, 128
    rows = [["solves", *map(str, counts)]]
    for order in (2, 4):
        ends = (
            track.run(Scheme(f"--order 4 --time-order {order}"), count // order, None)[0] for count in counts
        )
        rows.append([f"time order {order}", *(f"{np.abs(end - track.truth).max():.1e}" for end in ends)])
    return rows
