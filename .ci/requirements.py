"""Print requirements from pyproject.toml: an extra's own, or with --oldest the lowest declared."""

import sys
import tomllib
from pathlib import Path

with (Path(__file__).parents[1] / "pyproject.toml").open("rb") as file:
    project = tomllib.load(file)["project"]
if sys.argv[1] == "--oldest":
    lines = [line.replace(">=", "==") for line in project["dependencies"]]
else:
    lines = project["optional-dependencies"][sys.argv[1]]
print("\n".join(line for line in lines if not line.startswith(project["name"])))
