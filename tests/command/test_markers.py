"""Named particles, and markers by position, energy and pitch."""

import pickle

import gyropush as gp
import h5py
import layouts
import numpy as np
import pytest
from conftest import mpirun, simulated
from equilibria import DEUTERON, geqdsk, tokamak
from openpmd_validator.check_h5 import check_file
from scipy import constants

HEADER = "R,phi,Z,energy [keV],pitch,gyrophase"
MARKERS = np.array([[1.9, 0, 0, 80, 0.5, 0], [1.6, 5.5, 0.2, 1e-3, -0.999, 6], [2.1, 3, -0.1, 3500, 0, 2.5]])
IN_TOKAMAK = "--equilibrium", "g", *DEUTERON


def table(rows, header=HEADER):
    return (
        header + "\n" + "".join(",".join(map(repr, row)) + "\n" for row in np.asarray(rows, float).tolist())
    )


@pytest.fixture
def machine(gyropush, monkeypatch):
    monkeypatch.chdir(gyropush.folder)
    gyropush.write(geqdsk(tokamak()), "g")
    gyropush.write(table(MARKERS))
    return gyropush


def push(command, *flags, source="in.csv", output="out.csv", steps=0, code=0):
    return command.run("push", source, "-o", output, "--dt=1e-7", "--steps", steps, *flags, code=code).stderr


def markers_in(command, name="out.csv", header=HEADER):
    return np.array([[float(row[column]) for column in header.split(",")] for row in command.rows(name)])


@pytest.mark.parametrize(
    ("name", "charge", "codata"),
    [
        ("electron", -1, "electron"),
        ("positron", 1, "electron"),
        ("proton", 1, "proton"),
        ("deuteron", 1, "deuteron"),
        ("triton", 1, "triton"),
        ("alpha", 2, "alpha particle"),
    ],
)
def test_a_name_gives_the_values_of_codata(gyropush, name, charge, codata):
    gyropush.run("push", "in.csv", "-o", "out.h5", "--particle", name, "--bz=1", "--dt=1e-9")
    written = gp.read_particles(gyropush.folder / "out.h5")
    assert written.charge == charge * constants.e
    assert written.mass == pytest.approx(constants.value(f"{codata} mass"), rel=2e-9, abs=0)
    own = gp.read_particles(gyropush.folder / "in.csv")
    gp.Pusher(particle=name, bz=1).push(own, gp.Field.potential(0), 1e-9)
    assert (own.charge, own.mass, list(own.x)) == (written.charge, written.mass, list(written.x))


def test_a_name_takes_the_place_of_stored_numbers_and_excludes_given_ones(gyropush):
    gyropush.push(output="first.h5")
    said = gyropush.run("push", "first.h5", "-o", "out.h5", "--particle=proton", "--bz=1", "--dt=1e-9").stderr
    assert "--particle makes it 1.67262e-27" in said
    assert "excludes" in gyropush.push("--particle=proton", code=2).stderr
    assert "electron|positron" in gyropush.push("--particle=muon", code=2).stderr
    with pytest.raises(gp.InvalidInput, match="excludes"):
        gp.Pusher(particle="alpha", mass=1)


@pytest.mark.parametrize(("charge", "value"), [("-e", "-2.72"), ("2*e", "5.44")])
def test_e_in_a_charge_is_refused(gyropush, charge, value):
    said = gyropush.push(epsilon=None, charge=charge, mass=9.1e-31, bz=5, code=2).stderr
    assert f"would be {value} coulombs, because e is Euler's number" in said
    gyropush.push(epsilon=None, charge="2.e-19 * exp(0)", mass=9.1e-31, bz=5)


@pytest.mark.parametrize("flags", [(), ("--relativistic",), ("--cocos=2",), ("--precision=single",)])
def test_markers_come_back_after_no_steps(machine, flags):
    push(machine, *IN_TOKAMAK, *flags)
    rounding = 1e-5 if "--precision=single" in flags else 1e-14
    assert markers_in(machine) == pytest.approx(MARKERS, rel=rounding, abs=rounding)


@pytest.mark.parametrize("is_relativistic", [False, True])
def test_the_velocity_is_the_textbooks(machine, is_relativistic):
    push(machine, *IN_TOKAMAK, *["--relativistic"] * is_relativistic)
    x, v = machine.columns("x y z").T, machine.columns("vx vy vz").T
    r, phi, z, energy, pitch, phase = MARKERS.T
    assert pytest.approx(np.array([r * np.cos(phi), r * np.sin(phi), z])) == x.T
    ratio = energy * 1e3 * constants.e / (3.3435837768e-27 * constants.c**2)
    beta = np.sqrt(ratio * (2 + ratio)) / (1 + ratio) if is_relativistic else np.sqrt(2 * ratio)
    assert np.linalg.norm(v, axis=1) == pytest.approx(beta * constants.c, rel=1e-13)
    b = gp.Equilibrium.read("g").at(*x.T)[1]
    b /= np.linalg.norm(b, axis=1)[:, None]
    first = np.cross(np.cross(b, x * [1, 1, 0]), b)
    first /= np.linalg.norm(first, axis=1)[:, None]
    across = np.sqrt(1 - pitch**2)
    wanted = pitch * b.T + across * (np.cos(phase) * first.T + np.sin(phase) * np.cross(b, first).T)
    assert v.T / (beta * constants.c) == pytest.approx(wanted, abs=1e-12)


@pytest.mark.parametrize(
    ("flags", "along"),
    [
        (("--bz=2", "--particle=electron"), (0, 0, 1)),
        (("--bz=-2", "--particle=proton"), (0, 0, -1)),
        (("--bz=2", "--particle=proton", "--plane=xz"), (0, 1, 0)),
        (("--bx=2", "--particle=proton", "--plane=xz"), (1, 0, 0)),
        (("--bz=-2", "--particle=electron", "--plane=yz"), (-1, 0, 0)),
        (("--epsilon=-0.01",), (0, 0, -1)),
        (("--epsilon=-0.01", "--by=1+x"), (0, -1, 0)),
    ],
)
def test_the_pitch_is_along_b_for_every_sign_and_plane(machine, flags, along):
    header = "x,y,z,energy" + ("" if "epsilon" in flags[0] else " (eV)") + ",pitch,gyrophase"
    machine.write(table([[1, 0, 3, 2, 0.6, 1], [0, 0, 0, 2, 1, 0]], header))
    push(machine, *flags)
    v = machine.columns("vx vy vz")
    assert np.dot(along, v) / np.linalg.norm(v, axis=0) == pytest.approx([0.6, 1])
    assert markers_in(machine, header="R,Z,pitch,gyrophase")[0] == pytest.approx([1, 3, 0.6, 1])
    assert machine.columns("x y z")[:, 0].tolist() == [1, 0, 3]


def test_markers_along_a_uniform_field_move_along_it(machine):
    machine.write(table([[1, 0, 0, 2, 0.6]], "R,phi,Z,energy,pitch"))
    machine.run("push", "in.csv", "-o", "out.csv", "--epsilon=0.01", "--dt=1", "--steps=3")
    assert markers_in(machine, header="Z,energy,pitch")[0] == pytest.approx([3 * 2 * 0.6, 2, 0.6])


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("r_cm;PHI (deg);z [mm];Ekin/MeV;Pitch\n190;-90;200;0,08;0,5\n", "R,phi [deg],Z,energy [MeV],pitch"),
        (
            "# R phi Z energy pitch\n# m deg m MeV -\n1.9 -90 0.2 0.08 0.5\n",
            "R,phi [deg],Z,energy [MeV],pitch",
        ),
        (
            "pitch,kinetic energy [MeV],Z,phi [deg],R\n0.5,0.08,0.2,-90,1.9\n",
            "R,phi [deg],Z,energy [MeV],pitch",
        ),
    ],
)
def test_results_keep_the_units_of_energy_and_angles(machine, text, header):
    machine.write(text)
    push(machine, *IN_TOKAMAK)
    assert markers_in(machine, header=header)[0] == pytest.approx([1.9, -90, 0.2, 0.08, 0.5], rel=1e-14)


def test_joined_files_may_differ_in_their_unit(machine):
    machine.write(
        table(MARKERS[:1]) + table(MARKERS[2:] * [1, 1, 1, 1e-3, 1, 1], HEADER.replace("keV", "MeV"))
    )
    push(machine, *IN_TOKAMAK)
    assert markers_in(machine)[:, 3] == pytest.approx([80, 3500])


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("R,phi,Z,energy,pitch", "1.9,0,0,80,0.5", "energy has no unit"),
        ("R,phi,Z,energy [mev],pitch", "1.9,0,0,80,0.5", "the unit 'mev' of column 'energy' is not known"),
        ("R,phi,Z,energy [eV],pitch [deg]", "1.9,0,0,80,0.5", "the velocity along B over the speed"),
        ("R,phi,Z,energy [eV],pitch", "1.9,0,0,80,30", "in row 1, pitch is 30"),
        ("R,phi,Z,energy [eV],pitch", "1.9,0,0,-1,0", "in row 1, energy is -1"),
        ("R,phi,Z,energy [eV],pitch", "-1.9,0,0,1,0", "in row 1, R is -1.9"),
        ("R,phi,Z,energy [eV],pitch", "190,0,0,1,0", "at R = 190 and Z = 0, has no direction"),
        ("R,Z,energy [eV],pitch", "1.9,0,1,0", "column 'phi' is missing"),
        ("R,phi,energy [eV],pitch", "1.9,0,1,0", "column 'Z' is missing"),
        ("R,phi,Z,energy [eV],pitch angle", "1.9,0,0,1,0", "column 'pitch' is missing"),
        ("R,phi,Z,energy [eV],pitch,gyrophase", "1.9,0,0,1,0,", "needs column 'gyrophase'"),
    ],
)
def test_wrong_markers_are_named(machine, header, row, words):
    machine.write(f"{header}\n{row}\n")
    assert words in push(machine, *IN_TOKAMAK, code=2)


def test_doubtful_markers_get_a_warning(machine):
    machine.write("R,phi,Z,energy [eV],pitch\n1.9,90,0,1,0\n1.9,0,0,nan,0\n")
    assert "phi is taken in radians, and reaches 90" in push(machine, *IN_TOKAMAK, "-q", steps=1)
    assert [row["status"] for row in machine.rows()] == ["ok", "nonfinite"]
    machine.write("x,y,z,vx,vy,vz,energy [eV],pitch\n1.9,0,0,1,2,3,80,0.50\n")
    assert "energy and pitch are copied, but ignored" in push(machine, *IN_TOKAMAK, "-q")
    assert (machine.rows()[0]["vz"], machine.rows()[0]["pitch"]) == ("3", "0.50")


def test_missing_gyrophases_are_even_and_go_by_the_id(machine):
    machine.write(table([[1.9, 0, 0, 1, 0.3]] * 4000, "R,phi,Z,energy [eV],pitch"))
    assert "each marker gets a random one" in push(machine, *IN_TOKAMAK)
    phases = machine.columns("gyrophase")[0]
    assert max(abs(np.exp(1j * n * phases).mean()) for n in range(1, 5)) < 0.05
    machine.program = [*mpirun(3), *machine.program]
    push(machine, *IN_TOKAMAK, output="ranks.csv")
    assert machine.text("ranks.csv") == machine.text()


@pytest.mark.parametrize("between", ["half.csv", "half.h5"])
def test_a_run_goes_on_from_its_markers_with_the_same_bits(machine, between):
    push(machine, *IN_TOKAMAK, steps=2, output="whole.csv")
    push(machine, *IN_TOKAMAK, steps=1, output=between)
    push(machine, *IN_TOKAMAK, "--time=1e-7", steps=1, source=between)
    assert machine.text() == machine.text("whole.csv")
    assert markers_in(machine)[:, 3] == pytest.approx(MARKERS[:, 3], rel=1e-5)
    assert abs(markers_in(machine)[2, 4]) > 1e-3
    particles = gp.read_particles(between)
    gp.Pusher(particle="deuteron").push(particles, gp.Equilibrium.read("g"), 1e-7)
    gp.write_particles("python.csv", particles)
    assert machine.text("python.csv") == machine.text()


def test_any_particles_can_be_written_as_markers(machine):
    machine.write("x,y,z,vx,vy,vz,R\n0,2,0.5,3e5,0,4e5,mine\n")
    flags = "--particle=proton", "--bz=1", "--markers"
    push(machine, *flags, "--trajectory=path.csv", steps=2)
    energy = constants.m_p * 5e5**2 / 2 / constants.e
    assert markers_in(machine, "path.csv", "energy [eV],pitch") == pytest.approx(
        np.array([[energy, 0.8]] * 3)
    )
    assert machine.rows()[0]["input_R"] == "mine"
    push(machine, *flags, output="out.h5")
    assert check_file("out.h5")[0] == 0
    with h5py.File("out.h5") as file:
        record = file["data/0/particles/particles/energy"]
        assert record[0] * record.attrs["unitSI"] == pytest.approx(energy * constants.e, rel=1e-8, abs=0)


def test_a_lost_particle_has_the_pitch_of_its_contact(machine):
    file, _ = layouts.new_file("b.h5", "a script")
    with file:
        del file["data/0"]
        for n in range(12):
            group = layouts.label(file.create_group(f"data/{n}"), time=float(n), timeUnitSI=1.0)
            b = {"x": np.full((6, 6, 6), np.sin(0.3 * n)), "z": np.full((6, 6, 6), np.cos(0.3 * n))}
            layouts.add_map(group, "B", b | {"y": 0 * b["x"]}, "xyz", [1.0] * 3, [-2.5] * 3)
    machine.write("x,y,z,vx,vy,vz\n0,0,0,0,0,1\n")
    flags = "--magnetic-field=b.h5", "--charge=1e-9", "--mass=1", "--wall=2-z", "--markers"
    machine.run("push", "in.csv", "-o", "out.csv", *flags, "--dt=11")
    assert machine.columns("time pitch")[:, 0] == pytest.approx([2, np.cos(0.6)], rel=1e-6)
    particles, field = (
        gp.read_particles("in.csv"),
        gp.read_field("b.h5", magnetic=True) + gp.Field.wall("2-z"),
    )
    pusher = gp.Pusher(charge=1e-9, mass=1)
    pusher.push(particles, field, 11)
    assert pusher.markers(particles, field).pitch == pytest.approx([np.cos(0.6)], rel=1e-6)


@pytest.mark.parametrize("program", ["gyropush-ptx", "gyropush-emulated"])
def test_markers_are_pushed_on_a_gpu(machine, program):
    push(machine, *IN_TOKAMAK, steps=1, output="cpu.csv")
    machine.program = simulated(program)
    push(machine, *IN_TOKAMAK, "--backend=cuda", steps=1)
    assert markers_in(machine) == pytest.approx(markers_in(machine, "cpu.csv"), rel=1e-6)


@pytest.mark.parametrize("is_relativistic", [False, True])
@pytest.mark.parametrize("columns", [5, 6])
def test_python_writes_the_commands_bits(machine, is_relativistic, columns):
    machine.write(
        table(MARKERS[:, :columns], ",".join(HEADER.replace("phi", "phi [deg]").split(",")[:columns]))
    )
    push(machine, *IN_TOKAMAK, *["--relativistic"] * is_relativistic, steps=2)
    pusher, field = gp.Pusher(particle="deuteron", relativistic=is_relativistic), gp.Equilibrium.read("g")
    particles = pickle.loads(pickle.dumps(gp.read_particles("in.csv")))
    with pytest.raises(gp.InvalidInput, match="a push of no steps"):
        gp.write_particles("python.csv", particles)
    pusher.push(particles, field, 1e-7, 2)
    gp.write_particles("python.csv", pickle.loads(pickle.dumps(particles)))
    assert machine.text("python.csv") == machine.text()


def test_markers_from_arrays(machine):
    pusher, field = gp.Pusher(particle="deuteron"), gp.Equilibrium.read("g")
    particles = gp.Markers(*MARKERS.T, energy_unit="keV").particles()
    assert pusher.energy(particles, field) == pytest.approx(
        MARKERS[:, 3] * 1e3 * constants.e, rel=1e-14, abs=0
    )
    found = pusher.markers(particles, field)
    columns = found.R, found.phi, found.Z, found.energy, found.pitch, found.gyrophase
    assert np.transpose(columns) == pytest.approx(MARKERS, rel=1e-14, abs=1e-14)

    plain = gp.Particles(particles.x, particles.y, particles.vx, particles.vy, z=particles.z, vz=particles.vz)
    gp.write_particles("out.csv", plain, markers=pusher.markers(plain, field, energy_unit="MeV"))
    assert markers_in(machine, header="energy [MeV]")[:, 0] == pytest.approx(MARKERS[:, 3] / 1e3)
    with pytest.raises(gp.InvalidInput, match=r"pitch\[1\] is 2.0"):
        gp.Markers(1.9, 0, 0, 1, [0, 2]).particles()
    with pytest.raises(gp.InvalidInput, match="has a unit"):
        gp.Pusher(epsilon=0.1).push(gp.Markers(1.9, 0, 0, 1, 0).particles(), field, 1)


def test_timing_markers_with_another_particle_leaves_them_as_they_were():
    field = gp.Field.magnetic(bz=1)
    particles = gp.Markers(*MARKERS.T, energy_unit="keV").particles()
    gp.bench(gp.Pusher(particle="alpha"), field, 1e-9, counts=[3], particles=particles, seconds=0, quiet=True)
    assert np.isnan([particles.vx, particles.vy, particles.vz]).all()
    assert gp.Pusher(particle="proton").markers(particles, field).energy == pytest.approx(MARKERS[:, 3])
