#!/usr/bin/env bash
# Builds and runs the benchmarks, on the GPU too if there is one. Arguments name groups; see --help.
source "$(dirname "$0")/common.sh"

{
  install_packages "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}"
  install_python_tools
  fetch_equilibria
  build/venv/bin/pip install --quiet --only-binary heyoka 'heyoka>=7,<8' 'nvidia-cuda-nvdisasm>=13,<14'
  configure_everything -DGYROPUSH_BUILD_BENCHMARKS=ON "${WITH_PYTHON[@]}"
  build --target benchmarks gyropush_python gyropush_command gyropush-pic
} >&2
build/venv/bin/python bench/report.py "$@"
