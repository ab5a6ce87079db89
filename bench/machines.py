"""Fields from data, walls and trajectories: what each costs, on one core."""

import subprocess
import sys
import tempfile
import timeit
import warnings
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

CHARGE = 1.602176634e-19
SPECIES = {"electron": (-CHARGE, 9.1093837015e-31), "deuteron": (CHARGE, 3.3435837768e-27)}
DIPOLE = [f"({top}) / (x^2 + y^2 + z^2)^2.5" for top in ("-3*x*z", "-3*y*z", "x^2 + y^2 - 2*z^2")]
States = NDArray[np.float64]  # x, y, z, vx, vy and vz, by particle


def library(build: Path) -> Any:
    sys.path.insert(0, str(build / "python"))
    import gyropush

    warnings.simplefilter("ignore", gyropush.ModelWarning)
    return gyropush


def spread(place: tuple[float, float], height: float, speed: float, count: int) -> States:
    """Between two values of x, in all directions."""
    draw = np.random.default_rng(1)
    v = draw.normal(size=(3, count))
    return np.vstack(
        [
            draw.uniform(*place, count),
            np.zeros(count),
            np.full(count, height),
            v * speed / np.linalg.norm(v, axis=0),
        ]
    )


def runner(
    gp: Any, start: States, field: Any, duration: float, samples: int = 0, **options: Any
) -> Callable[[], States]:
    pusher = gp.Pusher(threads=1, **options)

    def run() -> States:
        x, y, z, vx, vy, vz = states = start.copy()
        particles = gp.Particles(x, y, vx, vy, z=z, vz=vz)
        if samples:
            pusher.trajectory(particles, field, duration, 1, times=np.linspace(0, duration, samples))
        else:
            pusher.push(particles, field, duration)
        return states

    return run


def best_seconds(*runs: Callable[[], States], repeat: int) -> list[float]:
    """By turns, so that a noisy spell slows all of them."""
    return list(np.min([[timeit.timeit(run, number=1) for run in runs] for _ in range(repeat)], axis=0))


def tokamak_table(build: Path, _: Path) -> list[list[str]]:
    gp, count = library(build), 32
    tokamak = gp.Equilibrium.read(build / "equilibria/g13127.1050")
    rows = [["species", "ring", "runge-kutta", "lead"]]
    for name, (charge, mass) in SPECIES.items():
        speed = np.sqrt(2e3 * CHARGE / mass)
        start, duration = spread((0.59, 0.68), tokamak.axis[1], speed, count), 10 * tokamak.axis[0] / speed

        def push(
            method: str,
            tolerance: float,
            course: Any = (start, tokamak, duration),
            species: Any = (charge, mass),
        ) -> Callable[[], States]:
            return runner(gp, *course, charge=species[0], mass=species[1], method=method, tolerance=tolerance)

        truth = push("runge-kutta", 1e-8)()
        loosest = (
            next(
                run
                for run in (push(method, 10 ** (-n / 2)) for n in range(4, 16))
                if np.median(np.linalg.norm((run() - truth)[:3], axis=0)) <= 1e-6
            )
            for method in ("ring", "runge-kutta")
        )
        ours, theirs = best_seconds(*loosest, repeat=3)
        rows.append(
            [
                name,
                *(f"{seconds / count * 1e3:.3g} ms" for seconds in (ours, theirs)),
                f"{theirs / ours:.3g}×",
            ]
        )
    return rows


def walls_table(build: Path, _: Path) -> list[list[str]]:
    gp, count = library(build), 256
    dipole, ball = gp.Field.magnetic(*DIPOLE), gp.Field.wall("x^2 + y^2 + z^2 - 0.01")
    trapped = spread((0.95, 1.05), 0, 1, count) * np.array([1, 1, 1, 1, 1, 0.3])[:, None]
    path = build / "equilibria/g13127.1050"
    free, limited = (gp.Equilibrium.read(path, no_limiter=choice) for choice in (True, False))
    electrons = spread((0.59, 0.68), 0, 1.9e7, count)
    electron: dict[str, Any] = {"charge": -CHARGE, "mass": SPECIES["electron"][1], "tolerance": 1e-6}
    ring: dict[str, Any] = {"epsilon": 2**-12, "tolerance": 1e-7}
    resolved = ring | {"epsilon": 2**-5}
    cases = {
        "a far wall, ring": (runner(gp, trapped, field, 6, **ring) for field in (dipole, dipole + ball)),
        "a far wall, runge-kutta": (
            runner(gp, trapped, field, 6, **resolved) for field in (dipole, dipole + ball)
        ),
        "a limiter of 231 points, ring": (
            runner(gp, electrons, field, 3e-7, **electron) for field in (free, limited)
        ),
        "10 samples, ring": (runner(gp, trapped, dipole, 6, n, **ring) for n in (0, 10)),
        "1,000 samples, ring": (runner(gp, trapped, dipole, 6, n, **ring) for n in (0, 1000)),
    }
    rows = [["feature", "without", "with", "ratio"]]
    for name, runs in cases.items():
        times = best_seconds(*runs, repeat=9)
        rows.append(
            [name, *(f"{seconds / count * 1e6:.0f} µs" for seconds in times), f"{times[1] / times[0]:.2f}"]
        )
    x, y, z, vx, vy, vz = trapped
    pusher, particles = gp.Pusher(threads=1, **ring), gp.Particles(x, y, vx, vy, z=z, vz=vz)
    (seconds,) = best_seconds(lambda: pusher.guiding_centres(particles, dipole), repeat=9)
    return [*rows, ["a guiding centre", "", f"{seconds / count * 1e6:.0f} µs", ""]]


def write_map(path: Path, nodes: int, dtype: type, is_vector: bool) -> int:
    """Returns its bytes."""
    import h5py

    line: NDArray[Any] = np.linspace(-1, 1, nodes, dtype=dtype)
    x, y, z = np.meshgrid(line, line, line, indexing="ij", sparse=True)
    parts = {"B/x": -x * z, "B/y": -y * z, "B/z": 1 + z * z} if is_vector else {"phi": x * y + z}
    with h5py.File(path, "w") as file:
        file.attrs.update(openPMD="1.1.0", meshesPath="meshes/")
        meshes = file.create_group("data/0/meshes")
        for name, values in parts.items():
            meshes[name] = np.broadcast_to(values, (nodes,) * 3)
        grid = {
            "axisLabels": ["x", "y", "z"],
            "gridSpacing": [2 / (nodes - 1)] * 3,
            "gridGlobalOffset": [-1.0] * 3,
        }
        meshes["B" if is_vector else "phi"].attrs.update(grid)
    return len(parts) * nodes**3 * line.itemsize


def maps_table(build: Path, _: Path) -> list[list[str]]:
    rows = [["map", "its size", "load, fit and push", "peak memory", "over its size"]]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "map.h5"
        for name, dtype in (("B", np.float64), ("B", np.float32), ("potential", np.float32)):
            size = write_map(path, 256, dtype, name == "B")
            command: list[str | Path] = [
                "time",
                "-f",
                "%M",
                build / "gyropush",
                "push",
                "-",
                "-o",
                "-",
                "-q",
                "--backend",
                "cpu",
            ]
            command += [
                "--epsilon",
                "2^-10",
                "--dt",
                "0.1",
                "--magnetic-field" if name == "B" else "--field",
                path,
            ]
            start = perf_counter()
            result = subprocess.run(
                command, input="x,y,z,vx,vy,vz\n0,0,0,1,0,1", capture_output=True, text=True, check=True
            )
            peak = 1024 * int(result.stderr.split()[-1])
            cells = (
                f"{size / 2**20:.0f} MiB",
                f"{perf_counter() - start:.1f} s",
                f"{peak / 2**20:.0f} MiB",
                f"{peak / size:.2f}",
            )
            rows.append([f"{name}, {np.dtype(dtype).name}", *cells])
    return rows
