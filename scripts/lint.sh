#!/usr/bin/env bash
# Checks formatting, lint and types. Run scripts/test.sh first: clang-tidy reads its build.
source "$(dirname "$0")/common.sh"

install_packages clang-format-19 clang-tidy-19 libomp-19-dev git
git ls-files -z '*.c' '*.h' '*.cpp' '*.hpp' '*.cu' '*.cuh' | xargs -0 clang-format-19 --dry-run --Werror
build/venv/bin/ruff format --check
build/venv/bin/ruff check
build/venv/bin/mypy
build/venv/bin/python scripts/tidy.py
