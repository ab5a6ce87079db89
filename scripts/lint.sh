#!/usr/bin/env bash
# Checks formatting, lint and types, that the benchmarks compile, and that the reference is complete.
# Run scripts/test.sh first, for its build.
source "$(dirname "$0")/common.sh"

install_packages clang-format-19 clang-tidy-19 libomp-19-dev git
configure -DGYROPUSH_BUILD_BENCHMARKS=ON
build --target benchmarks
git ls-files -z '*.c' '*.h' '*.cpp' '*.hpp' '*.cu' '*.cuh' | xargs -0 clang-format-19 --dry-run --Werror
build/venv/bin/ruff format --check
build/venv/bin/ruff check
build/venv/bin/mypy
scripts/reference.sh
build/venv/bin/python scripts/tidy.py
