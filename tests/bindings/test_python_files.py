"""Python reads and writes the particles that the command does, with the same bits and the same words."""

import pickle
import sys

import gyropush as gp
import h5py
import layouts
import numpy as np
import pytest
from conftest import CLEAN, ROOT
from layouts import CHARGE, MASS
from python_and_command import MIRROR, RICH, compare, content_of, pushed, said_by_python

CELLS = "exp(-y^2)*cos(x)"
NO_PHYSICS = {"epsilon": None, "potential": None}


pytestmark = pytest.mark.usefixtures("in_the_commands_folder")


@pytest.mark.parametrize("content", [CLEAN.replace("1250.5", "0.5"), RICH], ids=["plane", "rich"])
@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({}, {}),
        ({"tolerance": 1e-8}, {}),
        ({"method": "boris"}, {}),
        ({"method": "guiding-centre"}, {}),
        ({}, MIRROR),
        ({"method": "guiding-centre"}, MIRROR),
        ({"max_substeps": 2, "method": "runge-kutta"}, MIRROR),
        ({"light_speed": 3.0}, MIRROR),
        ({"light_speed": 3.0}, {}),
        ({}, MIRROR | {"wall": "0.3 - z"}),
    ],
    ids=str,
)
def test_a_push_of_csv_writes_the_same_bits(gyropush, content, options, field):
    gyropush.write(content)
    total = gp.Field.potential(CELLS)
    if field:
        total += gp.Field.magnetic(*MIRROR.values())
    if "wall" in field:
        total += gp.Field.wall(field["wall"])

    def in_python():
        particles = gp.read_particles("in.csv", light_speed=options.get("light_speed"))
        return pushed(particles, gp.Pusher(epsilon=2**-8, **options), total, 0.3, 7, time=0.4)

    _, warned = compare(gyropush, "in.csv", in_python, dt=0.3, steps=7, time=0.4, **options, **field)
    assert len(warned) == (bool(field) and content is not RICH)


@pytest.mark.parametrize("precision", ["single", "double"])
def test_going_on_from_the_commands_output_and_back(gyropush, precision):
    gyropush.write(RICH)
    physics = MIRROR | {"potential": None, "light_speed": 3, "wall": "0.3 - z", "precision": precision}
    gyropush.push(output="first.h5", steps=2, **physics)
    field = gp.Field.magnetic(*MIRROR.values()) + gp.Field.wall("0.3 - z")
    pusher = gp.Pusher(epsilon=2**-8, light_speed=3)
    particles, _ = compare(
        gyropush,
        "first.h5",
        lambda: pushed(gp.read_particles("first.h5"), pusher, field, 0.5, 3),
        steps=3,
        **physics,
    )
    assert (particles.clock, particles.iteration, particles.x.itemsize) == (
        2.5,
        5,
        4 if precision == "single" else 8,
    )
    assert gp.Status.OUTSIDE in particles.status

    gyropush.push(source="python.h5", output="next.csv", **physics | {"light_speed": None})
    gyropush.push(steps=6, **physics)
    assert np.array_equal(gyropush.columns("x y z ux uy uz", "next.csv"), gyropush.columns("x y z ux uy uz"))


@pytest.mark.parametrize("name", ["a.csv", "a.h5"])
def test_a_maxwellian_is_written_as_generate_writes_it(gyropush, name):
    gyropush.run("generate", "-n", 300_000 if name == "a.h5" else 5, "--z-range=0,2", "-o", name)
    gp.write_particles("b" + name, gp.maxwellian(3e5 if name == "a.h5" else 5, z_range=(0, 2)))
    read = content_of if name == "a.h5" else gyropush.text
    assert read("b" + name) == read(name)


def electrons(speed=1e5):
    random = np.random.default_rng(1)
    return random.uniform(0, 1e-3, (3, 4)), random.normal(0, speed, (3, 4))


@pytest.mark.parametrize("is_relativistic", [False, True])
@pytest.mark.parametrize("code", ["fbpic", "warpx", "picongpu", "smilei"])
def test_files_of_other_codes(gyropush, code, is_relativistic):
    extra = (
        {"optical_depth": np.arange(4.0), "level": np.arange(4, dtype=np.int16)} if code == "warpx" else {}
    )
    getattr(layouts, code)("in.h5", *electrons(1e8 if is_relativistic else 1e5), **extra)
    plane, potential = ("xz", "1e4 * x * z") if code == "warpx" else (None, "1e4 * x * y")

    def in_python():
        particles = gp.read_particles("in.h5", mass=MASS, leapfrog_dt=1e-12)
        pusher = gp.Pusher(
            bz=0.5, charge=particles.charge, mass=particles.mass, relativistic=is_relativistic, plane=plane
        )
        return pushed(particles, pusher, gp.Field.potential(potential), 1e-9, 3)

    flags = ["--relativistic"] * is_relativistic + [f"--mass={MASS}"] * (code == "smilei")
    options = NO_PHYSICS | {
        "potential": potential,
        "bz": 0.5,
        "dt": 1e-9,
        "steps": 3,
        "leapfrog_dt": 1e-12,
        "plane": plane,
    }
    particles, _ = compare(gyropush, "in.h5", in_python, *flags, **options)
    assert (particles.charge, list(particles.weight)) == (pytest.approx(CHARGE), [2.5] * 4)


def test_data_in_another_plane_need_a_word_and_keep_their_letters():
    position, velocity = electrons()
    layouts.warpx("in.h5", position, velocity)
    particles = gp.read_particles("in.h5")
    assert (particles.plane, list(particles.z)) == ("xz", list(position[2]))
    species, field = (
        {"charge": CHARGE, "mass": MASS, "tolerance": 1e-13},
        gp.Field.electric(ez="1e4 * cos(500 * x)", ey=30),
    )
    with pytest.raises(gp.InvalidInput, match="give the Pusher plane='xz'"):
        gp.Pusher(bz=0.5, **species).push(particles, field, 1e-9)

    ends = []
    for options, b in ({"plane": "xz", "bz": 0.5}, 0), ({"plane": "xy"}, 0.5), ({"plane": "yz"}, 0.5):
        pusher = gp.Pusher(
            z_boundary=gp.Absorbing(-1, 1e-3), reflecting=[gp.Face.Z_UPPER], **species, **options
        )
        total = field + gp.Field.magnetic(by=b) if b else field
        particles = gp.read_particles("in.h5")
        path = pusher.trajectory(particles, total, 1e-9, 2, times=[1e-9, 2e-9])
        centres = pusher.guiding_centres(particles, total)
        ends.append(
            [
                particles.x,
                particles.y,
                particles.z,
                path.z[0],
                centres.x,
                centres.z,
                1e20 * centres.magnetic_moment,
            ]
        )
    assert np.array(ends[1:]) == pytest.approx(np.array([ends[0]] * 2), abs=1e-11)


BAD_FILES = [
    ("in.csv", CLEAN.replace("0.25", "abc")),
    ("in.csv", b"x,y,vx,vy\n1,2,3," + "é".encode() * 30 + b"x\n"),
    ("in.csv", "x,y\n1,2\n"),
    ("in.csv", ""),
    ("in.h5", "no HDF5"),
    ("in.npz", "PK\3\4\0"),
    ("missing.csv", None),
    ("missing_%T.h5", None),
]


@pytest.mark.parametrize(("name", "content"), BAD_FILES)
def test_a_bad_file_gets_the_commands_message(gyropush, name, content):
    if content is not None:
        gyropush.write(content, name)
    with pytest.raises(gp.InvalidInput) as caught:
        gp.read_particles(name)
    assert gyropush.push(source=name, code=2).stderr == f"gyropush: error: {caught.value}\n"


def test_a_message_that_names_an_option_says_what_python_calls_it(gyropush):
    layouts.warpx("in.h5", *electrons())
    with pytest.raises(gp.InvalidInput, match="choose a species with --species; the file has e") as caught:
        gp.read_particles("in.h5", species="ions")
    assert sys.version_info < (3, 11) or caught.value.__notes__ == ["In Python, --species is species=."]


def test_another_charge_than_the_files_gets_the_commands_warning(gyropush):
    layouts.fbpic("in.h5", *electrons())
    pusher = gp.Pusher(bz=1, charge=2, mass=MASS * 1e19)
    options = NO_PHYSICS | {"bz": 1, "charge": 2, "mass": MASS * 1e19, "dt": 1e-9}
    _, warned = compare(
        gyropush,
        "in.h5",
        lambda: pushed(gp.read_particles("in.h5"), pusher, gp.Field.potential(0), 1e-9),
        **options,
    )
    assert len(warned) == 2


def test_what_would_be_lost_is_refused_or_told(gyropush):
    layouts.warpx("in.h5", *electrons(1e8))
    particles = gp.read_particles("in.h5", leapfrog_dt=1e-12)
    with h5py.File("in.h5", "a"):  # the particles keep no file open
        before = (gyropush.folder / "in.h5").read_bytes()
        with pytest.raises(gp.InvalidInput, match="is the input, which would lose the attributes"):
            gp.write_particles(gyropush.folder / "in.h5", particles)
        assert (gyropush.folder / "in.h5").read_bytes() == before
    _, warned = said_by_python(lambda: gp.write_particles("out.csv", particles))
    assert sorted(
        word for word in ("relativistic=True", "not at the time") for text in warned if word in text
    ) == ["not at the time", "relativistic=True"]

    gp.write_particles("out.h5", particles)
    again = gp.read_particles("out.h5")
    assert (again.velocity_delay, again.proper_velocity, list(again.vz)) == (-5e-13, True, list(particles.vz))
    with pytest.raises(gp.InvalidInput, match="set particles.charge and particles.mass"):
        gp.write_particles("out.h5", gp.Particles(*np.ones((4, 2)), proper_velocity=True))


def test_columns_can_be_read_changed_added_and_removed(gyropush):
    gyropush.write(RICH)
    particles = gp.read_particles("in.csv")
    assert (list(particles.id), list(particles.columns["label"])) == ([-7, 8, 9], ["a, b", "ü", ""])
    particles.columns["label"][0] = "changed"
    particles.columns["energy"] = particles.vx**2
    del particles.columns["code"]
    gp.write_particles("in.csv", particles)
    assert list(gyropush.rows("in.csv")[0].items())[-3:] == [
        ("size", "1.50"),
        ("label", "changed"),
        ("energy", "0.36"),
    ]

    particles.x, particles.y, particles.z, particles.vx, particles.vy, particles.vz = np.ones((6, 2))
    particles.status, particles.id, particles.weight = np.zeros(2, np.uint8), None, None
    with pytest.raises(gp.InvalidInput, match=r"the column 'label' has the shape \(3,\), but there are 2"):
        gp.write_particles("out.csv", particles)


def test_a_changed_component_of_a_record_keeps_the_others():
    layouts.fbpic("in.h5", *electrons())
    with h5py.File("in.h5", "a") as file:
        species = file["data/20/particles/slow"]
        layouts.add_vector(species, "spin", layouts.by_axis(np.ones((2, 4))), layouts.LENGTH, unit=3.0)
        layouts.add(species, "age", np.arange(4, dtype=np.float32), unit=2.0)
    particles = pickle.loads(pickle.dumps(gp.read_particles("in.h5")))
    particles.columns["spin_x"] *= 2
    gp.write_particles("out.h5", particles)
    columns = gp.read_particles("out.h5").columns
    assert {name: values[1] for name, values in columns.items()} == {"age": 2, "spin_x": 6, "spin_y": 3}
    with h5py.File("out.h5") as file:
        assert file["data/20/particles/slow/age"].attrs["unitSI"] == 2


@pytest.mark.parametrize("name", ["empty.csv", "empty.h5"])
def test_no_particles(name):
    gp.write_particles(name, gp.maxwellian(0))
    assert len(gp.Particles.from_dataframe(gp.read_particles(name).to_dataframe())) == 0


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/release/*/stored/*.h5")), ids=lambda path: path.name)
def test_the_files_of_earlier_releases_come_through_whole(path):
    gp.write_particles("copy.h5", gp.read_particles(path))
    copy, original = content_of("copy.h5"), content_of(path)
    assert len(copy) > 50
    assert {key: original.get(key) for key in copy} == copy
