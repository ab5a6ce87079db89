"""Starts the command that lies in the package. This is no part of the package, whose import takes a while."""

import os
import signal
import sys
from importlib.util import find_spec
from pathlib import Path


def main() -> None:
    package = find_spec("gyropush")
    folders = package.submodule_search_locations if package else None
    for program in (Path(folder, "bin", "gyropush") for folder in folders or ()):
        if program.exists():
            signal.signal(
                signal.SIGPIPE, signal.SIG_DFL
            )  # Python ignores it, and a program would inherit that
            os.execv(program, ["gyropush", *sys.argv[1:]])
    sys.exit(
        "gyropush: error: this installation has no command, because HDF5, fmt or CLI11 was missing when it "
        "was built. Install them (on Debian libhdf5-dev, libfmt-dev and libcli11-dev), and then gyropush."
    )
