"""What it costs that a push can be interrupted, and how soon Ctrl-C is heard."""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

CELLS = {"potential": "exp(-y^2) * cos(x)"}
MIRROR = {"bx": "-x*z", "by": "-y*z", "bz": "1 + z^2", "potential": "z^2"}
EPSILON = 2**-8
ROUNDS = 13  # a single round on a shared machine is off by 20% and more


def case_of(build: Path, fields: dict[str, str], count: int) -> tuple[Any, Any, Any]:
    sys.path.insert(0, str(build / "python"))
    import gyropush

    field = gyropush.Field.potential(fields["potential"])
    if fields is MIRROR:
        field += gyropush.Field.magnetic(fields["bx"], fields["by"], fields["bz"])
    return gyropush, field, gyropush.maxwellian(count, z_range=(0, 0.1) if fields is MIRROR else None)


def slicing_table(build: Path, _: Path) -> list[list[str]]:
    """`bench` times one bare call of the library. Each push is a new pusher's first, which is the dearest."""
    cases: list[tuple[str, dict[str, Any], dict[str, str], int, float, int]] = [
        ("lleei of order 2", {"order": 2}, CELLS, 100_000, 1, 200),
        ("lleei of order 2", {"order": 2}, CELLS, 4_000_000, 1, 8),
        ("lleei of order 2", {"order": 2}, CELLS, 4_000_000, 1, 50),
        ("lleei of order 4", {}, CELLS, 10_000, 1, 400),
        ("lleei of order 4", {}, CELLS, 4_000_000, 1, 1),
        ("boris", {"method": "boris"}, CELLS, 100_000, 2**-10, 500),
        ("guiding-centre", {"method": "guiding-centre"}, MIRROR, 100_000, 2**-4, 50),
        ("guiding-centre", {"method": "guiding-centre"}, MIRROR, 4_000_000, 2**-4, 1),
        ("ring", {}, MIRROR, 2_000, 10, 1),
        ("runge-kutta", {"method": "runge-kutta"}, MIRROR, 2_000, 1, 5),
    ]
    rows = [["method", "particles", "steps", "one call", "in slices", "median ratio", "range"]]
    for name, options, fields, count, dt, steps in cases:
        bare, sliced = [], []
        for _round in range(ROUNDS):
            gyropush, field, particles = case_of(build, fields, count)
            pusher = gyropush.Pusher(epsilon=EPSILON, backend="cpu", **options)
            timing = {"particles": particles, "counts": [count], "repeats": 1, "seconds": 0, "quiet": True}
            bare.append(gyropush.bench(pusher, field, dt, steps, **timing)[0].push_seconds)
            pusher._warn_of_model = lambda *_: None  # that look is no part of the slicing
            start = time.perf_counter()
            pusher.push(particles, field, dt, steps, progress=False)
            sliced.append(time.perf_counter() - start)
        # The two times of a round share the machine's load, so their ratio is steadier than either.
        ratios = sorted(cut / whole for cut, whole in zip(sliced, bare, strict=True))
        spread = f"{ratios[0]:.2f} to {ratios[-1]:.2f}"
        times = f"{min(bare):.3f} s", f"{min(sliced):.3f} s", f"{statistics.median(ratios):.3f}", spread
        rows.append([name, f"{count:,}", str(steps), *times])
    return rows


def wait_in_python(
    build: Path, options: dict[str, Any], fields: dict[str, str], count: int, dt: float
) -> float:
    gyropush, field, particles = case_of(build, fields, count)
    sent: list[float] = []

    def press() -> None:
        sent.append(time.perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(2, press).start()
    try:
        gyropush.Pusher(epsilon=EPSILON, **options).push(particles, field, dt, progress=False)
    except KeyboardInterrupt:
        return time.perf_counter() - sent[0]
    raise RuntimeError("the step was over before the signal")


def wait_in_command(
    build: Path, options: dict[str, Any], fields: dict[str, str], count: int, dt: float
) -> float:
    gyropush, _, particles = case_of(build, fields, count)
    given = options | fields | {"epsilon": EPSILON, "dt": dt}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
    with tempfile.TemporaryDirectory(dir=build) as folder:
        gyropush.write_particles(f"{folder}/in.h5", particles)
        command = [str(build / "gyropush"), "push", f"{folder}/in.h5", "-o", f"{folder}/out.h5", *flags]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            time.sleep(4)
            start = time.perf_counter()
            process.send_signal(signal.SIGINT)
            if "back at the start" not in process.communicate()[1]:
                raise RuntimeError("the signal did not come within the step")
            return time.perf_counter() - start


def interruption_table(build: Path, _: Path) -> list[list[str]]:
    endless = {"max_substeps": 2**30}
    cases: list[tuple[str, dict[str, Any], dict[str, str], int, float]] = [
        ("ring", endless, MIRROR, 1, 1e7),
        ("ring", endless, MIRROR, 1_000_000, 1e7),
        ("runge-kutta", endless | {"method": "runge-kutta"}, MIRROR, 1_000, 1e7),
        ("guiding-centre", endless | {"method": "guiding-centre"}, MIRROR, 1_000, 1e7),
        ("lleei of order 5", {"order": 5}, CELLS, 10_000_000, 1),
        ("lleei of order 8", {"order": 8}, CELLS, 10_000, 1),
    ]
    rows = [["one step of", "particles", "Ctrl-C in Python", "in the command"]]
    for name, *case in cases:
        waits = (wait(build, *case) for wait in (wait_in_python, wait_in_command))  # type: ignore[arg-type]
        rows.append([name, f"{case[2]:,}", *(f"{seconds:.2f} s" for seconds in waits)])
    return rows
