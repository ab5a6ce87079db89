"""openPMD on ADIOS2, as openPMD-api writes it. tests/warpx has the files of WarpX itself."""

import itertools
import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import time

import gyropush as gp
import h5py
import numpy as np
import openpmd_api as api
import pytest
from conftest import BUILD, mpirun
from series import store, write_series

pytestmark = pytest.mark.skipif(not (BUILD / "gyropush-adios2").exists(), reason="built without ADIOS2")
PUSH = "--epsilon=0.01", "--dt=0.5", "--steps=3", "--iteration=0", "--field-iteration=all", "-q"


def pushed(command, path, *flags, code=0):
    result = command.run("push", path, "--field", path, "-o", "-", *PUSH, *flags, code=code)
    return result.stderr if code else result.stdout


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("d_%T.bp5", None),
        ("d_%06T.bp4", None),
        ("d_%T.bp", None),
        ("d.bp4", "group_based"),
        ("d.bp5", "group_based"),
        ("d.bp5", "variable_based"),
    ],
)
def test_every_engine_and_encoding_gives_the_bits_of_hdf5(gyropush, name, encoding):
    wanted = pushed(gyropush, write_series(gyropush.folder / "h/d_%T.h5"))
    assert wanted.count(",ok,") == 5
    path = write_series(gyropush.folder / "a" / name, encoding)
    assert pushed(gyropush, path) == pushed(gyropush, "a") == pushed(gyropush, "h/") == wanted
    gyropush.write(name + "\n", "a/paraview.pmd")
    assert pushed(gyropush, "a/paraview.pmd") == wanted

    for index in 10, None:
        found, other = (gp.read_particles(gyropush.folder / folder, iteration=index) for folder in "ah")
        assert (found.clock, len(found)) == (other.clock, 5 + (index or 20))
        assert np.array_equal([found.z, found.vx], [other.z, other.vx])
        assert np.array_equal(found.columns["level"], other.columns["level"])
    fields = [gp.read_field(gyropush.folder / folder, iteration=10).at(2, 3, 4)[0] for folder in "ah"]
    assert np.array_equal(*fields)


def test_other_records_reach_an_hdf5_output_as_they_were(gyropush):
    write_series(gyropush.folder / "d_%T.bp5")
    gyropush.program = [*mpirun(2), *gyropush.program]
    gyropush.run("push", "d_10.bp5/", "-o", "out.h5", "--epsilon=1", "--dt=1", "--steps=0")
    read = gp.read_particles(gyropush.folder / "d_10.bp5")
    with h5py.File(gyropush.folder / "out.h5") as file:
        species = file["data/10/particles/ions"]
        assert (species["level"].dtype, species["level"].attrs["comment"]) == (np.int16, b"kept")
        assert np.array_equal(species["level"], read.columns["level"])
        assert np.array_equal(species["position/x"], read.x)
        assert (species["age"].attrs["value"], list(species["age"].attrs["shape"])) == (2.5, [15])


def cut(share):
    return lambda data: data[: int(share * len(data))]


@pytest.mark.parametrize(
    ("part", "spoil"),
    [
        *((part, cut(share)) for part in ("md.0", "mmd.0", "md.idx", "data.0") for share in (0, 0.3)),
        *((part, lambda data: bytes(len(data))) for part in ("md.0", "md.idx")),
        *((part, lambda data: b"\xff" * len(data)) for part in ("md.0", "mmd.0", "md.idx")),
        *((part, lambda data: np.random.default_rng(1).bytes(len(data))) for part in ("md.0", "mmd.0")),
        *((part, None) for part in ("md.0", "mmd.0", "md.idx", "data.0")),
    ],
)
def test_a_damaged_file_gets_an_error_and_the_next_is_read(gyropush, part, spoil):
    write_series(gyropush.folder / "d_%T.bp5")
    path = gyropush.folder / "d_0.bp5" / part
    path.write_bytes(spoil(path.read_bytes())) if spoil else path.unlink()
    said = pushed(gyropush, "d_0.bp5", code=2)
    assert said.startswith("gyropush: error: d_0.bp5")
    assert said.count("\n") == 1
    assert any(words in said for words in ("damaged", "cut short", "md.idx is missing"))
    with pytest.raises(gp.InvalidInput, match="d_0.bp5"):
        (gp.read_particles(path.parent), gp.read_field(path.parent))
    assert len(gp.read_particles(gyropush.folder / "d_10.bp5")) == 15


def first_x(path):
    return gp.read_particles(path).x[0]


def test_a_rewritten_file_and_a_forked_process_get_the_right_numbers(tmp_path):
    path = write_series(tmp_path / "d.bp5", "variable_based")
    before = first_x(path)
    field = pickle.loads(pickle.dumps(gp.read_field(path)))
    assert field.at(2, 3, 4, 1)[0] == pytest.approx(gp.read_field(path, iteration=10).at(2, 3, 4)[0])
    after = first_x(write_series(path, "variable_based", seed=2))
    assert after != before
    with multiprocessing.get_context("fork").Pool(3) as pool:
        assert pool.map(first_x, [path] * 12) == [after] * 12
    assert first_x(path) == after


def test_a_build_without_adios2_says_what_to_install(gyropush):
    write_series(gyropush.folder / "d_%T.bp5")
    gyropush.program = [shutil.copy(BUILD / "gyropush", gyropush.folder)]
    said = pushed(gyropush, "d_0.bp5", code=2)
    assert all(words in said for words in ("pip install adios2", "openpmd_backend = h5", "openpmd-pipe"))


@pytest.mark.parametrize(
    ("names", "words"),
    [
        ([], "no openPMD files"),
        (["a_1.h5", "a_2.h5", "b_1.bp5/md.idx"], "diags/a_%T.h5 or diags/b_%T.bp5"),
        (["one/paraview.pmd", "two/paraview.pmd"], "diags/one or diags/two"),
        (["diag1000000/Header"], "format = openpmd"),
        (["paraview.pmd"], "it should name an openPMD series"),
    ],
)
def test_a_folder_that_is_not_one_series_says_what_to_type(gyropush, names, words):
    (gyropush.folder / "diags").mkdir()
    for name in names:
        os.makedirs((gyropush.folder / "diags" / name).parent, exist_ok=True)
        gyropush.write("", f"diags/{name}")
    assert words in pushed(gyropush, "diags", code=2)


def test_an_output_cannot_replace_a_file_of_the_folders_series(gyropush):
    write_series(gyropush.folder / "h/d_%T.h5")
    assert "would destroy" in gyropush.run("push", "h", "-o", "h/d_10.h5", *PUSH, code=2).stderr


@pytest.mark.parametrize("engine", ["bp4", "bp5"])
@pytest.mark.parametrize("statistics", [0, 1])
def test_sound_values_of_any_size_pass_with_or_without_recorded_extremes(
    tmp_path, monkeypatch, engine, statistics
):
    monkeypatch.setenv("OPENPMD_ADIOS2_STATS_LEVEL", str(statistics))
    series = api.Series(str(tmp_path / f"d.{engine}"), api.Access.create)
    columns = [[np.nan, 1, -5, 1e300], [1, np.inf, 0, 2], [1e-300, 0, 0, 0], [0, 0, -3e8, 7]]
    species = series.iterations[0].particles["ions"]
    for (record, axis), values in zip(
        itertools.product(("position", "velocity"), "xy"), columns, strict=True
    ):
        store(species[record][axis], np.array(values, float))
    series.close()
    found = gp.read_particles(tmp_path / f"d.{engine}")
    assert np.array_equal([found.x, found.y, found.vx, found.vy], columns, equal_nan=True)


@pytest.mark.parametrize("by", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_to_the_whole_job_keeps_the_other_records(gyropush, by):
    write_series(gyropush.folder / "d_%T.bp5")
    flags = "--epsilon=1", "--potential=x*y", "--dt=1e-3", "--steps=1e9", "--snapshot-every=1e5"
    process = subprocess.Popen(
        [*gyropush.program, "push", "d_0.bp5", "-o", "out.h5", *flags],
        cwd=gyropush.folder,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(by, signal.SIG_DFL),
    )
    try:
        while process.poll() is None and len(list(gyropush.folder.glob("out_snapshots/step_*.h5"))) < 2:
            time.sleep(0.01)
        os.killpg(process.pid, by)
        assert process.wait(120) == -by
    finally:
        process.kill()
    kept, given = (gp.read_particles(gyropush.folder / name) for name in ("out_interrupted.h5", "d_0.bp5"))
    assert list(kept.columns["level"]) == list(given.columns["level"])
