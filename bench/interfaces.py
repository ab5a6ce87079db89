"""What the Python package adds to a push, and what loading and saving cost."""

import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path


def python_table(build: Path, _: Path) -> list[list[str]]:
    """Python adds a fixed time to a call, which a call on no particles shows with little noise."""
    sys.path.insert(0, str(build / "python"))
    import gyropush

    field = gyropush.Field.potential("exp(-y^2) * cos(x)")
    rows = [["order", "a call on 100,000 particles", "a call on none", "share"]]
    for order in (2, 4):
        pusher = gyropush.Pusher(epsilon=2**-8, order=order)
        calls = (partial(pusher.push, gyropush.maxwellian(count), field, 1.0) for count in (100_000, 0))
        full, empty = (min(timeit.repeat(call, number=5, repeat=10)) / 5 for call in calls)
        rows.append([str(order), f"{full * 1e3:.2f} ms", f"{empty * 1e6:.0f} µs", f"{empty / full:.2%}"])
    return rows


def time_and_memory(command: list[str]) -> tuple[float, float]:
    """By GNU time: a child of this process would count this one's memory too."""
    start = time.perf_counter()
    result = subprocess.run(["time", "--format=%M", *command], capture_output=True, text=True, check=True)
    return time.perf_counter() - start, int(result.stderr.split()[-1]) / 1024


def files_table(build: Path, _: Path) -> list[list[str]]:
    program = str(build / "gyropush")
    rows = [["format", "particles", "load and save", "peak memory"]]
    with tempfile.TemporaryDirectory(dir=build) as folder:
        for extension in ("csv", "h5"):
            for count in (1, 1_000_000, 10_000_000):
                file = f"{folder}/particles.{extension}"
                subprocess.run([program, "generate", "-n", str(count), "-o", file], check=True)
                physics = ["--epsilon=1", "--dt=1", f"--steps={1 if count == 1 else 0}", "--quiet"]
                seconds, mebibytes = time_and_memory([program, "push", file, "-o", file, *physics])
                rows.append([extension, f"{count:,}", f"{seconds:.2f} s", f"{mebibytes:.0f} MiB"])
    return rows
