#!/usr/bin/env bash
# Installs what the tests need, builds all that they test, and runs them. Arguments go to CMake.
source "$(dirname "$0")/common.sh"

install_packages "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}"
install_python_tools
fetch_equilibria
configure_everything -DGYROPUSH_BUILD_TESTS=ON "${WITH_PYTHON[@]}" "$@"
build
# Tests run side by side, so an idle thread must not spin on a core that another test needs.
export OMP_WAIT_POLICY=passive
ctest --test-dir build --parallel "$(nproc)" --output-on-failure
build/venv/bin/pytest -q -rs --numprocesses "$(nproc)" --dist loadfile --no-loadscope-reorder
