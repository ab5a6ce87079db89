#!/usr/bin/env bash
# Runs gyropush inside PyECLOUD: the diocotron, and two build-ups against the host's own pusher.
source "$(dirname "$0")/common.sh"

{
  install_packages "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}"
  install_python_tools
  configure_everything "${WITH_PYTHON[@]}"
  build --target gyropush_python
} >&2
build/venv/bin/python study/electron_cloud.py "$@"
