"""Print pip constraints that hold each declared dependency at its lowest version."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
declared = project["dependencies"] + project["optional-dependencies"]["test"]
sys.stdout.writelines(requirement.replace(">=", "==") + "\n" for requirement in declared)
