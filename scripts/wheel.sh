#!/usr/bin/env bash
# Builds a wheel that other machines can install with no compiler, into dist/. It has the package and the command,
# for every instruction set and for the common GPUs. Arguments are the Pythons to build for; python3 by default.
#
#   scripts/wheel.sh python3.12 python3.11   the first wheel also serves every later Python
#   CUDAARCHS=80 scripts/wheel.sh            for one kind of GPU, which is quicker
#   CMAKE_ARGS=-DGYROPUSH_CUDA=OFF scripts/wheel.sh
source "$(dirname "$0")/common.sh"

install_packages "${BUILD_PACKAGES[@]}" python3-dev
find_nvcc
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"$(system_python)" -m venv "$work/tools"
"$work/tools/bin/pip" install --quiet --no-compile 'auditwheel>=6,<7' 'patchelf>=0.17,<0.18'

# Machine code for Turing to Hopper, and PTX for what is newer. The GPU of this machine does not matter.
export CUDAARCHS=${CUDAARCHS:-75-real;80-real;90}
export CMAKE_ARGS="-DGYROPUSH_PORTABLE_WHEEL=ON -DGYROPUSH_CUDA=ON ${CMAKE_ARGS:-}"
# In one folder, the library is compiled once for all Pythons.
export SKBUILD_BUILD_DIR=${SKBUILD_BUILD_DIR:-build/wheel}
for python in "${@:-python3}"; do
  rm -rf "$work/builder" "$work/built"
  "$python" -m venv "$work/builder"
  "$work/builder/bin/pip" wheel --no-deps --wheel-dir "$work/built" .
  PATH=$work/tools/bin:$PATH auditwheel repair --wheel-dir dist "$work"/built/*.whl
done
