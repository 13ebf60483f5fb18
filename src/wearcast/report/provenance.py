"""The report's section on trust: where the figures came from, and how the model did on this very fleet."""

import hashlib
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.fleet import Fleet
from wearcast.formatting import figure

_MOST_CRITERIA = 20
_PIPE = "max(P D / (2 (S E W + P Y)) + allowance, structural minimum), after public descriptions of ASME B31.3"
_OWN_LIMIT = "A limit in the file itself comes first."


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
    for name, rows in islice(fleet.by_parameter(), _MOST_CRITERIA):
        limit = "a limit that moves, now" if fleet.moving[rows].any() else "limit"
        text = (
            f"initial {_range(fleet.initial[rows])}, {limit} {_range(fleet.limit[rows])} {fleet.value_label(name).unit}"
        )
        lines.append(("Criterion" if name == "value" else f"Criterion for {name}", text.rstrip()))
        if pipe := fleet.criteria[name].pipe:
            entries = (f"{key.replace('_', ' ')} {_entry(entry)}" for key, entry in vars(pipe).items())
            lines.append(("Limit from design data", f"{_PIPE}, with {', '.join(entries)}. {_OWN_LIMIT}"))
    return lines


def longest_intervals(fleet: Fleet) -> str:
    """The caps on the time between inspections; empty if there are none."""
    caps = fleet.max_interval[np.isfinite(fleet.max_interval)]
    return f"{_range(caps)} {fleet.time_unit}".rstrip() if len(caps) else ""


def _entry(entry: float | str) -> str:
    return f"from the column {entry!r}" if isinstance(entry, str) else figure(entry, 6)


def _range(numbers: Floats) -> str:
    ends = (np.fmin.reduce(numbers), np.fmax.reduce(numbers))
    return " to ".join(dict.fromkeys(figure(float(end), 6) for end in ends))
