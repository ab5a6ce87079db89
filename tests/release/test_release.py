"""Programs and files of the release. Its compiled examples are built in project/test_install.py."""

import os
import shutil
import subprocess
import sys

import pytest
from conftest import BUILD, ROOT

RELEASE = ROOT / "tests/release/0.1"
# The release called this particle ok, but its steps are below the rounding of its position.
CORRECTED = {("single", "8"): "inaccurate"}


@pytest.fixture
def stored(gyropush):
    shutil.copytree(RELEASE / "stored", gyropush.folder, dirs_exist_ok=True)
    return gyropush


def assert_as_the_release(gyropush, name, bound):
    gyropush.run("push", f"{name}.h5", "-o", "out.csv", "--steps", 2)
    for found, wanted in zip(gyropush.rows(), gyropush.rows(f"{name}-next.csv"), strict=True):
        assert list(found) == list(wanted)
        status = wanted.pop("status")
        assert found.pop("status") == CORRECTED.get((name, found["id"]), status)
        assert list(map(float, found.values())) == pytest.approx(
            list(map(float, wanted.values())), rel=bound, abs=bound, nan_ok=True
        )


@pytest.mark.parametrize(
    ("name", "bound"), [("formula", 1e-12), ("single", 1e-5), ("boris", 1e-13), ("tolerance", 1e-6)]
)
def test_a_stored_run_goes_on(stored, name, bound):
    assert_as_the_release(stored, name, bound)


def test_a_config_file_repeats_its_run(stored):
    (stored.folder / "formula.h5").unlink()
    stored.run("push", "--config", "formula.conf")
    assert_as_the_release(stored, "formula", 1e-12)


def test_generated_particles_are_the_same(stored):
    stored.push(source="generated.h5", steps=0, output="old.csv")
    stored.run("generate", "-n", 5, "-o", "new.csv", "--x-range=-2,2")
    assert stored.columns("x y vx vy", "new.csv") == pytest.approx(
        stored.columns("x y vx vy", "old.csv"), rel=1e-15
    )


def test_the_tutorial_runs_with_no_warning(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(BUILD / "python"), "MPLBACKEND": "agg"}
    subprocess.run(
        [sys.executable, "-Werror::UserWarning", RELEASE / "tutorial.py"],
        cwd=tmp_path,
        env=environment,
        check=True,
    )
    assert list(tmp_path.glob("*.png"))
