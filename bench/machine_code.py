"""The loops of CUDA machine code, and the spills in them, from nvdisasm's listing. CUDA 13 marks them."""

import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

Indices = NDArray[np.intp]
SPILL_MARK = "SpillRefill"


@dataclass(frozen=True)
class Loop:
    function: str  # mangled; empty for the kernel itself
    is_innermost: bool
    instructions: Indices  # without those of the loops inside it
    spills: int


def listing(cubin: Path) -> str:
    files = metadata.files("nvidia-cuda-nvdisasm") or []
    program = next(file.locate() for file in files if file.name == "nvdisasm")
    return subprocess.run([str(program), "-c", cubin], capture_output=True, text=True, check=True).stdout


class Code:
    """A kernel and the functions that it calls. A call returns to the next instruction."""

    def __init__(self, section: str) -> None:
        self.texts: list[str] = []
        self.functions: list[str] = []
        function, labels = "", {}
        lines = r"^\$.*\$(\w+):|^(\.L_x_\d+):|^\s+/\*[0-9a-f]+\*/\s+(.*);"
        for name, label, text in re.findall(lines, section, re.MULTILINE):
            function = name or function
            if label:
                labels[label] = len(self.texts)
            if text:
                self.texts.append(text)
                self.functions.append(function)
        count = len(self.texts)
        edges = [(n, n + 1) for n in range(count - 1) if not re.match(r"BRA `|BRX|EXIT|RET", self.texts[n])]
        for n, text in enumerate(self.texts):
            if re.search(r"\b(BRA|BRX|CALL)\b", text):  # ptxas leaves a long loop by a call to a label
                edges += [(n, labels[label]) for label in re.findall(r"\.L_x_\d+", text)]
        self.flow = csr_array((np.ones(len(edges)), tuple(np.transpose(edges))), shape=(count, count))

    def loops(self, part: Indices) -> Iterator[Loop]:
        """A loop is a cycle of the flow. Those inside it are what is left without the ways into it."""
        _, group = connected_components(self.flow[part][:, part], connection="strong")
        for number in np.flatnonzero(np.bincount(group) > 1):
            body = part[group == number]
            outside = np.ones(len(self.texts))
            outside[body] = 0
            is_entry = (outside @ self.flow)[body] > 0
            inside = list(self.loops(body[~is_entry] if is_entry.any() else body[1:]))
            own = np.setdiff1d(body, [n for loop in inside for n in loop.instructions])
            spills = sum(SPILL_MARK in self.texts[n] for n in own)
            yield Loop(self.functions[body[0]], not inside, own, spills)
            yield from inside


def loops(text: str) -> dict[str, list[Loop]]:
    """By kernel."""
    found = {}
    for section in text.split("\t.section\t.text.")[1:]:
        name = subprocess.run(
            ["c++filt", section.split(",")[0]], capture_output=True, text=True, check=True
        ).stdout
        code = Code(section)
        found[re.findall(r"\w+_kernel(?:<[^>]*>)?", name)[0]] = list(code.loops(np.arange(len(code.texts))))
    return found
