#!/usr/bin/env bash
# Checks formatting, lint and types, and that the benchmarks compile. Run scripts/test.sh first, for its build.
source "$(dirname "$0")/common.sh"

install_packages clang-format-19 clang-tidy-19 libomp-19-dev git
configure -DGYROPUSH_BUILD_BENCHMARKS=ON
build --target benchmarks
git ls-files -z '*.c' '*.h' '*.cpp' '*.hpp' '*.cu' '*.cuh' | xargs -0 clang-format-19 --dry-run --Werror
build/venv/bin/ruff format --check
build/venv/bin/ruff check
build/venv/bin/mypy
build/venv/bin/python scripts/tidy.py
