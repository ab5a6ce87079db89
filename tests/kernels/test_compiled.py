"""What the compilers made of the code."""

import re
import shutil
import subprocess

import kernel_model
import pytest
from conftest import BUILD, ROOT


@pytest.mark.skipif(shutil.which("nvcc") is None, reason="needs nvcc")
@pytest.mark.parametrize("architecture", [80, 90])
def test_squaring_kernels_do_not_spill_and_fit_every_gpu(architecture):
    kernels = kernel_model.resources("lleei/squaring_kernels.cu", architecture)
    assert len(kernels) == 12
    for name, used in kernels.items():
        assert (used.spill_bytes, used.local_bytes) == (0, 0), name
        assert used.shared_bytes <= 48 * 1024, name


@pytest.mark.skipif(shutil.which("nvcc") is None, reason="needs nvcc")
def test_split_does_not_spill_at_order_5():
    kernels = kernel_model.resources("lleei/series_kernels.cu", 80)
    for real in ("double", "float"):
        used = kernels[f"split_kernel<4, {real}>"]
        assert used.spill_bytes == 0
        assert used.shared_bytes <= 48 * 1024


@pytest.mark.parametrize("simd", ["avx2", "avx512"])
def test_no_function_is_shared_between_instruction_sets(simd):
    objects = list((BUILD / "src/CMakeFiles" / f"gyropush_{simd}.dir").rglob("*.o"))
    if not objects:
        pytest.skip("not an x86 build")
    symbols = subprocess.run(
        ["nm", "--defined-only", *objects], capture_output=True, text=True, check=True
    ).stdout
    functions = re.findall(r" [TW] (\S+)", symbols)
    assert functions
    assert [name for name in functions if f"simd_{simd}" not in name] == []
    assert "_GLOBAL__sub_I" not in symbols, "a static initialiser would run on any CPU"


def test_each_public_header_compiles_alone():
    headers = sorted((ROOT / "include/gyropush").glob("*.hpp"))
    assert len(headers) > 5
    for header in headers:
        subprocess.run(
            [
                "c++",
                "-std=c++20",
                "-fsyntax-only",
                "-Werror",
                f"-I{ROOT}/include",
                "-include",
                header,
                "-xc++",
                "/dev/null",
            ],
            check=True,
        )
