"""Runs clang-tidy once on each source file of the build, or on those named."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BUILD = Path("build")
DATABASE = BUILD / "tidy"


def check(file: str) -> str:
    command = ["clang-tidy-19", "--quiet", "-p", str(DATABASE), "--extra-arg=-Wno-error", file]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    return result.stdout + result.stderr if result.returncode else ""


def main() -> None:
    # A file is built several times: for each instruction set, or for each sanitizer. Kernels are read
    # as the emulator builds them, which is plain C++.
    entries = {
        entry["file"]: entry
        for entry in json.loads((BUILD / "compile_commands.json").read_text())
        if "nvcc" not in entry["command"]
        and Path(entry["file"]).suffix in {".c", ".cpp", ".cu"}
        and BUILD.resolve() not in Path(entry["file"]).parents
    }
    DATABASE.mkdir(exist_ok=True)
    (DATABASE / "compile_commands.json").write_text(json.dumps(list(entries.values())))
    files = sys.argv[1:] or list(entries)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        complaints = [text for text in pool.map(check, files) if text]
    print(*complaints, f"clang-tidy: {len(complaints)} of {len(files)} files have findings", sep="\n")
    sys.exit(1 if complaints else 0)


if __name__ == "__main__":
    main()
