"""Other projects, outside the source tree, against what is installed, packaged or fetched."""

import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
from conftest import BUILD, CLEAN, PHYSICS, ROOT
from series import write_series

# FetchContent compiles the library anew, so it leaves out what the main build has covered.
QUICK = [
    "-DGYROPUSH_CUDA=OFF",
    "-DGYROPUSH_X86_SIMD=",
    "-DCMAKE_BUILD_TYPE=Debug",
    "-DCMAKE_CXX_FLAGS_DEBUG=",
]
FIRST_RELEASE, SECOND_RELEASE = (ROOT / "tests/release" / name for name in ("0.1", "9ab5ab9"))


def run(*command, **settings):
    result = subprocess.run([*map(str, command)], capture_output=True, text=True, **settings)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout


def build(source, folder, *options):
    run("cmake", "-S", source, "-B", folder, "-G", "Ninja", *options)
    run("cmake", "--build", folder, "--parallel", os.cpu_count())


@pytest.fixture(scope="module")
def outside(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outside")
    shutil.copytree(ROOT / "examples", folder, dirs_exist_ok=True)
    return folder


@pytest.fixture(scope="module")
def prefix(outside):
    run("cmake", "--install", BUILD, "--prefix", outside / "first place")
    return (outside / "first place").rename(outside / "moved")


@pytest.fixture(scope="module")
def git_url(outside):
    """A repository of the tree as it is, committed or not."""
    repository = outside / "repository"
    ignored = shutil.ignore_patterns("build*", ".git", ".*cache", "__pycache__", "dist")
    shutil.copytree(ROOT, repository, ignore=ignored)
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for command in (["init", "-b", "main"], ["add", "."], [*identity, "commit", "-m", "The tree under test"]):
        run("git", *command, cwd=repository)
    return repository.as_uri()


@pytest.mark.parametrize(
    "examples", [ROOT / "examples", FIRST_RELEASE, SECOND_RELEASE], ids=lambda path: path.name
)
def test_find_package_from_every_language(tmp_path, prefix, examples):
    for path in prefix.rglob("*.cmake"):
        assert str(ROOT) not in path.read_text(), path
    folder = tmp_path / "build"
    build(
        shutil.copytree(examples / "embedding", tmp_path / "embedding"),
        folder,
        f"-DCMAKE_PREFIX_PATH={prefix}",
        "-DCMAKE_CUDA_ARCHITECTURES=75-virtual",
    )
    assert "-40000 m/s" in run(folder / "batch")
    assert "y = 5" in run(folder / "from_c")
    assert "y =  7.000" in run(folder / "from_fortran")
    assert examples == FIRST_RELEASE or "100 electrons" in run(folder / "in_space")
    assert examples == FIRST_RELEASE or "hits after" in run(folder / "in_a_map")
    for name in () if examples == FIRST_RELEASE else ("coupled", "coupled_from_c", "coupled_from_fortran"):
        assert float(run(folder / name).split()[-2]) == pytest.approx(1, abs=1e-4)
    for name in (
        ("one_solve", "one_solve_from_c", "one_solve_from_fortran") if examples == ROOT / "examples" else ()
    ):
        assert float(run(folder / name).split()[-2]) == pytest.approx(1, abs=1e-4)
    system = run(prefix / "bin/gyropush", "info")
    assert (folder / "own_kernel").exists() == ("cpu, cuda" in system)
    if "device           none" not in system:
        assert "agrees" in run(folder / "own_kernel")


def test_a_hosts_own_kernel_needs_the_installed_headers_alone(outside, prefix):
    """The PTX interpreter is linked in the place of the CUDA runtime."""
    interpreter = list((BUILD / "tests/ptx/CMakeFiles/ptx_interpreter.dir").rglob("*.o"))
    if not interpreter:
        pytest.skip("built without CUDA")
    nvcc = re.search(r"^CMAKE_CUDA_COMPILER:\w+=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.M)[1]
    flags = ["-std=c++20", "-O2", "-arch=compute_75", "--no-compress", "-Werror=all-warnings", "-cudart=none"]
    source, program = outside / "embedding/yee_kernel.cu", outside / "yee_kernel"
    run(nvcc, *flags, "-I", prefix / "include", "-c", source, "-o", f"{program}.o")
    run("c++", f"{program}.o", *interpreter, "-o", program)
    assert "resolved ones are within" in run(program)


def assert_adios2_is_read(command, folder, **settings):
    if (BUILD / "gyropush-adios2").exists():
        path = write_series(folder / "diags/d_%T.bp5")
        assert run(command, "push", path, "-o", "-", "--epsilon=1", "--dt=1", **settings).count(",ok,") == 25


def test_the_installed_command_brings_adios2_along(outside, prefix):
    assert_adios2_is_read(prefix / "bin/gyropush", outside)
    for reader in prefix.glob("bin/gyropush-adios2"):
        assert str(BUILD) not in run("ldd", reader)


def test_pkg_config(outside, prefix):
    (file,) = prefix.rglob("gyropush.pc")
    flags = run("pkg-config", "--cflags", "--libs", file).split()
    run("cc", outside / "embedding/from_c.c", "-o", outside / "by_pkg_config", *flags, "-lm")
    assert "y = 5" in run(outside / "by_pkg_config", env={"LD_LIBRARY_PATH": file.parents[1]})


def test_cpack(outside):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", outside / "packages")
    (archive,), (debian,) = outside.glob("packages/*.tar.gz"), outside.glob("packages/*.deb")
    with tarfile.open(archive) as tar:
        assert any(name.endswith("gyropush/gyropush-config.cmake") for name in tar.getnames())
    assert "./usr/include/gyropush/gyropush.h" in run("dpkg-deb", "--contents", debian)
    assert "libhdf5" in run("dpkg-deb", "--field", debian, "Depends")


def test_fetch_content_shared_and_with_no_cuda_or_mpi(outside, git_url):
    folder = outside / "fetch_content/build"
    without = [
        "-DBUILD_SHARED_LIBS=ON",
        "-DGYROPUSH_BUILD_PROGRAMS=ON",
        "-DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON",
    ]
    build(outside / "fetch_content", folder, f"-DGYROPUSH_URL={git_url}", *QUICK, *without)
    assert "-40000 m/s" in run(folder / "batch")
    command = folder / "_deps/gyropush-build/src/command/gyropush"
    libraries = run("ldd", command)
    assert ("libgyropush.so" in libraries, "libmpi" in libraries, "libcublas" in libraries) == (
        True,
        False,
        False,
    )
    flags = [part for pair in PHYSICS.items() for part in pair]
    assert "no CUDA in this build" in run(
        command,
        "push",
        "-",
        "-o",
        outside / "out.csv",
        *flags,
        input=CLEAN,
        env=os.environ | {"OMPI_COMM_WORLD_SIZE": "1"},
    )


@pytest.fixture(scope="module")
def building_environment():
    """With the main build's options and layout, ccache has every object of the library already."""
    cache = dict(re.findall(r"^(\w+):\w+=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.M))
    has_cuda = "cpu, cuda" in run(BUILD / "gyropush", "info")
    is_strict = cache["GYROPUSH_WARNINGS_AS_ERRORS"]
    return os.environ | {
        "CMAKE_ARGS": f"-DGYROPUSH_CUDA={has_cuda} -DGYROPUSH_WARNINGS_AS_ERRORS={is_strict}",
        "CXX": cache["CMAKE_CXX_COMPILER"],
        "CUDAARCHS": cache.get("CMAKE_CUDA_ARCHITECTURES", ""),
        "SKBUILD_BUILD_DIR": "build",
        "PYTHONPATH": "",
    }


def without_tools(venv):
    """No compiler is on this path, nor anything else."""
    return {"env": {"PATH": f"{venv}/bin", "MPLBACKEND": "agg", "HOME": f"{venv}"}, "cwd": venv}


def assert_the_readme_runs(venv):
    readme, settings = (ROOT / "README.md").read_text(), without_tools(venv)
    run("gyropush", "generate", "-n", 20, "-o", "in.csv", **settings)
    pushes = re.findall(r"^(?:build/)?(gyropush push .*)", readme, re.M)
    assert len(pushes) == 2
    for line in pushes:
        assert "pushed        20 particles" in run("/bin/sh", "-c", line, **settings)
    assert "split" in run("python", "-c", re.search(r"```python\n(.*?)```", readme, re.S)[1], **settings)
    assert "All checks passed" in run("gyropush", "check", "--seconds=0", **settings)
    assert run("python", "-m", "gyropush", "info", **settings) == run(BUILD / "gyropush", "info")
    assert_adios2_is_read("gyropush", venv, **settings)
    for folder in venv.glob("diags"):
        code = f"import gyropush; print(len(gyropush.read_particles('{folder}')))"
        assert run("python", "-c", code, **settings) == "25\n"
    assert list(venv.rglob("gyropush/py.typed"))
    for program in venv.rglob("gyropush/*.so"):
        assert not re.search(r"NEEDED.*(libcu[^r]|libnv|cuda)", run("readelf", "--dynamic", program))


BESIDE_H5PY = """
import {}, {}, numpy
gyropush.write_particles("ours.h5", particles := gyropush.maxwellian(5))
with h5py.File("ours.h5", "a") as file:
    file["data/0/particles/particles/age"] = numpy.arange(5)
again = gyropush.read_particles("ours.h5")
assert list(again.x) == list(particles.x) and again.columns["age"][4] == 4
print(open("/proc/self/maps").read())
"""


def test_the_wheel_needs_nothing_but_python(outside, git_url, building_environment):
    run(outside / "repository/scripts/wheel.sh", sys.executable, env=building_environment)
    (wheel,) = outside.glob("repository/dist/gyropush-*-manylinux_*.whl")
    venv = outside / "of_the_wheel"
    run(sys.executable, "-m", "venv", venv)
    with_no_tools = os.environ | {"PATH": f"{venv}/bin", "PYTHONPATH": ""}
    run("pip", "install", "--no-compile", "--only-binary=:all:", wheel, "h5py", env=with_no_tools)
    assert_the_readme_runs(venv)

    for order in ("gyropush", "h5py"), ("h5py", "gyropush"):
        mapped = run("python", "-c", BESIDE_H5PY.format(*order), **without_tools(venv))
        assert {Path(path).parent.name for path in re.findall(r"/\S*libhdf5\S*", mapped)} == {
            "gyropush.libs",
            "h5py.libs",
        }
    (module,), (command,) = venv.rglob("gyropush/_core*.so"), venv.rglob("gyropush/bin/gyropush")
    of_the_system = set(re.findall(r"(\w[\w+]*)\.so\S* => /(?:usr/)?lib", run("ldd", module, command)))
    of_glibc = {"libc", "libm", "libdl", "librt", "libpthread", "libresolv"}
    assert {"libc"} <= of_the_system <= of_glibc | {"libstdc++", "libgcc_s", "libz"}


def test_pip_installs_from_git(outside, git_url, building_environment):
    venv = outside / "of_the_source"
    run(sys.executable, "-m", "venv", venv)
    run(venv / "bin/pip", "install", "--no-compile", f"git+{git_url}", env=building_environment)
    assert_the_readme_runs(venv)

    # Releases that read no files needed no HDF5, and a machine without it must still get the pusher.
    without = building_environment["CMAKE_ARGS"] + " -DCMAKE_DISABLE_FIND_PACKAGE_HDF5=ON"
    again = "install", "--no-compile", "--no-deps", "--force-reinstall", f"git+{git_url}"
    run(venv / "bin/pip", *again, env=building_environment | {"CMAKE_ARGS": without})
    code = "import gyropush as g; print(len(g.check(0, quiet=True))); g.read_particles('in.csv')"
    for command, printed in (["python", "-c", code], r"\d+\n"), (["gyropush", "info"], ""):
        result = subprocess.run(command, capture_output=True, text=True, **without_tools(venv))
        assert (result.returncode, "libhdf5-dev" in result.stderr) == (1, True)
        assert re.fullmatch(printed, result.stdout)
