"""A table of defect types, each with its own record."""

from dataclasses import replace
from pathlib import Path

from wearcast.config import Config, parse_config
from wearcast.engineering.interval.study import IntervalCase
from wearcast.errors import InputError
from wearcast.tables.small_tables import read_rows


class _Defect(Config):
    defect: str
    failures: int | None = None
    elements: float | None = None
    hours: float | None = None
    rate: float | None = None
    duration: float | None = None
    present: float | None = None
    required: float | None = None
    cost: float | None = None


def read_defects(path: Path, shared: IntervalCase) -> dict[str, IntervalCase]:
    """A case for each row. What a row leaves out comes from `shared`."""
    cases = {}
    for row in read_rows(path, ["defect"], _Defect.model_fields.keys() - {"defect"}, needed=["defect"]):
        given = parse_config(row.cells, _Defect, row.where).model_dump(exclude_none=True)
        if (name := given.pop("defect")) in cases:
            raise InputError(f"{row.where}: the defect {name!r} is listed twice")
        # A row's own rate, or its own count, takes the place of the other kind of figure.
        if "rate" in given:
            given = dict.fromkeys(("failures", "elements", "hours")) | given
        elif "failures" in given:
            given["rate"] = None
        cases[name] = replace(shared, **given)
    return cases
