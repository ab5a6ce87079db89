#!/usr/bin/env bash
# Installs WarpX from conda-forge into build/warpx, and runs gyropush inside it. It needs micromamba, mamba or conda.
#
#   scripts/warpx.sh               all comparisons with WarpX's own pusher
#   scripts/warpx.sh diocotron     one of them
#   scripts/warpx.sh test          the short set, as tests; further arguments go to pytest
#   scripts/warpx.sh python FILE   any program, in the Python that has both packages
source "$(dirname "$0")/common.sh"

WARPX=(warpx=26.10 python=3.12)
FOLDER=$PWD/build/warpx
PYTHON=$FOLDER/environment/bin/python

install_warpx() {
  [[ $(cat "$FOLDER/installed" 2>/dev/null) != "${WARPX[*]}" ]] || return 0
  local installer
  if ! installer=$(command -v micromamba || command -v mamba || command -v conda); then
    echo "WarpX comes from conda-forge, so please install micromamba, mamba or conda first." >&2
    return 1
  fi
  rm -rf "$FOLDER"
  "$installer" create --yes --quiet --prefix "$FOLDER/environment" --override-channels --channel conda-forge "${WARPX[@]}" pip
  "$PYTHON" -m pip install --quiet --no-compile "$(grep ^nanobind scripts/requirements.txt)" matplotlib tqdm pytest pytest-xdist
  echo "${WARPX[*]}" >"$FOLDER/installed"
}

{
  install_packages "${BUILD_PACKAGES[@]}"
  install_warpx
  [[ -f build/CMakeCache.txt ]] || configure_everything
  build
  cmake --install build --prefix "$FOLDER/library" >/dev/null
  cmake -S study/warpx -B "$FOLDER/package" -G Ninja -DCMAKE_BUILD_TYPE=Release \
    "-DCMAKE_PREFIX_PATH=$FOLDER/library" "-DGYROPUSH_RUN_LIBRARY=$PWD/build/src/run/libgyropush_run.a" \
    "-DPython_EXECUTABLE=$PYTHON" >/dev/null
  cmake --build "$FOLDER/package"
} >&2

export PYTHONPATH=$FOLDER/package:$PWD/study
case ${1:-} in
  test) OMP_NUM_THREADS=1 "$PYTHON" -m pytest -q -c tests/warpx/pytest.ini --numprocesses "$(nproc)" tests/warpx "${@:2}" ;;
  python) "$PYTHON" "${@:2}" ;;
  *) "$PYTHON" study/in_warpx.py "$@" ;;
esac
