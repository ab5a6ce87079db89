#!/usr/bin/env bash
# Builds and runs the benchmarks, on the GPU too if there is one. Arguments name groups; see --help.
source "$(dirname "$0")/common.sh"

{
  install_packages "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}"
  configure -DGYROPUSH_BUILD_BENCHMARKS=ON
  install_python_tools
  build --target benchmarks
} >&2
build/venv/bin/python bench/report.py "$@"
