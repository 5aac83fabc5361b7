"""Prints Ninja's names for the targets that the named suites need.

Standard input is the output of `meson introspect build-sanitize --tests --targets`.
"""
import json
import os
import sys

known = json.load(sys.stdin)
suites = {"ghost:" + name for name in sys.argv[1:]}
needed = {target for test in known["tests"] if suites & set(test["suite"]) for target in test["depends"]}
for target in known["targets"]:
    if target["id"] in needed:
        print(os.path.relpath(target["filename"][0], os.path.realpath("build-sanitize")))
