"""Wildcards in the names of input files. A Unix shell expands them, but cmd.exe and PowerShell leave it to us."""

import glob
from pathlib import Path

from wearcast.errors import InputError
from wearcast.formatting import listed
from wearcast.runtime.files import exists

_LOCK_FILES = "~$"  # Excel keeps ~$walls.xlsx beside an open walls.xlsx


def matching_files(names: list[str] | list[Path] | None) -> list[str]:
    """The names, with each that has `*` or `?` replaced by the files that it matches, in alphabetical order."""
    return [file for name in names or () for file in _matches(str(name))]


def matching_file(name: Path | None) -> Path | None:
    """The same for an argument that takes one file."""
    if name is None:
        return None
    if len(files := _matches(str(name))) > 1:
        raise InputError(f"{name}: matches {listed(files, 3)}; name one file")
    return Path(files[0])


def _matches(name: str) -> list[str]:
    if not {"*", "?"} & set(name) or exists(name):
        return [name]
    # Brackets are common in names, and are no wildcard on Windows.
    found = glob.glob(name.replace("[", "[[]"))  # noqa: PTH207 - Path.glob takes no absolute pattern
    if not (files := sorted(file for file in found if not Path(file).name.startswith(_LOCK_FILES))):
        raise InputError(f"{name}: no such file")
    return files
