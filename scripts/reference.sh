#!/usr/bin/env bash
# Writes the reference of the Python, C++ and C interfaces into build/reference. Run scripts/test.sh first, for its build.
source "$(dirname "$0")/common.sh"

install_packages doxygen
install_python_tools
rm -rf build/reference
mkdir -p build/reference
doxygen docs/Doxyfile
PYTHONPATH=build/python MPLBACKEND=agg build/venv/bin/python scripts/reference.py build/reference
echo "The reference is in build/reference/python/index.html and build/reference/cpp/index.html"
