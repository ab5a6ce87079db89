"""The command as a user meets it."""

import os
import pty
import re
import resource
import subprocess

import pytest
from conftest import CLEAN, PHYSICS, ROOT, read_rows, simulated

STATE = ("x", "y", "vx", "vy")


def has_gpu(gyropush):
    return "device           none" not in gyropush.run("info").stdout


def test_reference_steps(gyropush):
    for row in read_rows(ROOT / "tests/data/one_step.csv")[::5]:
        gyropush.write("x,y,vx,vy\n" + ",".join(row[name] for name in STATE))
        gyropush.push(potential=None, **{name: row[name] for name in ("ex", "ey", "order", "epsilon", "dt")})
        (pushed,) = gyropush.rows()
        assert [float(pushed[n]) for n in STATE] == pytest.approx(
            [float(row[n + "1"]) for n in STATE], abs=1e-11, rel=0
        )


def test_si_units_constants_and_leading_minus_signs(gyropush):
    gyropush.write("x,y,vx,vy\n0,0,0,0")
    gyropush.push(
        "--ex=-E0",
        "--ey",
        "-x*0",
        "-D",
        "E0=2^3",
        "--bz",
        "0",
        "--charge",
        "-1e-19",
        "--mass",
        "4e-19",
        epsilon=None,
        potential=None,
        dt="-3",
    )
    assert [float(gyropush.rows()[0][n]) for n in STATE] == pytest.approx([9, 0, -6, 0], abs=1e-13)


def test_a_field_that_is_left_out_is_zero(gyropush):
    for short, whole in [({"ex": "cos(y)"}, {"ex": "cos(y)", "ey": 0}), ({}, {"potential": 0})]:
        gyropush.push(**{"potential": None} | short)
        gyropush.push(output="whole.csv", **{"potential": None} | whole)
        assert gyropush.text() == gyropush.text("whole.csv")


def test_ids_weights_and_order_are_kept(gyropush):
    gyropush.write("weight,vy,vx,y,x,id\n0.1,1,1,0,0,18446744073709551615\n3e9,1,1,0,1,4294967297\n")
    gyropush.push()
    assert gyropush.text().startswith("id,x,y,vx,vy,status,weight\n")
    assert [(r["id"], float(r["weight"])) for r in gyropush.rows()] == [
        ("18446744073709551615", 0.1),
        ("4294967297", 3e9),
    ]


@pytest.mark.parametrize("precision", ["double", "single"])
def test_a_saved_run_goes_on_with_the_same_bits_on_any_threads(gyropush, precision):
    gyropush.run("generate", "-n", 300, "-o", "in.csv", "--x-range", "-pi,pi")
    gyropush.push(steps=100, threads=1, precision=precision, output="whole.csv")
    gyropush.push(steps=50, threads=3, precision=precision)
    gyropush.push(steps=50, threads=2, precision=precision, source="out.csv")
    assert gyropush.text() == gyropush.text("whole.csv")


def test_generate_is_seeded(gyropush):
    first, again, other = (
        gyropush.run("generate", "-n", "7e4", "-o", "-", "--seed", s).stdout for s in (5, 5, 6)
    )
    assert first == again != other
    assert [line.split(",")[0] for line in first.splitlines()[1:]] == [str(n) for n in range(70_000)]


def test_no_particles(gyropush):
    gyropush.write("x,y,vx,vy\n")
    gyropush.push()
    assert gyropush.text() == "id,x,y,vx,vy,status\n"


def test_bad_particles_are_kept_and_counted(gyropush):
    gyropush.write("x,y,vx,vy\nnan,0,1,1\n1,0,1,1\n1,0,-inf,1\n")
    result = gyropush.push()
    assert "2 of 3 particles are not ok" in result.stderr
    assert [(r["vx"], r["status"]) for r in gyropush.rows()][::2] == [
        ("1", "nonfinite"),
        ("-inf", "nonfinite"),
    ]


def test_summary(gyropush):
    gyropush.write("x,y,vx,vy\n0.75,0,-2.5,1")
    summary = gyropush.push().stdout
    assert re.search(r"engine +split, order 4", summary)
    assert re.search(r"back end +cuda" if has_gpu(gyropush) else r"back end +cpu .* no CUDA", summary)
    assert float(re.search(r"(\S+) particle-steps/s", summary)[1]) > 0
    assert 0 < float(re.search(r"energy error +(\S+)", summary)[1]) < 1e-8
    assert "in the paper's units; the mean kinetic energy is 3.6" in summary


def test_the_summary_counts_what_split_hands_over(gyropush):
    assert re.search(r"handed over +6 ", gyropush.push(engine="split", dt="0.001", steps=2).stdout)


def test_standard_streams(gyropush):
    gyropush.push()
    assert gyropush.push(source="-", output="-", settings={"input": CLEAN}).stdout == gyropush.text()


def test_progress_shows_on_a_terminal_only(gyropush):
    assert "%" not in gyropush.push(steps=10).stderr
    reader, terminal = pty.openpty()
    flags = [part for pair in PHYSICS.items() for part in pair]
    subprocess.run(
        [*gyropush.program, "push", "in.csv", "-o", "out.csv", *flags],
        cwd=gyropush.folder,
        stderr=terminal,
        check=True,
    )
    assert b"100%" in os.read(reader, 4096)


def test_cuda_without_a_device_says_so(gyropush):
    if has_gpu(gyropush):
        pytest.skip("this machine has a GPU")
    assert "CUDA" in gyropush.push(backend="cuda", code=1).stderr
    assert not (gyropush.folder / "out.csv").exists()


@pytest.mark.parametrize(("engine", "device"), [("auto", "PTX interpreter"), ("cublas", "emulator")])
def test_the_cuda_path(gyropush, engine, device):
    gyropush.write("x,y,z,vx,vy,vz\n0.75,0,1,-2.5,1,2\n-1.5,0.25,1,0.5,nan,2\n2,-0.125,0,1e-3,-0.75,3\n")
    gyropush.push(steps=2, backend="cpu", output="cpu.csv")
    gyropush.program = simulated("gyropush-ptx" if engine == "auto" else "gyropush-emulated")
    assert f"cuda ({device})" in gyropush.push(steps=2, engine=engine).stdout
    for found, wanted in zip(gyropush.rows(), gyropush.rows("cpu.csv"), strict=True):
        assert (found["status"], found["z"]) == (wanted["status"], wanted["z"])
        assert [float(found[n]) for n in STATE] == pytest.approx(
            [float(wanted[n]) for n in STATE], abs=3e-12, nan_ok=True
        )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"epsilon": "0"}, "--epsilon is 0"),
        ({"epsilon": "nan"}, "--epsilon must be finite"),
        ({"epsilon": None}, "--epsilon"),
        ({"dt": "inf"}, "--dt must be finite"),
        ({"dt": "1e999"}, "--dt"),
        ({"dt": "0,5"}, "--dt, column 2"),
        ({"dt": None}, "--dt"),
        ({"order": "1"}, "--order must be a whole number from 2 to 8"),
        ({"order": "9"}, "--order"),
        ({"order": "6", "engine": "squaring"}, "orders 2 to 5"),
        ({"steps": "-1"}, "--steps"),
        ({"steps": "1.5"}, "--steps"),
        ({"threads": "0"}, "--threads"),
        ({"engine": "fast"}, "--engine must be one of"),
        ({"engine": "cublas", "backend": "cpu"}, "needs the CUDA back end"),
        ({"engine": "squaring", "precision": "single", "dt": "100"}, "keeps no useful digits"),
        ({"charge": "1"}, "--epsilon excludes"),
        ({"epsilon": None, "bz": "1", "charge": "1"}, "--bz needs --mass"),
        ({"epsilon": None, "bz": "1", "charge": "1", "mass": "0"}, "--mass must be positive"),
        ({"potential": "cos(x"}, "--potential, column 6"),
        ({"potential": None, "ez": "x", "method": "lleei"}, "not in the plane"),
        ({"output": "out.bp"}, "writes it on HDF5 alone"),
        ({"output": "out.xlsx"}, "no format .xlsx"),
        ({"ex": "x", "ey": "y"}, "--potential excludes"),
        ({"output": "no/such/folder.csv"}, "cannot write no/such/folder.csv"),
        ({"output": "."}, "it is a directory"),
        ({"source": "missing.csv"}, "cannot read missing.csv"),
        ({"colour": "red"}, "--colour"),
    ],
)
def test_bad_options_fail_before_any_work(gyropush, changes, words):
    gyropush.write("earlier", "out.csv")
    result = gyropush.push(code=2, **{"steps": "1e12", **changes})
    assert words in result.stderr
    assert result.stderr.count("\n") == 1
    assert gyropush.text() == "earlier"
    assert sorted(path.name for path in gyropush.folder.iterdir()) == ["in.csv", "out.csv"]


def test_a_failed_write_leaves_the_earlier_output(gyropush):
    gyropush.run("generate", "-n", 1000, "-o", "in.csv")
    gyropush.write("earlier", "out.csv")
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))}
    assert "writing out.csv failed" in gyropush.push(code=1, settings=limit).stderr
    assert gyropush.text() == "earlier"
    assert len(list(gyropush.folder.iterdir())) == 2


def test_an_output_link_stays_a_link(gyropush):
    (gyropush.folder / "out.csv").symlink_to("real.csv")
    gyropush.push()
    assert (gyropush.folder / "out.csv").is_symlink()
    assert len(gyropush.rows("real.csv")) == 3


def test_the_check_gives_errors_and_throughput(gyropush):
    table = gyropush.run("check", "--seconds", 0.5).stdout
    for case in ("split", "action", "squaring", "eigen", "boris", "guiding-centre"):
        double, single, rate = map(float, re.search(rf"{case} +(\S+) +(\S+) +(\S+)  ok", table).groups())
        assert double < 1e-11 < single < 1e-3 < rate
    assert "All checks passed" in table
