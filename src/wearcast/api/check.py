"""What reading finds in inspections, with no forecast."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wearcast.api.inputs import Place, files_of, path_of, protect_inputs, takes_reading_options
from wearcast.errors import InputError
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import ReadOptions
from wearcast.forecasting.doubts import data_doubts
from wearcast.planning.schedule import Calendar
from wearcast.reading.examine import examine
from wearcast.reading.read import Source, read_records
from wearcast.runtime.files import atomic_file, several_outputs
from wearcast.runtime.logs import logger
from wearcast.screening.records import Records, refuse_doubts
from wearcast.tables.writing import check_table_path, write_table


@dataclass(frozen=True, eq=False)
class CheckResult:
    """What `check` found.

    Parameters
    ----------
    findings
        A row for each finding: its `file`, `row`, `element`, `parameter`, `level` and, in words, the `finding`.
    elements, readings
        How many elements there are, and how many usable readings.
    without_limit
        The parameters for which no limit was given, and whose check is therefore rough.

    Examples
    --------
    >>> result = wearcast.check("data/paper-2.csv")
    >>> result.elements, result.readings
    (100, 400)
    """

    findings: pd.DataFrame
    elements: int
    readings: int
    without_limit: tuple[str, ...] = ()
    _screened: pd.DataFrame | None = field(default=None, repr=False)  # the findings that `strict` answers to


@takes_reading_options
def check(
    table_or_path: Source, *, out: Place | None = None, save_layout: Place | None = None, **reading: Any
) -> CheckResult:
    """List the doubtful readings in inspections, and the doubts that a forecast would raise from them.

    Parameters
    ----------
    table_or_path
        A DataFrame or a file, or a list of them.
    out
        Also write the findings to a .csv, .xlsx, .parquet or .json file.
    save_layout
        Write how each table was read to this YAML file, for `layout`. If they cannot be read, it is a draft to edit.
    **reading

    Raises
    ------
    InputError
        If the inspections cannot be read or, with `strict`, if any is in doubt. `out` is written first.

    Examples
    --------
    >>> table = pd.DataFrame({"element": "A", "time": [1, 2, 3, 4], "value": [19.9, 19.8, "lost", 19.6]})
    >>> wearcast.check(table, initial=20, limit=16).findings["element"].tolist()
    ['A']
    """
    options, path = ReadOptions(**reading), path_of(out, "out")
    saved = path_of(save_layout, "save-layout")
    protect_inputs([path, saved], files_of(table_or_path), options)
    check_table_path(path)
    lenient = replace(options, strict=False)
    with several_outputs(saved, path):
        records = _saving(table_or_path, lenient, saved) if saved else read_records(table_or_path, lenient)
        records, without_limit = assume_limits(records)
        fleet, findings = records.screen()
        screened = findings.table()
        table = _with_doubts(screened, Calendar().for_forecast(fleet), records, without_limit)
        if path:
            write_table(table, path)
    if options.strict:
        refuse_doubts(screened)
    return CheckResult(table, len(records.rows.elements), len(fleet.time), tuple(without_limit), screened)


def _with_doubts(findings: pd.DataFrame, fleet: Fleet, records: Records, without_limit: list[str]) -> pd.DataFrame:
    """With what a forecast would add, each at the last row of its series."""
    rows, parts = records.rows, [findings]
    last = rows.series_offsets()[1:] - 1
    for chosen, level, text in data_doubts(fleet, np.isin(fleet.parameter, without_limit)):
        if len(at := np.flatnonzero(chosen & ~fleet.removed)):
            place = {"file": rows.tables[rows.table[last[at]]], "row": rows.row[last[at]]}
            said = {"level": level, "finding": text if isinstance(text, str) else text[at]}
            parts.append(pd.DataFrame(place | {"element": fleet.element[at], "parameter": fleet.parameter[at]} | said))
    return pd.concat(parts, ignore_index=True) if len(parts) > 1 else findings


def assume_limits(records: Records) -> tuple[Records, list[str]]:
    """`Records.with_assumed_limits`, with a warning if any limit was missing."""
    records, without_limit = records.with_assumed_limits()
    if without_limit:
        which = "" if without_limit == ["value"] else f" for {', '.join(map(repr, without_limit))}"
        logger().warning("no limit is given%s, so the check is rough; give --limit or --criteria", which)
    return records, without_limit


def _saving(source: Source, options: ReadOptions, path: Path) -> Records:
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{path}: a layout is a YAML file; end its name in .yaml")
    found = examine(source, options, screen=False)
    if found.saved:
        with atomic_file(path) as draft:
            draft.write_text(found.saved.to_yaml(), encoding="utf-8")
        logger().info("wrote %s%s", path, "" if found.records else ", a draft to correct and give as --layout")
    if found.records is None:
        raise found.error or InputError("nothing was read")
    return found.records
