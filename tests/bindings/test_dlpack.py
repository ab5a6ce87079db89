"""Device arrays through DLPack: real ones if there is a GPU, and otherwise the emulator's."""

import ctypes
import os
import subprocess
import sys

import gyropush as gp
import numpy as np
import pytest
from conftest import BUILD, ROOT

DLPACK_CUDA = 2


def emulator():
    return ctypes.CDLL(gp._core.__file__)


def current_device():
    index = ctypes.c_int()
    assert emulator()._Z13cudaGetDevicePi(ctypes.byref(index)) == 0
    return index.value


class EmulatedArray:
    """A NumPy view of the emulator's device memory, which DLPack presents as a CUDA array.

    As with PyTorch on a stream of its own, it is not filled until the consumer names a stream to wait.
    It is exported only from the current device, as in PyTorch, and is made on that device, as in CuPy.
    """

    def __init__(self, values):
        address, self.device, self.pending = ctypes.c_void_p(), current_device(), values.copy()
        assert emulator()._Z10cudaMallocPPvm(ctypes.byref(address), ctypes.c_size_t(values.nbytes)) == 0
        memory = (ctypes.c_char * values.nbytes).from_address(address.value)
        self.values = np.frombuffer(memory, values.dtype).reshape(values.shape)

    def __len__(self):
        return len(self.values)

    def __dlpack_device__(self):
        return DLPACK_CUDA, self.device

    def __dlpack__(self, stream=-1, **_):
        if self.device != current_device():
            raise BufferError("the array is on another device")
        if stream not in (-1, None) and self.pending is not None:
            self.values[...], self.pending = self.pending, None
        capsule = self.values.__dlpack__()
        pointer_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
            ("PyCapsule_GetPointer", ctypes.pythonapi)
        )
        # The device's type and number follow the pointer to the data.
        (ctypes.c_int32 * 2).from_address(pointer_in(capsule, b"dltensor") + 8)[:] = self.__dlpack_device__()
        return capsule


uint8 = np.uint8


def zeros_like(array, dtype=None):
    """This module stands in for the arrays' library."""
    return EmulatedArray(np.zeros_like(array.values, dtype))


def check_that_only_their_device_gets_a_context():
    assert emulator()._Z13cudaSetDevicei(1) == 0
    arrays = [EmulatedArray(array) for array in np.ones((4, 2))]
    unbind = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)(("gyropush_emulator_set_context", emulator()))
    unbind(None)
    particles = gp.Particles(*arrays)
    assert gp.Pusher(epsilon=0.1).push(particles, gp.Field.potential("x"), 1.0).particle_steps == 2
    assert (particles.status.device, current_device()) == (1, 0)
    assert emulator().gyropush_emulator_contexts() == 0b10


def check_against_the_cpu(to_device, to_host):
    grid = gp.Grid((12, 12), (0.2, 0.2), origin=(-0.6, -0.6))
    phi = np.cos(np.multiply(*grid.coordinates()))
    on_host = gp.maxwellian(9)
    arrays = [to_device(a) for a in (on_host.x, on_host.y, on_host.vx, on_host.vy, on_host.status)]
    pusher = gp.Pusher(epsilon=2**-8, order=3)
    assert pusher.push(gp.Particles(*arrays), gp.GridField(grid, to_device(phi)), 1.0, 2).particle_steps == 18
    pusher.push(on_host, gp.GridField(grid, phi), 1.0, 2)
    assert to_host(arrays[2]) == pytest.approx(on_host.vx, abs=1e-11)
    with pytest.raises(ValueError, match="y is not on the same device as x"):
        gp.Particles(arrays[0], on_host.y, *arrays[2:])

    ex = np.linspace(1, 2, 9)
    pusher.push(gp.Particles(*arrays), gp.GatheredField(to_device(ex)) + gp.Field.potential("y"), 1.0)
    pusher.push(on_host, gp.GatheredField(ex) + gp.Field.potential("y"), 1.0)
    for particles, read in ((gp.Particles(*arrays), to_host), (on_host, np.asarray)):
        field = gp.GridField(grid, phi)
        coupling = gp.Coupling(field, lambda stage, read=read: phi * read(stage.particles.y).sum())
        coupling.step(pusher, particles, field, 1.0)
    assert to_host(arrays[0]) == pytest.approx(on_host.x, abs=1e-11)


def check_host_arrays_on_a_gpu():
    field, ends = gp.Field.magnetic("-x*z", "-y*z", "1 + z^2"), []
    for backend in "cpu", "cuda":
        particles, pusher = gp.maxwellian(2, z_range=(0, 1)), gp.Pusher(epsilon=2**-8, backend=backend)
        path = pusher.trajectory(particles, field, 0.1, 1, times=[0.05, 0.1])
        ends.append([particles.x, *path.z, pusher.guiding_centres(particles, field).y])
    assert np.array(ends[1]) == pytest.approx(np.array(ends[0]), abs=1e-9)
    assert pusher._chosen_device == [current_device()]


def check_a_pic_step_against_the_cpu(to_device, to_host):
    grid = gp.Grid((9, 9), (0.25, 0.25), degree=3, xz_plane=True)
    phi = np.cos(np.multiply(*grid.coordinates()))
    columns = np.random.default_rng(1).uniform(0.5, 1.5, (2, 5, 3))
    ends = []
    for place, read in (to_device, to_host), (np.copy, np.asarray):
        tiles = [
            gp.ParticleTile(**dict(zip(("x", "z", "ux", "uy", "uz"), map(place, each), strict=True)))
            for each in columns
        ]
        pusher = gp.PicPusher(
            gp.GridField(grid, place(phi)), gp.Field.magnetic("0", "80", "60"), charge=1, mass=1
        )
        assert pusher.push(tiles, 0.1, 0.0).counts[gp.Status.OK] == 6
        pusher.finish(tiles, 0.1, 0.0)
        ends.append(read(tiles[1].uz))
    assert ends[0] == pytest.approx(ends[1], abs=1e-9)
    assert abs(ends[0] - columns[1, 4]).min() > 1e-3


def test_on_the_emulator():
    if not (BUILD / "emulated-python").exists():
        pytest.skip("built without CUDA")
    libraries = [
        subprocess.check_output(["c++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libtsan.so", "libstdc++.so")
    ]
    environment = {
        "PYTHONPATH": f"{BUILD}/emulated-python:{ROOT}/tests",
        "LD_PRELOAD": " ".join(libraries),
        "TSAN_OPTIONS": "halt_on_error=1",
    }
    subprocess.run([sys.executable, __file__], env=os.environ | environment, check=True)


def test_cupy():
    cupy = pytest.importorskip("cupy")
    check_against_the_cpu(cupy.asarray, cupy.asnumpy)
    check_a_pic_step_against_the_cpu(cupy.asarray, cupy.asnumpy)


def test_pytorch():
    torch = pytest.importorskip("torch")
    device = "cuda" if torch.cuda.is_available() else pytest.skip("PyTorch has no GPU")
    check_against_the_cpu(
        lambda array: torch.tensor(array, device=device), lambda tensor: tensor.cpu().numpy()
    )


def test_pytorch_on_the_cpu():
    torch = pytest.importorskip("torch")
    wanted = gp.maxwellian(9)
    states = torch.tensor(np.stack([wanted.x, wanted.y, wanted.vx, wanted.vy], axis=1))
    grid = gp.Grid((12, 12), (0.2, 0.2), origin=(-0.6, -0.6))
    phi = np.cos(np.multiply(*grid.coordinates()))
    path = gp.Pusher(epsilon=2**-8).trajectory(
        gp.Particles(*states.T), gp.GridField(grid, torch.tensor(phi)), 1.0, 2
    )
    gp.Pusher(epsilon=2**-8).push(wanted, gp.GridField(grid, phi), 1.0, 2)
    assert list(states[:, 2]) == list(wanted.vx) == list(path.vx[-1])


def test_jax_arrays_are_read_and_never_written():
    jax = pytest.importorskip("jax")
    values = jax.numpy.ones((8, 8))
    assert gp.GridField(gp.Grid((8, 8), (1, 1)), values).potential_at(2, 3) == pytest.approx(1)
    with pytest.raises(TypeError, match="x is immutable"):
        gp.Particles(*values[:4])


def test_an_immutable_array_is_refused_by_its_library():
    immutable = type("ArrayImpl", (np.ndarray,), {"__module__": "jaxlib._jax"})
    with pytest.raises(TypeError, match="vx is immutable"):
        gp.Particles(*np.ones((2, 3)), *np.ones((2, 3)).view(immutable))


if __name__ == "__main__":
    check_that_only_their_device_gets_a_context()
    check_against_the_cpu(EmulatedArray, lambda array: array.values)
    check_host_arrays_on_a_gpu()
    check_a_pic_step_against_the_cpu(EmulatedArray, lambda array: array.values)
