"""Print a constraints file that holds each of a user's dependencies at its floor. `make floors` installs it."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in [*project["dependencies"], *project["optional-dependencies"]["dask"]]:
    found = re.match(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)", requirement)
    if not found:
        raise SystemExit(f"pyproject.toml: {requirement!r} has no floor")
    print(f"{found[1]}=={found[2]}")
