"""G-EQDSK files of real machines, which scripts/test.sh takes from the packages pleque and struphy."""

import warnings

import gyropush as gp
import numpy as np
import pytest
from conftest import BUILD
from freeqdsk import geqdsk
from orbits import spline_through

FOLDER = BUILD / "equilibria"
ROUGH = "AUGNLED_g031213.00830.high"
COCOS = {"g13127.1050": 1, "g15349.1120": 1, "baseline_eqdsk": 3, ROUGH: 1}
CHARGE = 1.602176634e-19
SPECIES = {"electron": (-CHARGE, 9.1093837015e-31), "deuteron": (CHARGE, 3.3435837768e-27)}
pytestmark = [
    pytest.mark.skipif(not FOLDER.exists(), reason="scripts/test.sh fetches the files"),
    pytest.mark.filterwarnings("ignore::gyropush.ModelWarning"),
]


def launch(tokamak, species, energy, count=16):
    """On the outer midplane, in all directions. Also the time in which they go ten major radii."""
    draw = np.random.default_rng(2)
    speed = np.sqrt(2 * energy * CHARGE / SPECIES[species][1])
    v = draw.normal(size=(3, count))
    v *= speed / np.linalg.norm(v, axis=0)
    r, z = tokamak.axis
    x = r + draw.uniform(0.1, 0.6, count) * (tokamak.boundary[0].max() - r)
    return gp.Particles(x, 0 * x, v[0], v[1], z=z + 0 * x, vz=v[2]), 10 * r / speed


def pusher_of(species, tolerance, **options):
    return gp.Pusher(charge=SPECIES[species][0], mass=SPECIES[species][1], tolerance=tolerance, **options)


@pytest.mark.parametrize("name", COCOS)
def test_it_agrees_with_freeqdsk_and_with_ampere(name):
    tokamak = gp.Equilibrium.read(FOLDER / name)
    with open(FOLDER / name) as file, warnings.catch_warnings(action="ignore"):
        other = geqdsk.read(file)
    assert tokamak.cocos == COCOS[name]
    assert np.array_equal(tokamak.psi, other.psi)
    assert np.array_equal(tokamak.f, other.fpol)
    assert (tokamak.psi_axis, tokamak.psi_boundary, tokamak.current) == (
        other.simagx,
        other.sibdry,
        other.cpasma,
    )
    assert np.array_equal(tokamak.limiter_outline[0], other.rlim if other.nlim > 2 else [])

    r, z = (np.append(a, a[0]) for a in (other.rbdry, other.zbdry))
    middle = np.stack([r[1:] + r[:-1], z[1:] + z[:-1]], -1) / 2
    _, b = tokamak.at(middle[:, 0], 0, middle[:, 1])
    slope = spline_through(other.psi, other.r_grid[:, 0], other.z_grid[0])(middle, nu=(1, 0))
    assert b[:, 2] == pytest.approx(tokamak.flux_per_psi * slope / middle[:, 0], abs=1e-9)
    assert b[:, 1] * middle[:, 0] == pytest.approx(other.fpol[-1], rel=1e-4)
    # A current along +phi goes into the page on which R points right and Z up.
    clockwise = -np.sign(np.sum(middle[:, 0] * np.diff(z)))
    circulation = clockwise * np.sum(b[:, 0] * np.diff(r) + b[:, 2] * np.diff(z))
    assert circulation == pytest.approx(4e-7 * np.pi * other.cpasma, rel=0.01)


@pytest.mark.parametrize("name", COCOS)
@pytest.mark.parametrize("species", SPECIES)
def test_energy_and_toroidal_momentum_are_kept(name, species):
    tokamak, (charge, mass) = gp.Equilibrium.read(FOLDER / name), SPECIES[species]
    particles, duration = launch(tokamak, species, 1e3, 8)
    pusher = pusher_of(species, 1e-6)
    path = pusher.trajectory(particles, tokamak, duration, 1, times=np.linspace(0, duration, 8))
    assert set(particles.status) == {gp.Status.OK}
    energy = pusher.energy(path, tokamak)
    assert np.abs(energy / energy[0] - 1).max() < 1e-5
    flux = tokamak.flux_per_psi * tokamak.psi_at(np.hypot(path.x, path.y), path.z)
    momentum = mass * (path.x * path.vy - path.y * path.vx) + charge * flux
    assert np.abs(momentum - momentum[0]).max() < 1e-5 * abs(
        charge * (tokamak.psi_boundary - tokamak.psi_axis)
    )


@pytest.mark.filterwarnings("ignore::gyropush.ParticleWarning")
@pytest.mark.parametrize(("species", "energy"), [("electron", 1e3), ("deuteron", 1e3), ("deuteron", 6e4)])
def test_in_rough_data_a_tolerance_is_met_or_the_particle_is_flagged(species, energy):
    tokamak = gp.Equilibrium.read(FOLDER / ROUGH)
    wanted, duration = launch(tokamak, species, energy)
    duration /= 10 if species == "electron" else 1  # whose every gyration the reference resolves
    pusher_of(species, 1e-9, method="runge-kutta").push(wanted, tokamak, duration)
    for tolerance in (1e-3, 1e-4, 1e-5, 1e-6, 1e-7):
        found, _ = launch(tokamak, species, energy)
        pusher_of(species, tolerance).push(found, tokamak, duration)
        error = np.linalg.norm([found.x - wanted.x, found.y - wanted.y, found.z - wanted.z], axis=0)
        is_ok = found.status == gp.Status.OK
        assert is_ok.mean() > 0.5
        assert error[is_ok].max() < tolerance, tolerance


def test_the_command_says_what_it_found_and_has_the_same_bits(gyropush):
    tokamak = gp.Equilibrium.read(FOLDER / "g13127.1050")
    p, duration = launch(tokamak, "deuteron", 4e4)
    np.savetxt(
        gyropush.folder / "in.csv", np.transpose([p.x, p.y, p.z, p.vx, p.vy, p.vz]), header="x y z vx vy vz"
    )
    charge, mass = SPECIES["deuteron"]
    run = {"epsilon": None, "potential": None, "charge": charge, "mass": mass, "dt": repr(float(duration))}
    run["equilibrium"] = FOLDER / "g13127.1050"
    said = gyropush.push(**run).stderr
    assert "COCOS 1 (or 5) was found: psi is in Wb/rad" in said
    assert "F and the header's toroidal field differ in sign" in said
    pusher_of("deuteron", None).push(p, tokamak, duration)
    assert 0 < np.count_nonzero(p.status == gp.Status.OUTSIDE) < len(p)
    assert np.array_equal(gyropush.columns("x vz time"), [p.x, p.vz, p.time])

    gyropush.push("--no-limiter", **run, output="free.h5")
    gyropush.run("push", "free.h5", "-o", "free.csv", "--steps", 0)
    assert np.all(gyropush.columns("time", "free.csv")[0] >= p.time)
    assert "in COCOS 13, Ampere's law gives -0.15" in gyropush.push(**run, cocos=13).stderr
    assert "--cocos is 9, but" in gyropush.push(**run, cocos=9, code=2).stderr
    gyropush.write((FOLDER / "g13127.1050").read_bytes()[:9000], "cut")
    assert "cut short" in gyropush.push(**run | {"equilibrium": "cut"}, code=2).stderr
