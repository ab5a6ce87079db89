"""Python reads the meshes that the command does, with the same bits and the same words."""

import pickle

import gyropush as gp
import layouts
import numpy as np
import pytest
from python_and_command import RICH, compare, pushed

pytestmark = pytest.mark.usefixtures("in_the_commands_folder")


@pytest.mark.parametrize("plane", ["xy", "xz"])
def test_a_planar_mesh(gyropush, plane):
    functions = (lambda a, b: np.sin(a) * b), (lambda a, b: np.cos(a + b))
    layouts.reversed_mesh("e.h5", "WarpX", functions, (20, 16), (0.2, 0.25), plane)
    gyropush.write(f"x,{plane[1]},vx,v{plane[1]}\n1,2,0.5,0.25\n2,1.5,-1,0\n")
    field = gp.read_field("e.h5", spline_degree=7, mesh_periodic="none")
    pusher = gp.Pusher(epsilon=2**-8, plane=plane)
    compare(
        gyropush,
        "in.csv",
        lambda: pushed(gp.read_particles("in.csv"), pusher, field, 0.5, 4),
        potential=None,
        field="e.h5",
        spline_degree=7,
        steps=4,
    )
    electric = dict(
        zip("xyz", pickle.loads(pickle.dumps(field)).at(**{"y": 0, "x": 1, plane[1]: 2})[0], strict=True)
    )
    assert [electric["x"], electric[plane[1]]] == pytest.approx([2 * np.sin(1), np.cos(3)], abs=1e-6)
    if plane == "xz":
        with pytest.raises(gp.InvalidInput, match="give the Pusher plane='xz'"):
            gp.Pusher(epsilon=1).push(gp.maxwellian(1), field + gp.Field.potential("x"), 1.0)


def write_frames(times, name="b_{}.h5"):
    nodes = np.linspace(-1, 1, 9)
    x, y, z = np.meshgrid(nodes, nodes, nodes, indexing="ij")
    for number, time in enumerate(times):
        file, group = layouts.new_file(name.format(number), "a script", str(number))
        with file:
            layouts.label(group, time=time)
            b = np.array([-x * z, -y * z, 1 + z**2]) * (1 + 0.1 * np.sin(time))
            layouts.add_map(group, "B", layouts.by_axis(b), "xyz", [0.25] * 3, [-1.0] * 3)


def test_a_map_of_b_and_a_series_of_them(gyropush, monkeypatch):
    gyropush.write(RICH)
    write_frames(np.arange(12) * 0.25)
    pusher = gp.Pusher(epsilon=2**-8, tolerance=1e-7)
    for iteration in 3, None:
        field = gp.read_field("b_%T.h5", mesh="B", iteration=iteration)
        options = {
            "potential": None,
            "magnetic_field": "b_%T.h5",
            "field_iteration": iteration,
            "tolerance": 1e-7,
        }
        compare(
            gyropush,
            "in.csv",
            lambda field=field: pushed(gp.read_particles("in.csv"), pusher, field, 0.9, 3),
            dt=0.9,
            steps=3,
            **options,
        )

    particles = gp.read_particles("in.csv")
    with pytest.raises(gp.InvalidInput, match="has frames from t = 0 to 2.75, but the run goes from 0 to 3"):
        pusher.push(particles, field, 1.0, 3)
    assert (particles.x[0], particles.clock) == (0.1, 0)
    monkeypatch.chdir("/")
    copy = pickle.loads(pickle.dumps(field + gp.Field.potential("x")))
    assert copy.at(0, 0, 0, [2.6, 0.1])[1][:, 2] == pytest.approx(1 + 0.1 * np.sin([2.6, 0.1]), abs=1e-4)
    path = pusher.trajectory(particles, copy, 1.0, 2, times=np.linspace(0, 2, 7))
    assert list(path.x[-1]) == list(particles.x)
    moments = pusher.guiding_centres(path, copy).magnetic_moment
    # No E is induced, so the speed stays, and the moment falls as B grows.
    assert moments[-1] / moments[0] == pytest.approx(1 / (1 + 0.1 * np.sin(2)), rel=1e-2)


def test_a_bad_field_gets_the_commands_message(gyropush):
    write_frames([0.0])
    for keywords, options in (
        ({}, {"field": "b_0.h5"}),
        ({"mesh": "B", "magnetic": False}, {"field": "b_0.h5", "mesh": "B"}),
    ):
        with pytest.raises(gp.InvalidInput) as caught:
            gp.read_field("b_0.h5", **keywords)
        assert gyropush.push(potential=None, code=2, **options).stderr == f"gyropush: error: {caught.value}\n"
