"""Writes the Python reference beside that of Doxygen, and fails if a public function has no description."""

import inspect
import re
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from unittest.mock import MagicMock
from xml.etree import ElementTree

import pdoc
import pdoc.render

MODULES = ("gyropush", "gyropush.plot", "gyropush.pyecloud", "gyropush.warpx")
Described = Iterator[tuple[str, str]]


def python_descriptions() -> Described:
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            members = vars(thing) if inspect.isclass(thing) else {}
            yield name, thing.__doc__ or ""
            for member, value in members.items():
                if not member.startswith("_") and (inspect.isroutine(value) or isinstance(value, property)):
                    yield f"{name}.{member}", value.__doc__ or ""


def needs_no_description(function: ElementTree.Element) -> bool:
    """Destructors, moves, deduction guides and what is deleted or defaulted mean the same in every class."""
    is_special = function.findtext("name", "").startswith(("~", "operator="))
    return is_special or bool(re.search(r"&&|->|=(delete|default)", function.findtext("argsstring", "")))


def cpp_descriptions(folder: Path) -> Described:
    for file in folder.glob("*.xml"):
        for function in ElementTree.parse(file).iterfind(".//memberdef[@kind='function'][@prot='public']"):
            if not needs_no_description(function):
                parts = (function.find(tag) for tag in ("briefdescription", "detaileddescription"))
                text = "".join("".join(part.itertext()) for part in parts if part is not None)
                yield function.findtext("definition", ""), text


def main() -> None:
    folder = Path(sys.argv[1])
    sys.modules.setdefault("pywarpx", MagicMock())  # the adapter is described without WarpX
    pdoc.render.configure(docformat="markdown", show_source=False)
    pdoc.pdoc(*MODULES, output_directory=folder / "python")
    described = [*python_descriptions(), *cpp_descriptions(folder / "xml")]
    lacking = [name for name, text in described if not re.match(r"\s*[A-Z`].*?\.(\s|$)", text, re.S)]
    print(
        *lacking,
        f"reference: {len(lacking)} of {len(described)} functions and classes lack a sentence",
        sep="\n",
    )
    sys.exit(1 if lacking else 0)


if __name__ == "__main__":
    main()
