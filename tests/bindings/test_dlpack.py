"""Device arrays through DLPack: real ones if there is a GPU, and otherwise the emulator's."""

import ctypes
import os
import subprocess
import sys

import gyropush as gp
import numpy as np
import pytest
from conftest import BUILD

DLPACK_CUDA = 2


class EmulatedArray:
    """A NumPy view of the emulator's device memory, which DLPack presents as a CUDA array."""

    def __init__(self, values):
        allocate = ctypes.CDLL(gp._core.__file__)._Z10cudaMallocPPvm
        address = ctypes.c_void_p()
        assert allocate(ctypes.byref(address), ctypes.c_size_t(values.nbytes)) == 0
        memory = (ctypes.c_char * values.nbytes).from_address(address.value)
        self.values = np.frombuffer(memory, values.dtype).reshape(values.shape)
        self.values[...] = values

    def __dlpack_device__(self):
        return DLPACK_CUDA, 0

    def __dlpack__(self, **_):
        capsule = self.values.__dlpack__()
        pointer_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
            ("PyCapsule_GetPointer", ctypes.pythonapi)
        )
        # The device's type follows the pointer to the data.
        ctypes.c_int32.from_address(pointer_in(capsule, b"dltensor") + 8).value = DLPACK_CUDA
        return capsule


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


def test_on_the_emulator():
    if not (BUILD / "emulated-python").exists():
        pytest.skip("built without CUDA")
    libraries = [
        subprocess.check_output(["c++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    environment = {
        "PYTHONPATH": str(BUILD / "emulated-python"),
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": "detect_leaks=0",
    }
    subprocess.run([sys.executable, __file__], env=os.environ | environment, check=True)


def test_cupy():
    cupy = pytest.importorskip("cupy")
    check_against_the_cpu(cupy.asarray, cupy.asnumpy)


def test_pytorch():
    torch = pytest.importorskip("torch")
    device = "cuda" if torch.cuda.is_available() else pytest.skip("PyTorch has no GPU")
    check_against_the_cpu(
        lambda array: torch.tensor(array, device=device), lambda tensor: tensor.cpu().numpy()
    )


if __name__ == "__main__":
    check_against_the_cpu(EmulatedArray, lambda array: array.values)
