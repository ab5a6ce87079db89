"""Runs clang-tidy once on each unit of the build, or on those whose paths hold one of the words given."""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BUILD = Path("build")
DATABASE = BUILD / "tidy"


def check(file: str) -> str:
    command = ["clang-tidy-19", "--quiet", "-p", str(DATABASE), file]
    command += ["--extra-arg=-Wno-error", "--extra-arg=-Wno-unknown-warning-option"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    return result.stdout + result.stderr if result.returncode else ""


def sources_of(unit: str) -> tuple[str, ...]:
    """A unit that CMake wrote is a list of the files that are compiled as one."""
    if BUILD.resolve() not in Path(unit).parents:
        return (unit,)
    return tuple(re.findall(r'^#include "(/.*)"', Path(unit).read_text(), re.M)) if "Unity" in unit else ()


def main() -> None:
    # A file is built several times: for each instruction set, or for each sanitizer. Kernels are read
    # as the emulator builds them, which is plain C++.
    entries = {
        sources_of(entry["file"]): entry
        for entry in json.loads((BUILD / "compile_commands.json").read_text())
        if "nvcc" not in entry["command"] and Path(entry["file"]).suffix in {".c", ".cpp", ".cxx", ".cu"}
    }
    entries.pop((), None)
    DATABASE.mkdir(exist_ok=True)
    (DATABASE / "compile_commands.json").write_text(json.dumps(list(entries.values())))
    files = [
        entries[sources]["file"]
        for sources in sorted(entries, key=len, reverse=True)
        if any(word in source for word in sys.argv[1:] or [""] for source in sources)
    ]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        complaints = [text for text in pool.map(check, files) if text]
    print(*complaints, f"clang-tidy: {len(complaints)} of {len(files)} files have findings", sep="\n")
    sys.exit(1 if complaints else 0)


if __name__ == "__main__":
    main()
