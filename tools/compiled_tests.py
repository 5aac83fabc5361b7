"""Reads Meson's list of tests, and prints NAME:TARGET for each that is a program of the build folder.

Usage: compiled_tests.py FOLDER [NAME...]
"""

import json
import sys
from pathlib import Path


def main(folder: Path, names: list[str]) -> None:
    for test in json.load(sys.stdin):
        program = Path(test["cmd"][0])
        slow = any(suite.endswith(":slow") for suite in test["suite"])
        if program.is_relative_to(folder) and (test["name"] in names if names else not slow):
            print(f"{test['name']}:{program.relative_to(folder)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
