"""Particles and meshes as WarpX, PIConGPU, Smilei and FBPIC write them, against exact motion."""

import resource

import h5py
import layouts
import numpy as np
import pytest
from layouts import CHARGE, LENGTH, MASS, TESLA
from openpmd_validator.check_h5 import check_file

RANDOM = np.random.default_rng(5)
POSITION, VELOCITY = RANDOM.uniform(1e-3, 2e-3, (3, 6)), RANDOM.normal(0, 1e5, (3, 6))
NO_OPTIONS = {"epsilon": None, "potential": None, "dt": None}
SI = NO_OPTIONS | {"source": "in.h5", "bz": 0.5, "dt": 1e-10, "steps": 3}
EXACT = {"rel": 1e-11, "abs": 1e-15}


def helix(position, velocity, time, b, e=(0, 0, 0), charge=CHARGE, mass=MASS):
    """In uniform fields at right angles, by vector algebra alone."""
    b = np.array(b, float)[:, None]
    along, omega = b / np.linalg.norm(b), charge / mass * np.linalg.norm(b)
    steady = np.cross(np.array(e)[:, None], b, axis=0) / (b**2).sum() + along * (along * velocity).sum(0)
    across = velocity - steady
    turned = np.cross(across, along, axis=0)
    cos, sin = np.cos(omega * time), np.sin(omega * time)
    moved = steady * time + (across * sin + turned * (1 - cos)) / omega
    return np.vstack([position + moved, steady + across * cos + turned * sin])


def test_fbpic_goes_along_its_helix(gyropush):
    layouts.fbpic(gyropush.folder / "in.h5", POSITION, VELOCITY)
    assert gyropush.push(**SI).stderr == ""
    assert gyropush.text().startswith("id,x,y,vx,vy,status,weight,z,vz\n")
    assert gyropush.columns("x y z vx vy vz") == pytest.approx(
        helix(POSITION, VELOCITY, 3e-10, (0, 0, 0.5)), **EXACT
    )


@pytest.mark.parametrize("write", [layouts.picongpu, layouts.smilei])
def test_2d_codes_keep_their_weights_and_third_velocity(gyropush, write):
    write(gyropush.folder / "in.h5", POSITION, VELOCITY)
    assert gyropush.push(mass=MASS, **SI).stderr == ""
    assert list(gyropush.rows()[0]) == ["id", "x", "y", "vx", "vy", "status", "weight", "vz"]
    wanted = helix(POSITION, VELOCITY, 3e-10, (0, 0, 0.5))
    assert gyropush.columns("x y vx vy vz") == pytest.approx(wanted[[0, 1, 3, 4, 5]], **EXACT)
    assert set(gyropush.columns("weight")[0]) == {2.5}


def test_smilei_has_no_mass(gyropush):
    layouts.smilei(gyropush.folder / "in.h5", POSITION, VELOCITY)
    assert "--bz needs --mass, which in.h5 does not give" in gyropush.push(code=2, **SI).stderr


def test_warpx_in_2d_is_pushed_in_x_and_z_with_b_along_y(gyropush):
    layouts.warpx(gyropush.folder / "in.h5", POSITION, VELOCITY)
    start = POSITION * [[1], [0], [1]]
    fields = {"ex": 300, "ez": -700}
    assert "in the plane xz, with B along +y" in gyropush.push("-q", **SI | fields).stderr
    wanted = helix(start, VELOCITY, 3e-10, (0, 0.5, 0), (300, 0, -700))
    assert gyropush.columns("x y z vx vy vz") == pytest.approx(wanted, **EXACT)

    whole = gyropush.text()
    gyropush.push(**SI | {"steps": 1, "output": "half.h5", "potential": "700*z - 300*x"})
    assert check_file(str(gyropush.folder / "half.h5"))[0] == 0
    with h5py.File(gyropush.folder / "half.h5") as file:
        assert file.attrs["gyropushFormatVersion"] == 2
        assert file["data/1/particles/e/weighting"].attrs["unitDimension"][0] == -1
    gyropush.push(source="half.h5", steps=2, **NO_OPTIONS)
    assert gyropush.text() == whole

    assert gyropush.push(plane="xy", **SI).stderr == ""
    assert gyropush.columns("x y z vx vy vz") == pytest.approx(
        helix(start, VELOCITY, 3e-10, (0, 0, 0.5)), **EXACT
    )


@pytest.mark.parametrize(("plane", "normal"), [("xy", 2), ("xz", 1), ("yz", 0)])
def test_every_plane_is_right_handed(gyropush, plane, normal):
    np.savetxt(gyropush.folder / "in.csv", np.vstack([POSITION, VELOCITY]).T, header="x y z vx vy vz")
    e = np.array([3e3, -5e3, 7e3]) * (np.arange(3) != normal)
    potential = "+".join(f"{-e['xyz'.index(axis)]}*{axis}" for axis in plane)
    gyropush.push(epsilon=0.25, dt=0.3, plane=plane, potential=potential)
    wanted = helix(POSITION, VELOCITY, 0.3, 4 * np.eye(3)[normal], e, 1, 1)
    assert gyropush.columns("x y z vx vy vz") == pytest.approx(wanted, **EXACT)


def test_a_table_of_x_and_z(gyropush):
    gyropush.write("x,z,vx,vz\n0,0,1,0\n")
    gyropush.push(epsilon=1, dt="pi/2", potential=None, absorbing_z="-2,2")
    assert list(gyropush.rows()[0]) == ["id", "x", "z", "vx", "vz", "status"]
    assert gyropush.columns("x z vx vz")[:, 0] == pytest.approx([1, 1, 0, 1], abs=1e-14)
    for options, words in [
        ({"potential": "y", "method": "lleei"}, "not in the plane"),
        ({"potential": None, "ey": "1", "method": "lleei"}, "not in the plane"),
        ({"potential": None, "periodic_y": "0,1", "method": "lleei"}, "boundaries along the plane's normal"),
        ({"plane": "xy"}, "lacks the position or the velocity along y"),
    ]:
        assert words in gyropush.push(code=2, **options).stderr
    gyropush.write("x,y,z,vx,vy,vz\n1,0,1,1,1,1\n2,0,3,1,1,1\n")
    assert "y is the same for all particles and z is not" in gyropush.push().stderr


def test_an_ions_charge_is_its_level(gyropush):
    ion = {"charge": -CHARGE, "mass": 2.3e-26}
    layouts.warpx(
        gyropush.folder / "in.h5", POSITION, VELOCITY, ionizationLevel=np.full(6, 5, np.int32), **ion
    )
    gyropush.push(**SI | {"dt": 1e-7, "steps": 1, "output": "half.h5"})
    gyropush.push(source="half.h5", **NO_OPTIONS)
    wanted = helix(POSITION, VELOCITY, 2e-7, (0, 0.5, 0), charge=-5 * CHARGE, mass=2.3e-26)
    assert gyropush.columns("x z vx vz") == pytest.approx(wanted[[0, 2, 3, 5]], **EXACT)
    assert gyropush.rows()[0]["ionizationLevel"] == "5"

    layouts.warpx(gyropush.folder / "in.h5", POSITION, VELOCITY, ionizationLevel=np.arange(1, 7), **ion)
    assert "ionizationLevel has both 1 and 2" in gyropush.push(code=2, **SI).stderr
    assert "is ignored: --charge makes it" in gyropush.push(charge=1e-19, **SI).stderr


def test_a_files_charge_and_mass_are_not_ignored_in_silence(gyropush):
    layouts.fbpic(gyropush.folder / "in.h5", POSITION, VELOCITY)
    assert "charge (-1.60218e-19) is ignored: --epsilon" in gyropush.push("-q", source="in.h5").stderr
    assert "mass (9.10938e-31) is ignored: --mass" in gyropush.push(mass=1e-27, **SI).stderr
    assert gyropush.push(mass=9.109e-31, charge=-1.602e-19, **SI).stderr == ""


@pytest.mark.parametrize(("flags", "step"), [(["--leapfrog"], 3e-11), (["--leapfrog-dt", 1e-11], 1e-11)])
def test_velocities_can_be_half_a_step_behind(gyropush, flags, step):
    behind = helix(POSITION, VELOCITY, -step / 2, (0, 0, 0.5), (0, 900, 0))[3:]
    layouts.fbpic(gyropush.folder / "in.h5", POSITION, behind, dt=3e-11)
    gyropush.push(*flags, ey=900, **SI | {"output": "half.h5", "steps": 1})
    gyropush.push(source="half.h5", steps=2, **NO_OPTIONS)
    wanted = helix(POSITION, VELOCITY, 3e-10, (0, 0, 0.5), (0, 900, 0))
    assert gyropush.columns("x y z vx vy vz") == pytest.approx(wanted, **EXACT)


def test_a_series_is_named_by_its_pattern(gyropush):
    for iteration in (5, 100, 20):
        layouts.fbpic(gyropush.folder / f"data{iteration:08}.h5", POSITION * iteration, VELOCITY, iteration)
    for source, chosen, wanted in [("data%T.h5", None, 100), ("./data%08T.h5", 20, 20)]:
        gyropush.push(**SI | {"source": source, "iteration": chosen, "steps": 0})
        assert gyropush.columns("x")[0] == pytest.approx(POSITION[0] * wanted)
    gyropush.push(**SI | {"source": "data%T.h5", "output": "next_%04T.h5"})
    assert check_file(str(gyropush.folder / "next_0103.h5"))[0] == 0
    for options, words in [
        ({"source": "other%T.h5"}, "no file has that name, with a number for its %T"),
        ({"iteration": 7}, "no iteration 7; they run from 5 to 100"),
        ({"iteration": 5, "steps": 15, "output": "data%08T.h5"}, "would destroy a part of the series"),
    ]:
        assert words in gyropush.push(code=2, **SI | {"source": "data%T.h5"} | options).stderr


@pytest.mark.parametrize(
    ("record", "dimension", "words"),
    [
        ("position", (0, 0, 1, 0), "position: its unitDimension is that of [0, 0, 1"),
        ("momentum", (1, 0, -1, 0), "that of a velocity, where a momentum is needed"),
        ("mass", LENGTH, "that of a length, where a mass is needed"),
    ],
)
def test_a_record_of_another_dimension_is_refused(gyropush, record, dimension, words):
    layouts.warpx(gyropush.folder / "in.h5", POSITION, VELOCITY)
    with h5py.File(gyropush.folder / "in.h5", "r+") as file:
        layouts.label(file[f"data/0/particles/e/{record}"], unitDimension=dimension)
    assert words in gyropush.push(code=2, **SI).stderr


def write_species(path, values, shape):
    file, group = layouts.new_file(path, "a script")
    with file:
        species = group.create_group("particles/e")
        for name in ("position", "momentum"):
            layouts.add_vector(species, name, {"x": values, "y": values}, (0, 0, 0, 0), shape=shape)
        layouts.add(species, "charge", 1.0)
        layouts.add(species, "mass", 1.0)


def test_empty_and_huge_species(gyropush):
    write_species(gyropush.folder / "in.h5", h5py.Empty("f"), None)
    gyropush.push(**SI)
    assert gyropush.rows() == []
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))}
    for count, settings in [(10**12, None), (2 * 10**8, limit)]:
        write_species(gyropush.folder / "in.h5", 1.0, [count])
        message = gyropush.push(code=2, backend="cpu", settings=settings, **SI).stderr
        assert f"in.h5, /data/0/particles/e: it has {count} particles" in message


LINEAR = (lambda a, b: 1 + a - 2 * b, lambda a, b: 3 * a + b / 2)
NODES, SPACING = (24, 20), (0.25, 0.5)
ON_MESH = {"potential": None, "field": "field.h5", "epsilon": "1/64", "steps": 4}


def assert_same_push(gyropush, formula, columns="x y vx vy", bound=1e-12, **options):
    gyropush.push(**ON_MESH | options | {"field": None, "output": "wanted.csv"} | formula)
    result = gyropush.push(**ON_MESH | options)
    assert gyropush.columns(columns) == pytest.approx(gyropush.columns(columns, "wanted.csv"), abs=bound)
    assert gyropush.rows()[0]["status"] == "ok"
    return result


@pytest.mark.parametrize(
    "write",
    [
        lambda path: layouts.reversed_mesh(path, "PIConGPU", LINEAR, NODES, SPACING),
        lambda path: layouts.reversed_mesh(path, "a script", LINEAR, NODES, SPACING),
        lambda path: layouts.smilei_mesh(path, LINEAR, NODES, SPACING, False),
        lambda path: layouts.smilei_mesh(path, LINEAR, NODES, SPACING, True, moved=0.75),
    ],
)
def test_a_yee_mesh_is_its_formula(gyropush, write):
    gyropush.write("x,y,vx,vy\n3,4,0.3,0.1\n")
    write(gyropush.folder / "field.h5")
    assert assert_same_push(gyropush, {"ex": "1+x-2*y", "ey": "3*x+y/2"}).stderr == ""


def test_a_warpx_mesh_lies_in_x_and_z_and_goes_with_the_output(gyropush):
    walls = ["periodic", "periodic", "open", "open"]
    sheared = (lambda x, z: 0 * x + z, lambda x, z: 8 + z / 2)
    layouts.reversed_mesh(gyropush.folder / "field.h5", "WarpX", sheared, NODES, SPACING, "xz", walls)
    gyropush.write("x,y,z,vx,vy,vz\n0.1,0,4,0.3,1,0.1\n")
    assert_same_push(gyropush, {"ex": "z", "ez": "8+z/2", "periodic_x": "0,6", "plane": "xz"}, "x y z vx vz")
    assert gyropush.columns("x")[0] > 5, "it has drifted round, along -x"
    whole = gyropush.text()
    gyropush.push(**ON_MESH | {"steps": 2, "output": "half.h5"})
    gyropush.push(source="half.h5", steps=2, **NO_OPTIONS)
    assert gyropush.text() == whole

    gyropush.write("x,y,vx,vy\n0.1,4,0.3,0.1\n")
    assert "has only x and y, which stand for x and z" in gyropush.push(**ON_MESH).stderr
    assert gyropush.columns("x y") == pytest.approx(gyropush.columns("x z", "wanted.csv"), abs=1e-12)
    assert "the mesh lies in the plane xz" in gyropush.push(code=2, plane="xy", **ON_MESH).stderr


@pytest.mark.parametrize(("labels", "layers"), [("xyz", 1), ("zxy", 2), ("xzy", 1)])
def test_a_3d_mesh_one_cell_thick(gyropush, labels, layers):
    gyropush.write("x,y,vx,vy\n3,4,0.3,0.1\n")
    flat = layouts.sample(lambda x, y: x * y - x**2, NODES, SPACING, (0, 0))
    spacing = [{"x": 0.25, "y": 0.5, "z": 9.0}[axis] for axis in labels]
    layouts.scalar_mesh(
        gyropush.folder / "field.h5", np.stack([flat] * layers, labels.index("z")), labels, spacing
    )
    assert_same_push(gyropush, {"potential": "x*y-x^2"})
    for thick in ([flat, 2 * flat], [flat] * 3):
        layouts.scalar_mesh(gyropush.folder / "field.h5", np.stack(thick, labels.index("z")), labels, spacing)
        assert f"has {len(thick)} nodes along z" in gyropush.push(code=2, **ON_MESH).stderr


def test_a_mesh_that_is_no_electric_field(gyropush):
    layouts.scalar_mesh(gyropush.folder / "field.h5", np.ones(NODES), "xy", SPACING, TESLA, "Bz")
    assert "that of a magnetic field (tesla)" in gyropush.push(code=2, mesh="Bz", **ON_MESH).stderr
    layouts.reversed_mesh(gyropush.folder / "field.h5", "WarpX", LINEAR, NODES, SPACING)
    with h5py.File(gyropush.folder / "field.h5", "r+") as file:
        layouts.add(file["data/0/fields/E"], "z", np.full(NODES[::-1], 4.0))
    assert "E along z is up to 4, and is ignored" in gyropush.push(**ON_MESH).stderr


@pytest.mark.parametrize(
    ("formula", "nodes", "repeats"),
    [
        ("sin(x+1)*cos(y+2)", (97, 129), 2),
        ("cos(x)*cos(y)", (97, 128), 1),
        ("sin(x+1)*cos(y+2)", (96, 128), 0),
        ("cos(x+pi/96)*cos(y+pi/128)", (96, 128), 0),
    ],
)
def test_a_periodic_mesh_may_repeat_its_first_node(gyropush, formula, nodes, repeats):
    def function(x, y):
        return eval(formula, {"x": x, "y": y, "sin": np.sin, "cos": np.cos, "pi": np.pi})

    spacing = (2 * np.pi / 96, 2 * np.pi / 128)
    values = layouts.sample(function, nodes, spacing, (0, 0))
    layouts.scalar_mesh(gyropush.folder / "field.h5", values, "xy", spacing, periodic=True)
    gyropush.write("x,y,vx,vy\n7.3,7.1,0.3,0.1\n")
    exact = {"potential": formula, "periodic_x": "0,2*pi", "periodic_y": "0,2*pi"}
    assert (
        assert_same_push(gyropush, exact, bound=1e-6).stderr.count("last node repeats its first") == repeats
    )


def test_smileis_periodic_mesh_has_a_node_more_than_its_cells(gyropush):
    waves = (lambda x, y: np.sin(x + y), lambda x, y: np.cos(x - y))
    layouts.smilei_mesh(
        gyropush.folder / "field.h5", waves, (65, 65), (np.pi / 32,) * 2, True, ["periodic"] * 4
    )
    gyropush.write("x,y,vx,vy\n7.3,7.1,0.3,0.1\n")
    exact = {"ex": "sin(x+y)", "ey": "cos(x-y)", "periodic_x": "0,2*pi", "periodic_y": "0,2*pi"}
    assert_same_push(gyropush, exact, bound=1e-6)
