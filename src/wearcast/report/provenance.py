"""The report's section on trust: where the figures came from, and how the model did on this very fleet."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from wearcast.arrays import Floats
from wearcast.fleet.fleet import Fleet
from wearcast.formatting import figure


def digests(fleet: Fleet | None, files: Sequence[str | Path]) -> list[tuple[str, str]]:
    """The SHA-256 of each input file, and of the readings and limits as they were understood."""
    found = []
    for path in map(Path, files):
        if path.is_file() and str(path) != "-":
            with path.open("rb") as file:
                found.append((path.name, hashlib.file_digest(file, "sha256").hexdigest()))
    if fleet is not None:
        digest = hashlib.sha256()
        for names in (fleet.element, fleet.parameter):
            digest.update("\0".join(names).encode(errors="replace"))
        for numbers in (fleet.offsets, fleet.time, fleet.value, fleet.initial, fleet.limit):
            digest.update(numbers.astype("<f8").tobytes())
        found.append(("the readings and limits as read", digest.hexdigest()))
    return found


def criteria(fleet: Fleet) -> list[tuple[str, str]]:
    """Each parameter's initial value and limit in words, as ranges where the elements differ."""
    lines = []
    for name, rows in fleet.by_parameter():
        limit = "a limit that moves, now" if fleet.moving[rows].any() else "limit"
        text = f"initial {_range(fleet.initial[rows])}, {limit} {_range(fleet.limit[rows])} {fleet.criteria[name].unit}"
        lines.append((name, text.rstrip()))
    return lines


def _range(numbers: Floats) -> str:
    ends = (np.fmin.reduce(numbers), np.fmax.reduce(numbers))
    return " to ".join(dict.fromkeys(figure(float(end), 6) for end in ends))


def doubtful_elements(table: pd.DataFrame) -> pd.DataFrame:
    """The elements whose readings are in doubt, or of which a reading was set aside."""
    return table[table["doubtful"] | table["note"].str.contains("set aside", regex=False)]
