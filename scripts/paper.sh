#!/usr/bin/env bash
# Reruns the paper's Examples 1 to 3, and redraws its figures in build/paper.
source "$(dirname "$0")/common.sh"

{
  install_packages "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}"
  configure_everything -DGYROPUSH_BUILD_BENCHMARKS=ON
  install_python_tools
  build --target gyropush-experiments
} >&2
build/venv/bin/python study/figures.py
