"""Python takes what people type, and names the argument that it cannot take."""

import inspect
import re

import gyropush as gp
import gyropush.plot
import matplotlib.pyplot as plt
import numpy as np
import pytest

GRID = gp.Grid((12, 12), (0.25, 0.25), origin=(-1, -1))
X, Y = GRID.coordinates()
FIELD = gp.Field.potential("x * y")


def test_numbers_stand_for_expressions_and_floats_for_counts():
    assert gp.Field.magnetic(0, 0, 1.5).at(0, 0)[1].tolist() == [0, 0, 1.5]
    third = gp.Field.electric(np.float32(0.5), -1e-300, 1 / 3) + gp.Field.potential(7)
    assert third.at(0, 0)[0].tolist() == [0.5, -1e-300, 1 / 3]
    assert gp.Field.electric("a", 0, {"a": np.int64(2)}).at(0, 0)[0].tolist() == [2, 0, 0]

    particles = gp.maxwellian(1e2, seed=np.uint8(3), x_range=[0, 2], drift=np.zeros(2), dtype="float32")
    pusher = gp.Pusher(
        epsilon=np.float32(2**-8), order=3.0, threads=np.int64(1), max_substeps=1e6, check_accuracy=np.True_
    )
    report = pusher.push(
        particles, gp.Field.magnetic(0, 0, 1.5), dt=1, steps=1e3, time=np.array(2), steps_after=1e3
    )
    assert (report.particle_steps, particles.clock, report.method) == (100_000, 1002, "lleei")
    assert len(pusher.trajectory(particles, FIELD, 1, 1e1, every=5.0).time) == 3
    grid = gp.Grid(
        np.array([12.0, 12.0]), np.array([1, 1]), origin=np.zeros(2), periodic=np.array([False, False])
    )
    assert gp.GridField(grid, X, X, stagger=np.zeros((2, 2))).at(0, 0)[0][0] == pytest.approx(-1)


def test_what_the_releases_took_is_still_taken():
    particles, pusher = gp.maxwellian(3), gp.Pusher(epsilon=np.array([2**-8]), relativistic=0)
    path = pusher.trajectory(particles, FIELD, np.array([0.5]), 2)
    assert len(gp.plot.orbits(pusher.guiding_centres(path, FIELD), most=None).lines) == 3
    wrapping = gp.GridField(gp.Grid((12, 12), (1, 1), periodic=(1.0, 0.0)), X)
    assert wrapping.potential_at(13, 1) == pytest.approx(X[1, 1])


def calls(folder):
    """Each public function, with arguments that it takes."""
    pusher, particles, mesh = gp.Pusher(epsilon=2**-8), gp.maxwellian(3), gp.GridField(GRID, X * Y)
    path = pusher.trajectory(gp.maxwellian(3), FIELD, 1, 2)
    push = {"particles": particles, "field": FIELD, "dt": 1.0, "steps": 1}
    coupling, pic = (
        gp.Coupling(mesh, lambda _: X),
        gp.PicPusher(mesh, gp.Field.magnetic(bz=100), charge=1, mass=1),
    )
    x, y, ux, uy, uz = np.full((5, 2), 0.5)
    tiles = {"tiles": [gp.ParticleTile(x=x, y=y, ux=ux, uy=uy, uz=uz)], "dt": 0.1, "time": 0.0}
    r, z = np.linspace(1, 2, 9), np.linspace(-1, 1, 9)
    shape = {
        "r": r,
        "z": z,
        "psi": (r[:, None] - 1.5) ** 2 + z**2,
        "f": r,
        "psi_axis": 0,
        "psi_boundary": 0.2,
        "axis": (1.5, 0),
        "cocos": 1,
    }
    tokamak = gp.Equilibrium(**shape)
    gp.write_particles(folder / "in.h5", particles)

    def in_a_field(nodes=(12, 12), spacing=(1, 1), **options):
        return gp.GridField(gp.Grid(nodes, spacing, **options), X)

    in_a_field.__signature__ = inspect.signature(gp.Grid)
    return [
        (gp.Pusher, {"epsilon": 0.1}),
        (gp.Pusher, {"bz": 1, "charge": 1, "mass": 1}),
        (gp.Particles, dict(zip(("x", "y", "vx", "vy", "z", "vz"), np.ones((6, 3)), strict=True))),
        (gp.Particles.from_dataframe, {"frame": particles.to_dataframe()}),
        (gp.maxwellian, {"count": 2}),
        (pusher.push, push),
        (pusher.trajectory, push),
        (pusher.guiding_centres, {"states": path, "field": FIELD}),
        (pusher.energy, {"states": path, "field": FIELD}),
        (pusher.thresholds, {"particles": particles, "field": FIELD, "duration": 1.0}),
        (gp.Field.potential, {"expression": "x"}),
        (gp.Field.wall, {"expression": "x"}),
        (gp.Field.electric, {}),
        (gp.Field.magnetic, {}),
        (gp.Field.limiter, {"r": [1, 2, 2], "z": [0, 0, 1]}),
        (FIELD.at, {"x": [1, 2], "y": [1, 2]}),
        (FIELD.potential_at, {"x": [1, 2], "y": [1, 2]}),
        (in_a_field, {}),
        (GRID.coordinates, {}),
        (
            lambda grid, stagger=None, stream=None, magnetic=False, time=None: gp.GridField(
                grid, X, stagger=stagger, stream=stream, magnetic=magnetic, time=time
            ),
            {"grid": GRID},
        ),
        (lambda time, stream=None: gp.GridField(GRID, X).add_frame(time, X, stream=stream), {"time": 0}),
        (mesh.keep_frames, {"first": 0, "last": 1}),
        (gp.GatheredField, {"ex": x}),
        (gp.Equilibrium, shape),
        (tokamak.psi_at, {"r": [1, 2], "z": [0, 0]}),
        (gp.Coupling, {"grid": mesh, "solve": print}),
        (coupling.step, push | {"pusher": pusher, "field": mesh}),
        (coupling.step_species, {"species": [(pusher, particles, mesh)], "dt": 1.0}),
        (gp.PicPusher, {"mesh": mesh, "charge": 1, "mass": 1}),
        (pic.push, tiles),
        (pic.finish, tiles),
        (pic.model_warnings, tiles),
        (pic.method_for, {"dt": 1.0}),
        (pic.absorbed_at, {"face": gp.Face.X_LOWER}),
        (gp.read_particles, {"path": folder / "in.h5"}),
        (gp.write_particles, {"path": folder / "out.csv", "particles": particles}),
        (
            gp.bench,
            {
                "pusher": pusher,
                "field": FIELD,
                "dt": 1.0,
                "counts": [2],
                "seconds": 0,
                "repeats": 1,
                "quiet": True,
            },
        ),
        (gp.plot.orbits, {"trajectory": path}),
        (gp.plot.orbits_rz, {"trajectory": path}),
        (gp.plot.hits, {"particles": particles}),
        (gp.plot.density, {"particles": particles}),
        (gp.plot.energy_error, {"trajectory": path, "pusher": pusher, "field": FIELD}),
    ]


NEVER_RIGHT = [object(), 1j, [[1, "2"], [3], []], {1, "one"}, ("a", "b")]
SOMETIMES_RIGHT = [None, "?", b"?", -1.5, 10**400, float("nan"), [], np.ones((2, 2, 2))]


@pytest.mark.filterwarnings("ignore")
def test_every_argument_of_every_function_is_named_when_it_is_wrong(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    axes = plt.subplots()[1]
    monkeypatch.setattr(plt, "subplots", lambda **_: (None, axes))
    monkeypatch.setattr(axes.figure, "colorbar", lambda *_, **__: None)
    faults, tried = [], 0
    for function, right in calls(tmp_path):
        function(**right)
        for name, parameter in inspect.signature(function).parameters.items():
            if name.startswith("_") or parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
                continue
            for number, wrong in enumerate(NEVER_RIGHT + SOMETIMES_RIGHT):
                tried += 1
                where = f"{getattr(function, '__qualname__', function)}({name}={wrong!r:.20})"
                try:
                    function(**right | {name: wrong})
                    faults += [f"{where} was taken"] * (number < len(NEVER_RIGHT))
                except (TypeError, gp.InvalidInput) as error:
                    is_named = re.search(rf"(?<![a-z]){name}(?![a-z])", str(error))
                    is_raw = re.search("incompatible function|std::", str(error))
                    if is_raw or (not is_named and number < len(NEVER_RIGHT)):
                        faults.append(f"{where}: {error!s:.100}")
                except Exception as error:
                    faults.append(f"{where}: {error!r:.100}")
    assert not faults, "\n".join(faults)
    assert tried > 2500


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda p: p.push(gp.maxwellian(1), FIELD, 1, 2.5), "steps must be a whole number, but is 2.5"),
        (lambda p: p.push(gp.maxwellian(1), FIELD, "1"), r"dt must be a number, but is '1' \(str\)"),
        (
            lambda p: p.push(gp.maxwellian(1), "x^2", 1),
            r"field must be a gyropush.Field, such as Field.potential",
        ),
        (lambda p: p.push(FIELD, gp.maxwellian(1), 1), "particles must be a gyropush.Particles"),
        (
            lambda p: gp.Field.potential(lambda x, y: x),
            "expression must be a number, or an expression as a string",
        ),
        (lambda p: gp.Field.magnetic(bz=float("inf")), "bz must be finite"),
        (lambda p: gp.Pusher(epsilon=1, relativistic="no"), "relativistic must be True or False"),
        (lambda p: gp.read_field("a.h5", spline_degree=4), "spline_degree must be one of 3, 5, 7"),
        (lambda p: gp.read_field("a.h5", iteration="last"), "iteration must be one of all"),
        (lambda p: gp.Equilibrium.read(5), "path must be the path of a file"),
        (lambda p: gp.check("all"), "seconds must be a number"),
    ],
)
def test_what_the_messages_say(call, words):
    with pytest.raises((TypeError, gp.InvalidInput), match=words):
        call(gp.Pusher(epsilon=1))
