"""How the command's time grows with the frames of a series, and what a trajectory of many samples takes."""

import subprocess
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np

ONE_PARTICLE = "x,y,z,vx,vy,vz\n0.1,0.2,0.3,1,0,1\n"
REPEATS = 3


def write_frames(path: Path, count: int) -> None:
    """Ez = sin(t) on 8 x 8 x 8 nodes, from t = 0 to 1."""
    grid = {
        "axisLabels": np.array(list("xyz"), "S"),
        "gridSpacing": [1.0] * 3,
        "gridGlobalOffset": [-3.5] * 3,
    }
    with h5py.File(path, "w") as file:
        file.attrs.update(openPMD=np.bytes_("1.1.0"), meshesPath=np.bytes_("meshes/"))
        for index, now in enumerate(np.linspace(0, 1, count)):
            iteration = file.create_group(f"data/{index}")
            iteration.attrs["time"] = now
            record = iteration.create_group("meshes/E")
            record.attrs.update(grid)
            for axis in "xyz":
                record[axis] = np.full((8, 8, 8), np.sin(now) if axis == "z" else 0.0)


def best_seconds(build: Path, folder: Path, *flags: str) -> float:
    (folder / "in.csv").write_text(ONE_PARTICLE)
    command = [
        str(build.resolve() / "gyropush"),
        "push",
        "in.csv",
        "-o",
        "out.csv",
        "-q",
        "--threads=1",
        "--dt=1",
        *flags,
    ]
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True)
        times.append(time.perf_counter() - start)
    return min(times)


def frames_table(build: Path, _: Path) -> list[list[str]]:
    rows, before = [["frames in one file", "time", "over a tenth as many"]], None
    with tempfile.TemporaryDirectory(dir=build) as name:
        for count in 100, 1_000, 10_000:
            write_frames(Path(name, "e.h5"), count)
            seconds = best_seconds(build, Path(name), "--epsilon=0.01", "--field=e.h5")
            rows.append([f"{count:,}", f"{seconds:.2f} s", f"{seconds / before:.1f}" if before else ""])
            before = seconds
    return rows


def samples_table(build: Path, _: Path) -> list[list[str]]:
    mirror = "--epsilon=2^-10", "--bx=-x*z", "--by=-y*z", "--bz=1+z^2"
    rows = [["samples of one particle", "time", "size in openPMD"]]
    with tempfile.TemporaryDirectory(dir=build) as name:
        for count in 10_000, 1_000_000:
            seconds = best_seconds(
                build, Path(name), *mirror, "--trajectory=path.h5", f"--sample-every=1/{count - 1}"
            )
            rows.append(
                [f"{count:,}", f"{seconds:.2f} s", f"{Path(name, 'path.h5').stat().st_size / 1e6:.2f} MB"]
            )
    return rows
