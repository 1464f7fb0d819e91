"""Prints pip constraints that hold each dependency in pyproject.toml at its declared lower bound."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["cluster"]:
    if bounded := re.match(r"([\w.-]+).*?>=\s*([\w.]+)", requirement):
        print(f"{bounded[1]}=={bounded[2]}")
