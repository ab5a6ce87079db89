#!/usr/bin/env bash
# Builds gyropush, and pushes a million particles through the paper's Example 3. Arguments go to CMake.
source "$(dirname "$0")/common.sh"

install_packages "${BUILD_PACKAGES[@]}"
first_time=()
[[ -f build/CMakeCache.txt ]] || first_time=(-DGYROPUSH_THIS_MACHINE_ONLY=ON)
configure "${first_time[@]}" "$@"
build --target gyropush_command gyropush-pic

set -x
build/gyropush generate --count 1e6 --x-range=-pi,pi --y-range=-1,1 -o build/particles.csv
build/gyropush push build/particles.csv -o build/pushed.csv \
  --potential 'exp(-y^2) * cos(x)' --epsilon 2^-8 --dt 1 --steps 8
{ set +x; } 2>/dev/null

if grep -q '^GYROPUSH_THIS_MACHINE_ONLY:BOOL=ON' build/CMakeCache.txt; then
  echo "This build is for this machine alone. For other CPUs too, and for CUDA with no GPU here, run"
  echo "  scripts/quickstart.sh -DGYROPUSH_THIS_MACHINE_ONLY=OFF"
fi
