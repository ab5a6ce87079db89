"""The meshes of WarpX, in its layouts. tests/warpx has the command on files that WarpX itself wrote."""

import pickle

import gyropush as gp
import layouts
import numpy as np
import pytest


def cell_centred(path, functions, cells, labels, name="E", dimension=layouts.VOLT_A_METRE):
    """On a box from 0 to 1."""
    centres = np.meshgrid(*((np.arange(n) + 0.5) / n for n in cells), indexing="ij")
    file, group = layouts.new_file(path, "WarpX")
    with file:
        values = {axis: function(*centres) for axis, function in functions.items()}
        places = dict.fromkeys(values, [0.5] * len(cells))
        layouts.add_map(
            group, name, values, labels, 1 / np.array(cells), [0.0] * len(cells), dimension, places=places
        )
    return path


def status_at(field, x, z):
    particles = gp.Particles(
        np.array([x]), np.zeros(1), np.zeros(1), np.zeros(1), z=np.array([z]), vz=np.zeros(1)
    )
    gp.Pusher(epsilon=1e-3).push(particles, field + gp.Field.magnetic(0, 1, 0), 1e-9, time=0)
    return particles.status[0], particles.x[0]


def test_a_1d_mesh_has_no_ends_across_its_axis_and_pickles(tmp_path):
    path = cell_centred(tmp_path / "e.h5", {"x": np.square, "y": np.ones_like, "z": np.negative}, [8], "z")
    with pytest.warns(gp.FileWarning, match="do not record periodic axes"):
        field = pickle.loads(pickle.dumps(gp.read_field(path)))
    assert field.at(1e4, -7, 0.01)[0] == pytest.approx([1e-4, 1, -0.01], abs=1e-12)
    assert status_at(field, 1e4, 0.999) == (gp.Status.OK, 1e4)
    assert status_at(field, 0.0, 1.001)[0] == gp.Status.OUTSIDE
    with pytest.raises(gp.InvalidInput, match="the mesh lies along z"):
        gp.read_field(path, mesh_periodic="y")


def test_a_periodic_axis_of_cells_has_the_length_of_the_box(tmp_path):
    even = {"x": lambda z, x: np.cos(2 * np.pi * z), "z": lambda z, x: x}
    field = gp.read_field(cell_centred(tmp_path / "e.h5", even, [32, 8], "zx"), mesh_periodic="z")
    assert field.at(0.001, 0, [0, 1, 2.5])[0][:, 0] == pytest.approx([1, 1, -1], abs=1e-6)


def test_a_b_of_zeros_is_told_of(tmp_path):
    zeros = dict.fromkeys("xyz", lambda z, x: 0 * x)
    path = cell_centred(tmp_path / "b.h5", zeros, [8, 8], "zx", "B", layouts.TESLA)
    with pytest.warns(gp.FileWarning, match="B is zero everywhere; WarpX does not write"):
        gp.read_field(path, mesh="B", mesh_periodic="none")


def test_a_step_that_was_never_set_is_asked_for(tmp_path):
    layouts.warpx(tmp_path / "in.h5", np.ones((3, 2)), np.ones((3, 2)))
    with pytest.raises(gp.InvalidInput, match="dt was never set"):
        gp.read_particles(tmp_path / "in.h5", leapfrog=True)
