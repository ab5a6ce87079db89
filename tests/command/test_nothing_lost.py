"""What a push does not use goes to its output, and no option destroys what it reads."""

import os
import shutil

import h5py
import layouts
import numpy as np
import openpmd_api as api
import pytest
from conftest import CLEAN, mpirun
from openpmd_validator.check_h5 import check_file

NO_OPTIONS = {"epsilon": None, "potential": None, "dt": None}
OTHERS = {
    "T (eV)": ["1.5", "", "2e-07"],
    "note": ['a, "b"', "two\nlines", "\U0001f600"],
    "big": ["18446744073709551615", "0", "1"],
    "code": ["007", "8", "9"],
    "position": ["-1", "2", "3"],
    "Z": ["1", "2", "6"],
}


def with_others():
    quoted = [
        [name, *('"' + cell.replace('"', '""') + '"' for cell in cells)] for name, cells in OTHERS.items()
    ]
    return "".join(",".join(cells) + "\n" for cells in zip(CLEAN.splitlines(), *quoted, strict=True))


def others_of(rows):
    return {name: [row[name] for row in rows] for name in list(rows[0])[6:]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_other_columns_follow_the_pushed_ones(gyropush, encoding):
    gyropush.push(output="clean.csv")
    gyropush.write(with_others().encode(encoding))
    gyropush.push()
    assert [dict(list(row.items())[:6]) for row in gyropush.rows()] == gyropush.rows("clean.csv")
    assert list(others_of(gyropush.rows()).items()) == list(OTHERS.items())


def test_other_columns_go_through_openpmd(gyropush):
    gyropush.write(with_others())
    gyropush.push(output="first.h5")
    gyropush.push(source="first.h5", output="second.h5")
    gyropush.push(source="second.h5")
    assert list(others_of(gyropush.rows()).items()) == list(OTHERS.items())
    assert check_file(str(gyropush.folder / "second.h5"))[0] == 0
    series = api.Series(str(gyropush.folder / "second.h5"), api.Access.read_only)
    assert "input_position" in series.iterations[2].particles["particles"]


def test_awkward_columns(gyropush):
    gyropush.write(";x;y;vx;vy;z;vz;T;q\n4;1,5;0;0;0;top;1,5;2,5;1\n")
    result = gyropush.push(steps=0)
    assert gyropush.text() == "id,x,y,vx,vy,status,vz,unnamed,z,T,q\n0,1.5,0,0,0,ok,1.5,4,top,2.5,1\n"
    assert "column 'z' is copied, but not used: 'top' is not a number" in result.stderr
    assert "column 'q' is copied, but ignored" in result.stderr


def test_other_records_are_copied_as_they_are(gyropush):
    layouts.fbpic(gyropush.folder / "in.h5", np.eye(3), np.eye(3))
    with h5py.File(gyropush.folder / "in.h5", "r+") as file:
        species = file["data/20/particles/slow"]
        layouts.add_vector(
            species, "E", {"x": np.arange(3, dtype="f"), "y": 4.0}, layouts.VOLT_A_METRE, 10.0, [1]
        )
        layouts.add(species, "status", np.array([-3, 0, 2**40]), comment="of the other code")
        layouts.add(species, "history", np.ones((3, 2)))
    options = NO_OPTIONS | {"source": "in.h5", "bz": 1, "dt": 1e-12}
    assert "which an .h5 output keeps: history" in gyropush.push(**options).stderr
    assert gyropush.columns("E_x E_y input_status").tolist() == [[0, 10, 20], [40] * 3, [-3, 0, 2**40]]
    gyropush.push(output="out.h5", **options)
    with h5py.File(gyropush.folder / "out.h5") as file:
        species = file["data/21/particles/slow"]
        assert (species["E/x"].dtype, species["E/x"].attrs["unitSI"]) == (np.float32, 10)
        assert list(species["E/y"].attrs["shape"]) == [3]
        assert species["status"].attrs["comment"] == b"of the other code"
        assert species["history"].shape == (3, 2)


@pytest.mark.parametrize("options", [{}, {"method": "boris"}, {"tolerance": 1e-6}, {"precision": "single"}])
def test_z_advances_for_as_long_as_the_particle_moves(gyropush, options):
    gyropush.write("x,y,z,vx,vy,vz\n9.1,0,5,1,0,2\n1,0,5,1,0,-0.1\nnan,0,5,1,0,2\n")
    drifting = {"potential": None, "ey": 2, "epsilon": 0.5, "dt": 0.25, "absorbing_x": "0,10"}
    gyropush.push(steps=6, **drifting | options)
    assert [row["status"] for row in gyropush.rows()] == ["outside", "ok", "nonfinite"]
    stop = 6.8 if "tolerance" in options else 6.5  # at the contact, or after the last whole step
    assert gyropush.columns("z vz") == pytest.approx(np.array([[stop, 4.85, 5], [2, -0.1, 2]]), abs=1e-14)


def test_ranks_keep_other_columns_in_order(gyropush):
    gyropush.write("x,y,z,vx,vy,vz,name\n" + "".join(f"{n / 300},0.5,{n},1,2,0.3,p{n}\n" for n in range(200)))
    gyropush.push(steps=3, output="alone.csv")
    gyropush.push(steps=1, output="first.h5")
    gyropush.program = [*mpirun(3), *gyropush.program]
    for source, steps in (("in.csv", 3), ("first.h5", 2)):
        gyropush.push(source=source, steps=steps)
        assert gyropush.text() == gyropush.text("alone.csv")


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def spellings(folder, name):
    (folder / "sub").mkdir()
    (folder / f"link-{name}").symlink_to(name)
    os.link(folder / name, folder / f"hard-{name}")
    return [name, f"./sub/../{name}", folder / name, f"link-{name}", f"hard-{name}"]


@pytest.mark.parametrize(
    ("victim", "option", "words"),
    [
        ("in.csv", "write_config", "would destroy the input"),
        ("in.csv", "output", "would lose its titles and comments"),
        ("field.h5", "output", "would destroy the field's file"),
        ("field.h5", "write_config", "would destroy the field's file"),
        ("run.conf", "output", "would destroy the config file"),
        ("run.conf", "write_config", "would destroy the config file"),
    ],
)
def test_no_option_destroys_an_input_under_any_spelling(gyropush, victim, option, words):
    gyropush.write("# measured on Monday\n" + CLEAN)
    gyropush.write("steps = 2  # enough", "run.conf")
    layouts.scalar_mesh(gyropush.folder / "field.h5", np.ones((8, 8)), "xy", (1, 1))
    names = spellings(gyropush.folder, victim)
    before = files_in(gyropush.folder)
    for name in names:
        result = gyropush.push(code=2, potential=None, field="field.h5", config="run.conf", **{option: name})
        assert words in result.stderr
    assert files_in(gyropush.folder) == before


def test_standard_input_and_the_output_are_protected_too(gyropush):
    with open(gyropush.folder / "in.csv") as file:
        result = gyropush.push(source="-", write_config="in.csv", code=2, settings={"stdin": file})
    assert "would destroy the input" in result.stderr
    assert "is also the output" in gyropush.push(write_config="./out.csv", code=2).stderr


def test_a_file_is_pushed_in_place_only_if_all_of_it_is_kept(gyropush):
    gyropush.write(with_others())
    gyropush.push(steps=3, output="whole.csv")
    gyropush.push(output="in.csv")
    gyropush.push(output="own.h5")
    gyropush.push(source="own.h5", output="own.h5")
    gyropush.push(source="own.h5", steps=0)
    assert np.array_equal(gyropush.columns("x vy position"), gyropush.columns("x vy position", "whole.csv"))

    with h5py.File(gyropush.folder / "own.h5", "r+") as file:
        file.copy("data/2/particles/particles", "data/2/particles/protons")
    layouts.fbpic(gyropush.folder / "foreign.h5", np.eye(3), np.eye(3))
    before = files_in(gyropush.folder)
    result = gyropush.push(source="own.h5", output="own.h5", species="particles", code=2)
    assert "would lose the species protons" in result.stderr
    assert "would lose" in gyropush.push(source="foreign.h5", output="foreign.h5", code=2).stderr
    assert files_in(gyropush.folder) == before


def snapshots(gyropush, folder="run_snapshots"):
    return [int(path.stem[5:]) for path in sorted((gyropush.folder / folder).glob("*.h5"))]


def test_a_rerun_sets_old_snapshots_aside(gyropush):
    gyropush.push(output="run.h5", steps=6, snapshot_every=2)
    old = sorted(files_in(gyropush.folder / "run_snapshots").values())
    result = gyropush.push("-q", output="run.h5", steps=2, snapshot_every=1, potential="0")
    assert "4 snapshots of an earlier run were moved to run_snapshots/earlier_1" in result.stderr
    assert snapshots(gyropush) == [0, 1, 2]
    assert sorted(files_in(gyropush.folder / "run_snapshots/earlier_1").values()) == old


def test_a_run_that_goes_on_keeps_its_own_past(gyropush):
    going_on = NO_OPTIONS | {"output": "run.h5", "steps": 2, "snapshot_every": 2}
    gyropush.push(output="run.h5", steps=4, snapshot_every=2)
    gyropush.push(source="run.h5", **going_on)
    assert snapshots(gyropush) == [0, 2, 4, 6]

    start = gyropush.folder / "run_snapshots/step_00000002.h5"
    before = start.read_bytes()
    gyropush.push(source=start, **going_on | {"steps": 1, "dt": 0.1})
    assert (snapshots(gyropush), snapshots(gyropush, "run_snapshots/earlier_1")) == ([0, 2, 3], [4, 6])
    assert start.read_bytes() == before

    gyropush.push(output="other.h5", steps=2, potential="x")
    gyropush.push(source="other.h5", **going_on)
    assert snapshots(gyropush) == [2, 4]
    shutil.copy(gyropush.folder / "other.h5", gyropush.folder / "run_snapshots/step_00000009.h5")
    assert "is the input" in gyropush.push(source="run_snapshots/step_00000009.h5", code=2, **going_on).stderr
