"""What reading finds in inspections, with no forecast."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from wearcast.api.inputs import Place, files_of, path_of, protect_inputs, takes_reading_options
from wearcast.fleet.options import ReadOptions
from wearcast.logs import logger
from wearcast.reading.read import Source, read_records
from wearcast.screening.records import refuse_doubts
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


@takes_reading_options
def check(table_or_path: Source, *, out: Place | None = None, **reading: Any) -> CheckResult:
    """List the doubtful readings in inspections, without forecasting.

    Parameters
    ----------
    table_or_path
        A DataFrame or a file, or a list of them.
    out
        Also write the findings to a .csv, .xlsx, .parquet or .json file.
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
    protect_inputs([path], files_of(table_or_path), options)
    check_table_path(path)
    records, without_limit = read_records(table_or_path, replace(options, strict=False)).with_assumed_limits()
    if without_limit:
        which = "" if without_limit == ["value"] else f" for {', '.join(map(repr, without_limit))}"
        logger().warning("no limit is given%s, so the check is rough; give --limit or --criteria", which)
    fleet, findings = records.screen()
    table = findings.table()
    if path:
        write_table(table, path)
    if options.strict:
        refuse_doubts(table)
    return CheckResult(table, len(records.rows.elements), len(fleet.time), tuple(without_limit))
