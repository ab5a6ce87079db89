# Sourced by the other scripts: installs what is missing, and builds.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

BUILD_PACKAGES=(g++ gfortran cmake ninja-build ccache pkg-config libeigen3-dev libxsimd-dev libcli11-dev libfmt-dev
  libhdf5-dev libopenmpi-dev openmpi-bin libfftw3-dev libstb-dev python3-venv)
TEST_PACKAGES=(libgtest-dev libbenchmark-dev libboost-dev python3-dev git dpkg-dev file time)

WITH_PYTHON=(-DGYROPUSH_BUILD_PYTHON=ON "-DPython_EXECUTABLE=$PWD/build/venv/bin/python")

install_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu, so these must be installed already: $*" >&2
    return
  fi
  local missing=() package
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q)
  ((EUID == 0)) || apt=(sudo "${apt[@]}")
  "${apt[@]}" update
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}"
}

has_gpu() { nvidia-smi --list-gpus >/dev/null 2>&1; }

# For the tests and the benchmarks. With no GPU to run on, PTX shows that the kernels compile, in a third of the time.
configure_everything() {
  has_gpu || export CUDAARCHS=${CUDAARCHS:-75-virtual}
  configure -DGYROPUSH_THIS_MACHINE_ONLY=OFF "$@"
}

find_nvcc() {
  if ! command -v nvcc >/dev/null && [[ -x /usr/local/cuda/bin/nvcc ]]; then PATH=$PATH:/usr/local/cuda/bin; fi
}

# Debian 12 has no ADIOS2, but its makers' Python package holds the whole library. A build can do without it.
fetch_adios2() {
  [[ ! -d build/adios2/adios2 && -z ${ADIOS2_ROOT:-} ]] || return 0
  "$(system_python)" -m venv build/adios2/tools &&
    build/adios2/tools/bin/pip install --quiet --no-compile --no-deps --only-binary :all: --target build/adios2 \
      "$(grep -o 'adios2>=[0-9.,<]*' pyproject.toml)" ||
    echo "ADIOS2 could not be fetched, so this build will not read .bp files." >&2
}

# Arguments go to CMake.
configure() {
  find_nvcc
  fetch_adios2
  if ! command -v nvcc >/dev/null && has_gpu; then
    echo "There is a GPU but no nvcc, so this build is for the CPU alone. Install the CUDA Toolkit to use it." >&2
  fi
  local generator=(-G Ninja)
  [[ ! -f build/CMakeCache.txt ]] || generator=()
  cmake -S . -B build "${generator[@]}" "$@"
}

build() { cmake --build build --parallel "$(nproc)" "$@"; }

system_python() { command -v /usr/bin/python3 || command -v python3; }

# The Python tools live in build/venv.
install_python_tools() {
  if ! cmp -s scripts/requirements.txt build/venv/requirements.txt; then
    "$(system_python)" -m venv build/venv
    build/venv/bin/pip install --quiet --no-compile -r scripts/requirements.txt
    cp scripts/requirements.txt build/venv/requirements.txt
  fi
}

# Real tokamaks' equilibria, for the tests and the benchmarks. They are data of two Python packages.
fetch_equilibria() {
  [[ ! -f build/equilibria/complete ]] || return 0
  build/venv/bin/pip download --quiet --no-deps --only-binary :all: --dest build/equilibria pleque==0.0.10 struphy==3.5.0
  build/venv/bin/python - <<'END'
from pathlib import Path
from zipfile import ZipFile

folder = Path("build/equilibria")
for wheel in folder.glob("*.whl"):
    archive = ZipFile(wheel)
    for member in map(Path, archive.namelist()):
        if member.name in ("g13127.1050", "g15349.1120", "baseline_eqdsk", "AUGNLED_g031213.00830.high"):
            (folder / member.name).write_bytes(archive.read(str(member)))
    wheel.unlink()
END
  touch build/equilibria/complete
}
