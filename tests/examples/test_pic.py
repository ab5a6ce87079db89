"""The PIC program against linear theory, and across ranks."""

import numpy as np
import pandas as pd
import pytest
from conftest import BUILD, mpirun


@pytest.fixture
def pic(gyropush):
    gyropush.program = [BUILD / "gyropush-pic"]
    return gyropush


def history(pic, *arguments):
    result = pic.run(*arguments, "-o", "history.csv")
    return pd.read_csv(pic.folder / "history.csv"), result


def test_kelvin_helmholtz(pic):
    table, result = history(pic, "kelvin-helmholtz")
    assert list(table) == ["slow_time", "mode_amplitude", "field_energy"]
    assert table.slow_time.iloc[-1] == 50
    linear = table.query("12 <= slow_time <= 22")
    assert np.polyfit(linear.slow_time, np.log(linear.mode_amplitude), 1)[0] == pytest.approx(
        0.26125, rel=0.02
    )
    assert table.field_energy.to_numpy() == pytest.approx(2 * np.pi**2, rel=0.02)
    assert "2608 gyro-periods" in result.stdout
    assert "inaccurate" not in result.stderr
    assert [path.read_bytes()[:4] for path in pic.folder.glob("history_density_*.png")] == [b"\x89PNG"] * 5


def test_five_cells_of_drift_a_step_are_flagged(pic):
    assert "are inaccurate" in history(pic, "kelvin-helmholtz", "--slow-dt", 1, "--slow-time", 2)[1].stderr


def test_upper_hybrid(pic):
    table, _ = history(pic, "upper-hybrid")
    # The amplitude is that of sin(omega t), and a trial of many frequencies finds omega.
    time = table.slow_time.to_numpy() / 0.1
    trials = np.linspace(9.9, 10.2, 3001)
    fit = [np.corrcoef(np.abs(np.sin(omega * time)), table.mode_amplitude)[0, 1] for omega in trials]
    assert trials[np.argmax(fit)] - 10 == pytest.approx(np.sqrt(101) - 10, rel=0.05)


def test_ranks_agree_through_the_linear_phase(pic):
    arguments = "kelvin-helmholtz", "--slow-time", 22, "--lattice", 3, "--pictures", 0
    alone, _ = history(pic, *arguments)
    for ranks in (1, 2, 3):
        pic.program = [*mpirun(ranks), BUILD / "gyropush-pic"]
        shared, result = history(pic, *arguments)
        assert f"on {ranks} rank(s)" in result.stdout
        assert shared.to_numpy() == pytest.approx(alone.to_numpy(), rel=1e-9)


def test_a_failure_on_one_rank_ends_all(pic):
    program = BUILD / "gyropush-pic"
    pic.program = [*mpirun(3), program]
    assert "cannot write no/history.csv" in pic.run("upper-hybrid", "-o", "no/history.csv", code=2).stderr
    pic.program = [*mpirun(1), program, "upper-hybrid", ":", "-n", "1", program]
    assert "error on rank 1: the grid is too small" in pic.run("upper-hybrid", "--cells", 4, code=2).stderr


def test_the_cuda_path_on_the_emulator(pic):
    if not (BUILD / "gyropush-emulated-pic").exists():
        pytest.skip("built without CUDA")
    arguments = "kelvin-helmholtz", "--cells", 16, "--lattice", 2, "--slow-time", 1, "--pictures", 0
    on_cpu, _ = history(pic, *arguments, "--backend", "cpu")
    pic.program = [BUILD / "gyropush-emulated-pic"]
    emulated, result = history(pic, *arguments)
    assert "cuda back end" in result.stdout
    assert emulated.to_numpy() == pytest.approx(on_cpu.to_numpy(), rel=1e-9)
