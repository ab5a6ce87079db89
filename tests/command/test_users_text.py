"""Users' text comes back as it went in, through CSV, openPMD and config files."""

import csv
import io
import pickle

import gyropush as gp
import h5py
import pytest
from conftest import CLEAN
from equilibria import DEUTERON, geqdsk, tokamak

COLUMNS = {
    'size 1/2"': ["a", 'b""', '"'],
    "shot": ["13127.1050", "1e3", "+5"],
    "empty": ["", "", ""],
    "note": [" a ", "\tb", "'tis'"],
    "padded": [" 1", "2 ", "-0"],
    "two\r\nlines": ["c\r\nd", "e\rf", "voilà"],
    "mass ": ["NaN", "inf", "0.10000000000000001"],
    "momentum": ["1", "2", "3"],
    "a": ["#", "%", "1D0"],
}


def with_columns(quoting):
    text = io.StringIO()
    rows = [list(COLUMNS), *zip(*COLUMNS.values(), strict=True)]
    lines = (line.split(",") for line in CLEAN.splitlines())
    csv.writer(text, quoting=quoting).writerows([*own, *row] for own, row in zip(lines, rows, strict=True))
    return text.getvalue(), dict(COLUMNS)


def others_in(command, name="out.csv"):
    rows = command.rows(name)
    return [(name, [row[name] for row in rows]) for name in list(rows[0])[6:]]


@pytest.mark.parametrize("quoting", [csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
@pytest.mark.parametrize("between", ["m.csv", "m.h5"])
def test_cells_and_headings_come_back_from_the_command(gyropush, quoting, between):
    text, wanted = with_columns(quoting)
    gyropush.write(text)
    gyropush.push(output=between)
    gyropush.push(source=between, output=between)
    gyropush.push(source=between)
    assert others_in(gyropush) == list(wanted.items())


@pytest.mark.filterwarnings("ignore::gyropush.FileWarning")
def test_they_come_back_from_python_too(gyropush):
    text, wanted = with_columns(csv.QUOTE_ALL)
    gyropush.write(text)
    gp.write_particles(gyropush.folder / "m.h5", gp.read_particles(gyropush.folder / "in.csv"))
    particles = pickle.loads(pickle.dumps(gp.read_particles(gyropush.folder / "m.h5")))
    assert particles.columns["shot"].tolist() == [13127.105, 1000, 5]
    particles.columns["added"] = [4, 5, 6]
    del particles.columns["note"], wanted["note"]
    gp.write_particles(gyropush.folder / "n.h5", particles)
    gp.write_particles(gyropush.folder / "out.csv", gp.read_particles(gyropush.folder / "n.h5"))
    assert others_in(gyropush) == [*wanted.items(), ("added", ["4", "5", "6"])]


def test_numbers_stay_records_and_win_over_their_spelling(gyropush):
    gyropush.write("x,y,vx,vy,shot\n1,2,3,4,1.50\n1,2,3,4,2.50\n")
    gyropush.push(output="m.h5")
    with h5py.File(gyropush.folder / "m.h5", "a") as file:
        assert file.attrs["gyropushFormatVersion"] == 2
        assert list(file["data/1/particles/particles/shot"]) == [1.5, 2.5]
        file["data/1/particles/particles/shot"][1] = 7
    gyropush.push(source="m.h5")
    assert others_in(gyropush) == [("shot", ["1.50", "7"])]


@pytest.mark.parametrize(
    "text",
    [
        "x, y, vx, vy, note\n1, 2, 3, 4, a\n",
        "x,y,vx,vy,note \n1,2,3,4,a  \n",
        "x,y,vx,vy,note\n 1, 2, 3, 4,   a\n",
        "'x','y','vx','vy','note'\n1,2,3,4,'a'\n",
        'A 2" pipe\nx,y,vx,vy,note\n1,2,3,4,"a"\n',
        'A 2" pipe\r\nx,y,vx,vy,note\r\n1,2,3,4,a\r\n',
        '"x\n(mm)","y\r\n(mm)",vx,vy,note\n1000,2000,3,4,a\n',
    ],
)
def test_the_layout_of_a_file_is_not_its_text(gyropush, text):
    gyropush.write(text)
    gyropush.push(steps=0)
    assert gyropush.text() == "id,x,y,vx,vy,status,note\n0,1,2,3,4,ok,a\n"


ODD_NAMES = ["Bob's 2\" run", "two\nlines\r", ' #1 = "" \\n ', "[a,b]", "voilà", "100%", "{}'"]


@pytest.mark.parametrize("name", ODD_NAMES)
def test_odd_paths_go_through_a_config_file_and_openpmd(gyropush, name):
    gyropush.write("x,y,z,vx,vy,vz\n1.7,0,0,1e5,1e6,0\n", name + ".csv")
    gyropush.write(geqdsk(tokamak()), name)
    flags = "--equilibrium", name, *DEUTERON, "--dt=1e-7"
    gyropush.run("push", name + ".csv", "-o", "whole.csv", *flags, "--steps=2")
    gyropush.run("push", name + ".csv", "-o", name + ".h5", *flags, "--write-config", "w.conf")
    (gyropush.folder / (name + ".h5")).unlink()
    gyropush.run("push", "--config", "w.conf")
    gyropush.run("push", name + ".h5", "-o", "out.csv")
    assert gyropush.text() == gyropush.text("whole.csv")
    with h5py.File(gyropush.folder / (name + ".h5")) as file:
        assert file.attrs["gyropushFormatVersion"] == (3 if name in ODD_NAMES[:2] else 2)


def test_a_stored_path_leads_through_links_as_it_did(gyropush):
    (gyropush.folder / "far/inner").mkdir(parents=True)
    (gyropush.folder / "link").symlink_to("far/inner")
    gyropush.write(geqdsk(tokamak()), "far/g")
    gyropush.run("push", "in.csv", "-o", "m.h5", "--equilibrium=link/../g", *DEUTERON, "--dt=1e-9")
    assert "COCOS 1" in gyropush.run("push", "m.h5", "-o", "out.csv").stderr


def test_constants_may_have_spaces_and_use_each_other(gyropush):
    gyropush.push(potential="6 * x * y", steps=2, output="whole.csv")
    gyropush.write("constant = b = 3 * e\nconstant = e = 7\n", "w.conf")
    said = gyropush.push("-D", "e = 2", "--config=w.conf", "-q", potential="b * x * y", output="m.h5").stderr
    assert said == ""
    gyropush.run("push", "m.h5", "-o", "out.csv")
    assert gyropush.text() == gyropush.text("whole.csv")
    assert "in a circle" in gyropush.push("-D", "a=b", "-D", "b=a", code=2).stderr
    assert "--constant a" in gyropush.push("-D", "a=c", code=2).stderr


@pytest.mark.parametrize("is_generated", [False, True])
def test_going_on_from_csv_does_not_silently_start_the_time_again(gyropush, is_generated):
    if is_generated:
        gyropush.run(
            "generate", "-n", 20, "--x-range=-3,5", "--thermal-speed=0.1", "--drift=1,2", "-o", "in.csv"
        )
    wave = {"potential": "x * sin(t)"}
    assert gyropush.push("-q", **wave, output="m.csv").stderr == ""
    assert "m.csv has no column time" in gyropush.push("-q", **wave, source="m.csv").stderr
    assert gyropush.push("-q", "--time=0.5", **wave, source="m.csv").stderr == ""
    assert gyropush.push("-q", source="m.csv").stderr == ""
    with pytest.warns(gp.FileWarning, match="has no column time"):
        gp.Pusher(epsilon=0.1).push(
            gp.read_particles(gyropush.folder / "m.csv"), gp.Field.potential(wave["potential"]), 0.5
        )
