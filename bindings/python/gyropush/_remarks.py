"""Passes on what the code that Python shares with the command has to say, in the command's own words."""

import logging
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from . import _core

PACKAGE = str(Path(__file__).parent)
KEYWORDS = {
    "field-iteration": "iteration",
    "field": "path",
    "magnetic-field": "path",
    "magnetic-mesh": "mesh",
}
"""Of the options whose keyword is not their own name."""


class FileWarning(UserWarning):
    """Something in a file was ignored, or had to be assumed."""


def warn(message: str, category: type[Warning]) -> None:
    """The warning points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def tell(remarks: tuple[Sequence[str], Sequence[str]]) -> None:
    found, notes = remarks
    for note in notes:
        logging.getLogger("gyropush").info("%s", note)
    for warning in found:
        warn(warning, FileWarning)


@contextmanager
def naming_keywords() -> Iterator[None]:
    """Adds a note to an error that names the command's options."""
    try:
        yield
    except (_core.InvalidInput, _core.BackendUnavailable) as error:
        options = dict.fromkeys(re.findall(r"(?<!\S)--([a-z][a-z-]*)", str(error)))
        if options and sys.version_info >= (3, 11):
            pairs = (f"--{name} is {KEYWORDS.get(name, name.replace('-', '_'))}=" for name in options)
            error.add_note(f"In Python, {', and '.join(pairs)}.")
        raise


def require_files() -> None:
    if not hasattr(_core, "ParticleFile"):
        raise RuntimeError(
            "this installation of gyropush reads and writes no files, because HDF5 or fmt was missing when "
            "it was built. Install them (on Debian libhdf5-dev and libfmt-dev), and then gyropush again."
        )
