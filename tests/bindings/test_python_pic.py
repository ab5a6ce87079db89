"""PicPusher, reflecting faces and the lower shapes, from Python."""

import gyropush as gp
import numpy as np
import pytest

GRID = gp.Grid((3, 3), (4, 4), origin=(-4, -4), degree=1, coefficients=True, xz_plane=True, galerkin=True)


def uniform_ez(value):
    return None, None, np.full((3, 2), float(value))


def mesh_of(value):
    return gp.GridField(GRID, *uniform_ez(value), stagger=[(0.5, 0), (0, 0), (0, 0.5)])


def tile_of(z, uz, dtype=np.float64, **more):
    x, ux, uy = np.zeros((3, len(z)), dtype)
    return gp.ParticleTile(x=x, z=np.array(z, dtype), ux=ux, uy=uy, uz=np.array(uz, dtype), **more)


@pytest.mark.parametrize(("dtype", "bound"), [(np.float64, 1e-11), (np.float32, 1e-4)])
def test_an_oscillation_along_b_is_the_leapfrog(dtype, bound):
    tile, mesh = tile_of([1], [0], dtype), mesh_of(-1)
    pusher = gp.PicPusher(mesh, gp.Field.magnetic("0", "0", "500"), charge=1, mass=1, substeps=2)
    assert (pusher.method_for(0.2), pusher.needs_finish(0.2)) == ("guiding-centre", True)
    for step in range(50):
        pusher.push([tile], 0.2, 0.2 * step)
        mesh.update(*uniform_ez(-tile.z[0]))
        pusher.finish([tile], 0.2, 0.2 * step)
    assert tile.z[0] == pytest.approx(np.cos(100 * np.arcsin(0.1)), abs=bound)


def test_faces_absorb_or_reflect():
    status, face = np.full((2, 3), 9, np.uint8)
    tile = tile_of([3, -3, 0], [2, -2, 0], status=status, face=face)
    pusher = gp.PicPusher(mesh_of(0), charge=1, mass=1, reflecting=[gp.Face.Z_LOWER])
    assert pusher.push([tile_of([], []), tile], 1.0, 0.0).counts[gp.Status.OUTSIDE] == 1
    assert list(face) == [gp.Face.Z_UPPER, gp.Face.NONE, gp.Face.NONE]
    assert list(status) == [gp.Status.OUTSIDE, gp.Status.OK, gp.Status.OK]
    assert pusher.absorbed_at(gp.Face.Z_UPPER) == 1
    assert tile.z == pytest.approx([4, -3, 0])
    assert tile.z[0] > 4
    assert pusher.push([], 1.0, 1.0).particle_steps == 0


def test_a_plain_pusher_reflects_too():
    particles = gp.Particles(*np.array([[0.5], [0.0], [1.0], [0.0]]))
    pusher = gp.Pusher(charge=1, mass=1, bz=0, x_boundary=gp.Absorbing(0, 1), reflecting=[gp.Face.X_UPPER])
    pusher.push(particles, gp.Field.potential("0"), 1.25)
    assert (particles.x[0], particles.vx[0]) == pytest.approx((0.25, -1))


def test_wrong_arguments_are_named():
    pusher = gp.PicPusher(mesh_of(0), charge=1, mass=1)
    with pytest.raises(TypeError, match="the tiles must all have one dtype"):
        pusher.push([tile_of([0], [0]), tile_of([0], [0], np.float32)], 1.0, 0.0)
    with pytest.raises(ValueError, match="z has 2 values, but ux has 1"):
        pusher.push([gp.ParticleTile(**(vars(tile_of([0], [0])) | {"z": np.zeros(2)}))], 1.0, 0.0)
    with pytest.raises(TypeError, match="mesh must be a gyropush.GridField, but is a Field"):
        gp.PicPusher(gp.Field.potential("x"), charge=1, mass=1)
    with pytest.raises(TypeError, match="reflecting is a list of faces"):
        gp.Pusher(epsilon=1, reflecting="x_lower")
