"""openPMD files, against the standard's own validator, library and viewer."""

import resource
import shutil
import subprocess
import time

import h5py
import numpy as np
import openpmd_api as api
import pandas as pd
import pytest
from conftest import PHYSICS, ROOT
from openpmd_validator.check_h5 import check_file
from openpmd_viewer import OpenPMDTimeSeries

CHARGE, MASS = -1.602176634e-19, 9.1093837015e-31
SI = {
    "epsilon": None,
    "bz": 0.5,
    "charge": CHARGE,
    "mass": MASS,
    "dt": 1e-10,
    "potential": "100*cos(50*x)*exp(-y^2)",
}
FROM_FILE = dict.fromkeys(("epsilon", "dt", "potential"))
SCALAR = api.Record_Component.SCALAR
RANDOM = np.random.default_rng(3)
POSITION, VELOCITY, WEIGHT = (
    RANDOM.uniform(0, 1, (2, 5)),
    RANDOM.normal(0, 1e5, (2, 5)),
    RANDOM.uniform(1, 9, 5),
)


def table(gyropush, name="out.csv"):
    return pd.read_csv(gyropush.folder / name, float_precision="round_trip")


def assert_valid(path):
    assert check_file(str(path))[0] == 0


def store(component, values, unit=1.0):
    if np.ndim(values) == 0:
        component.reset_dataset(api.Dataset(np.dtype("float64"), [5]))
        component.make_constant(float(values))
    else:
        values = np.ascontiguousarray(values)
        component.reset_dataset(api.Dataset(values.dtype, values.shape))
        component.store_chunk(values)
    component.unit_SI = unit


def write_electrons(path, offset=0.0, weighted=False, delay=0.0, names=("electrons",), mass=MASS):
    series = api.Series(str(path), api.Access.create)
    for name in names:
        species = series.iterations[40].particles[name]
        for n, axis in enumerate("xy"):
            store(species["position"][axis], (POSITION[n] - offset * 1e-3) / 1e-6, 1e-6)
            store(species["positionOffset"][axis], offset, 1e-3)
            store(species["momentum"][axis], VELOCITY[n] * (WEIGHT if weighted else 1) / 3e8, MASS * 3e8)
        species["momentum"].set_attribute("macroWeighted", np.uint32(weighted))
        species["momentum"].set_attribute("weightingPower", 1.0)
        species["momentum"].time_offset = delay
        store(species["charge"][SCALAR], -1, -CHARGE)
        store(species["mass"][SCALAR], mass)
        store(species["weighting"][SCALAR], WEIGHT)
        store(species["id"][SCALAR], np.arange(5, dtype=np.uint64) + 2**60)
    series.close()


def write_mesh(path, name, arrays, labels="yx", order="C", positions=((0, 0),)):
    """On 24 by 40 nodes from (-pi, -2), with arrays indexed [i, j], in cm and in kV."""
    series = api.Series(str(path), api.Access.create)
    mesh = series.iterations[0].meshes[name]
    pick = (lambda pair: list(pair)) if labels == "xy" else (lambda pair: list(pair)[::-1])
    mesh.axis_labels, mesh.data_order, mesh.grid_unit_SI = list(labels), order, 0.01
    mesh.grid_spacing, mesh.grid_global_offset = pick([100 * np.pi / 12, 10.0]), pick([-100 * np.pi, -200.0])
    for key, function, position in zip(
        [SCALAR] if len(arrays) == 1 else "xy", arrays, positions, strict=True
    ):
        x, y = np.meshgrid(
            -np.pi + (np.arange(24) + position[0]) * np.pi / 12,
            -2 + (np.arange(40) + position[1]) / 10,
            indexing="ij",
        )
        values = function(x, y) / 1e3
        store(mesh[key], values if (labels == "xy") == (order == "C") else values.T, 1e3)
        mesh[key].position = pick(map(float, position))
    series.close()


@pytest.mark.parametrize("precision", ["double", "single"])
def test_written_files_are_valid_and_read_rightly_elsewhere(gyropush, precision):
    gyropush.write("id,x,y,vx,vy,weight\n5,0.1,0.2,1e5,2e5,3\n9,0.3,0.4,-3e5,4e5,7\n")
    gyropush.push(steps=4, precision=precision, **SI)
    gyropush.push(steps=4, precision=precision, output="run.h5", snapshot_every=3, **SI)
    wanted = table(gyropush)
    for path in (gyropush.folder / "run.h5", *gyropush.folder.glob("run_snapshots/*.h5")):
        assert_valid(path)
    close = {"rel": 1e-7 if precision == "single" else 1e-15, "abs": 0}

    series = api.Series(str(gyropush.folder / "run_snapshots/step_%T.h5"), api.Access.read_only)
    assert list(series.iterations) == [0, 3, 4]
    last = series.iterations[4].open()
    assert last.time == pytest.approx(4e-10, abs=0)
    species = last.particles["particles"]
    x, momentum, ids = species["position"]["x"][:], species["momentum"]["y"][:], species["id"][SCALAR][:]
    series.flush()
    assert x == pytest.approx(wanted.x.to_numpy(), **close)
    assert momentum.astype(float) * species["momentum"]["y"].unit_SI == pytest.approx(
        MASS * wanted.vy.to_numpy(), **close
    )
    assert list(ids) == [5, 9]

    for backend in ("h5py", "openpmd-api"):
        viewer = OpenPMDTimeSeries(str(gyropush.folder / "run_snapshots"), backend=backend)
        y, ux, weight = viewer.get_particle(["y", "ux", "w"], iteration=4)
        assert y == pytest.approx(wanted.y.to_numpy(), **close)
        assert ux == pytest.approx(wanted.vx.to_numpy() / 299792458, rel=1e-6)
        assert list(weight) == [3, 7]


@pytest.mark.parametrize(
    "layout",
    [{}, {"offset": 250.0}, {"offset": np.arange(5.0)}, {"weighted": True}, {"mass": np.full(5, MASS)}],
)
def test_another_codes_file_is_read_rightly(gyropush, layout):
    write_electrons(gyropush.folder / "in.h5", **layout)
    gyropush.push(source="in.h5", steps=0, **SI)
    found = table(gyropush)
    assert pytest.approx(POSITION, rel=1e-14) == found[["x", "y"]].to_numpy().T
    assert pytest.approx(VELOCITY, rel=1e-14) == found[["vx", "vy"]].to_numpy().T
    assert (list(found.id - 2**60), list(found.weight)) == ([0, 1, 2, 3, 4], list(WEIGHT))

    gyropush.push(source="in.h5", output="named.csv", **SI)
    gyropush.push(source="in.h5", **SI | {"charge": None, "mass": None})
    assert gyropush.text() == gyropush.text("named.csv")


def test_leapfrog_velocities_are_brought_to_the_positions_time(gyropush):
    write_electrons(gyropush.folder / "in.h5", delay=-np.pi / 2 * MASS / abs(CHARGE * 0.5))
    gyropush.push(source="in.h5", steps=0, **SI | {"potential": "0"})
    assert (
        pytest.approx(np.array([-VELOCITY[1], VELOCITY[0]]), abs=0.1)
        == table(gyropush)[["vx", "vy"]].to_numpy().T
    )


def cells(x, y):
    return np.exp(-(y**2)) * np.cos(x)


E = (lambda x, y: np.exp(-(y**2)) * np.sin(x), lambda x, y: 2 * y * cells(x, y))


@pytest.mark.parametrize(
    ("name", "arrays", "layout"),
    [
        ("phi", [cells], {}),
        ("phi", [cells], {"labels": "xy", "positions": [(0.5, 0.5)]}),
        ("potential", [cells], {"labels": "xy", "order": "F"}),
        ("E", E, {"positions": [(0.5, 0), (0, 0.5)]}),
    ],
)
def test_a_mesh_is_a_field_and_goes_with_the_output(gyropush, name, arrays, layout):
    gyropush.run("generate", "-n", 20, "-o", "in.h5", "--x-range=-2,2")
    write_mesh(gyropush.folder / "field.h5", name, arrays, **layout)
    gyropush.push(source="in.h5", steps=6, output="exact.csv")
    on_mesh = {"source": "in.h5", "potential": None, "field": "field.h5", "mesh_periodic": "x"}
    gyropush.push(steps=6, output="whole.csv", **on_mesh)
    columns = ["x", "y", "vx", "vy"]
    assert table(gyropush, "whole.csv")[columns].to_numpy() == pytest.approx(
        table(gyropush, "exact.csv")[columns].to_numpy(), abs=1e-5
    )

    gyropush.push(steps=3, output="half.h5", **on_mesh)
    (gyropush.folder / "field.h5").unlink()
    gyropush.push(source="half.h5", steps=3, **FROM_FILE)
    assert gyropush.text() == gyropush.text("whole.csv")
    assert_valid(gyropush.folder / "half.h5")


@pytest.mark.parametrize(
    "options",
    [
        {"order": 3, "periodic_x": "0,0.5"},
        {"precision": "single", "constant": "a=2", "potential": "a*x*y^2"},
        SI,
    ],
)
def test_a_file_holds_what_is_needed_to_go_on_with_the_same_bits(gyropush, options):
    gyropush.run("generate", "-n", 200, "-o", "in.csv")
    gyropush.write(gyropush.text("in.csv") + "-4,nan,0,0,0,ok\n")
    gyropush.push(steps=100, output="whole.csv", **options)
    gyropush.push(steps=50, output="half.h5", **options)
    assert "going on with these options" in gyropush.push(source="half.h5", steps=50, **FROM_FILE).stderr
    assert gyropush.text() == gyropush.text("whole.csv")


def test_format_version_1_still_opens(gyropush):
    for name in ("format_1.h5", "format_1.conf"):
        shutil.copy(ROOT / "tests/data" / name, gyropush.folder)
    gyropush.push(source="format_1.h5", steps=1, **FROM_FILE)
    assert list(table(gyropush).status) == ["ok", "outside"]
    assert table(gyropush).iloc[0, :5].to_list() == pytest.approx([-7, 3.5, 2, 0.5, 0], abs=1e-12)
    assert list(table(gyropush).weight) == [1.5, 2.5]
    gyropush.run("push", "format_1.h5", "--config", "format_1.conf")
    assert table(gyropush).x[0] == pytest.approx(4.5, abs=1e-12)


def test_no_particles(gyropush):
    gyropush.write("x,y,vx,vy\n")
    gyropush.push(output="none.h5")
    assert_valid(gyropush.folder / "none.h5")
    gyropush.push(source="none.h5")
    assert gyropush.rows() == []


def replace(file, name, values):
    attributes = dict(file[name].attrs)
    del file[name]
    file[name] = values
    file[name].attrs.update(attributes)


SPECIES = "data/40/particles/electrons/"


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda f: f.attrs.pop("openPMD"), "not an openPMD one"),
        (lambda f: f.attrs.create("gyropushFormatVersion", 4), "format version 4, from a later gyropush"),
        (lambda f: f.move(SPECIES + "position/y", SPECIES + "position/z"), "the components are x, z"),
        (lambda f: f.pop(SPECIES + "momentum"), "there is no 'momentum'"),
        (lambda f: replace(f, SPECIES + "momentum/y", np.zeros(4)), "momentum/y: it has 4 values"),
        (lambda f: replace(f, SPECIES + "position/x", np.zeros((5, 2))), "position/x: it has 2 dimensions"),
        (
            lambda f: replace(f, SPECIES + "position/y", np.array([b"a"] * 5)),
            "position/y: cannot read it as real numbers",
        ),
        (lambda f: replace(f, SPECIES + "id", np.zeros(5)), "ids must be a dataset of integers"),
        (lambda f: replace(f, SPECIES + "mass", np.arange(1.0, 6)), "a push takes one species"),
        (
            lambda f: f.copy(SPECIES, "data/40/particles/ions"),
            "choose a species with --species; the file has electrons, ions",
        ),
    ],
)
def test_wrong_files_are_named_with_the_cause(gyropush, damage, words):
    write_electrons(gyropush.folder / "in.h5")
    with h5py.File(gyropush.folder / "in.h5", "r+") as file:
        damage(file)
    assert words in gyropush.push(source="in.h5", code=2, **SI).stderr


def test_truncated_and_foreign_files(gyropush):
    gyropush.push(output="good.h5")
    gyropush.write((gyropush.folder / "good.h5").read_bytes()[:-100], "cut.h5")
    assert "truncated file" in gyropush.push(source="cut.h5", code=2).stderr
    gyropush.write("x,y,vx,vy\n", "text.h5")
    assert "cannot open it as an HDF5 file" in gyropush.push(source="text.h5", code=2).stderr
    assert "it has no meshes" in gyropush.push(potential=None, field="good.h5", code=2).stderr
    write_mesh(gyropush.folder / "field.h5", "phi", [lambda x, y: np.where(x > 0, np.nan, y)])
    assert "NaN or infinity at (13, 0)" in gyropush.push(potential=None, field="field.h5", code=2).stderr


@pytest.mark.parametrize("delay", [0.0, 0.013, 0.05])
def test_a_killed_run_leaves_whole_snapshots(gyropush, delay):
    gyropush.run("generate", "-n", 20_000, "-o", "in.h5")
    flags = [part for pair in PHYSICS.items() for part in pair]
    command = [
        *gyropush.program,
        "push",
        "in.h5",
        "-o",
        "run.h5",
        "--steps",
        "1000",
        "--snapshot-every",
        "1",
        "--order",
        "2",
        *flags,
    ]
    with subprocess.Popen(command, cwd=gyropush.folder) as run:
        while run.poll() is None and not (gyropush.folder / "run_snapshots/step_00000002.h5").exists():
            time.sleep(0.005)
        time.sleep(delay)
        run.kill()
    snapshots = sorted(gyropush.folder.glob("run_snapshots/*.h5"))
    assert len(snapshots) >= 3
    for path in snapshots[-3:]:
        gyropush.push(source=path, steps=0)
        assert len(gyropush.rows()) == 20_000


@pytest.mark.parametrize("room", [100, 5000, 30_000, 60_000])
def test_a_full_disk_leaves_what_was_written(gyropush, room):
    gyropush.run("generate", "-n", 1500, "-o", "in.h5")
    run = {"source": "in.h5", "output": "run.h5", "steps": 2, "snapshot_every": 1}
    gyropush.push(**run)
    before = {path: path.read_bytes() for path in gyropush.folder.rglob("*") if path.is_file()}
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))}
    message = gyropush.push(code=1, settings=limit, **run).stderr
    assert "step_00000000.h5 failed" in message
    assert "File too large" in message
    assert {path: path.read_bytes() for path in gyropush.folder.rglob("*") if path.is_file()} == before
