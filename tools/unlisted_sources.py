"""Reads paths, and prints those that a build folder compiles neither alone nor in a unity file.

Usage: unlisted_sources.py FOLDER
"""

import json
import re
import sys
from pathlib import Path


def compiled_in(folder: Path) -> set[Path]:
    units = {folder / entry["file"] for entry in json.loads((folder / "compile_commands.json").read_text())}
    merged = (unit.read_text() for unit in units if "-unity" in unit.name)
    parts = {Path(path) for text in merged for path in re.findall(r"#include ?<(.*)>", text)}
    return {path.resolve() for path in units | parts}


if __name__ == "__main__":
    compiled = compiled_in(Path(sys.argv[1]))
    for line in sys.stdin.read().splitlines():
        if Path(line).resolve() not in compiled:
            print(line)
