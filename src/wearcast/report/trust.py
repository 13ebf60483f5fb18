"""The report's section on trust: where the figures came from, and how the model did on this very fleet."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from wearcast.fleet.fleet import Fleet


def digests(fleet: Fleet | None, files: Sequence[str | Path]) -> list[tuple[str, str]]:
    """The SHA-256 of each input file; where there is none to read again, of the readings as they were understood."""
    found = []
    for path in map(Path, files):
        if path.is_file() and str(path) != "-":
            with path.open("rb") as file:
                found.append((path.name, hashlib.file_digest(file, "sha256").hexdigest()))
    if fleet is not None and (not found or len(found) < len(files)):
        digest = hashlib.sha256()
        for names in (fleet.element, fleet.parameter):
            digest.update("\0".join(names).encode(errors="replace"))
        for numbers in (fleet.offsets, fleet.time, fleet.value, fleet.initial, fleet.limit):
            digest.update(numbers.astype("<f8").tobytes())
        found.append(("the readings and limits as read", digest.hexdigest()))
    return found


def doubtful_elements(table: pd.DataFrame) -> pd.DataFrame:
    """The elements whose readings are in doubt, or of which a reading was set aside."""
    return table[table["doubtful"] | table["note"].str.contains("set aside", regex=False)]
