"""What the page shows of a table of events or an operating log, and of the events in a register."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from wearcast.fleet.events import usable
from wearcast.fleet.fleet import Fleet
from wearcast.report.events import happened, moment_words
from wearcast.web.understood import FIRST_ROWS, date_words, number_words


@dataclass(frozen=True)
class HistoryFile:
    name: str
    count: int  # of the events or rows that are used
    headers: list[str]
    first: list[list[str]]
    unused: list[str]  # every event that cannot be used, with its place and the cause


def events_file(name: str, fleet: Fleet) -> HistoryFile:
    files = fleet.events["file"]
    own = fleet.events[(files == name) | files.str.startswith(f"{name} [")].sort_values(["file", "row"])
    used = usable(own)
    first = [
        [str(one.row), one.element, f"{one.event} {one.parameter}".rstrip(), _when(fleet, one.day, one.time)]
        for one in used.head(FIRST_ROWS).itertuples()
    ]
    unused = dict.fromkeys(f"{one.file}, row {one.row}: {one.problem}" for one in own.itertuples() if one.problem)
    return HistoryFile(name, len(used), ["Row", "Element", "Event", "When"], first, list(unused))


def log_file(name: str, log: pd.DataFrame, unit: str) -> HistoryFile:
    first = [
        [str(one.row), one.system, date_words(one.day), f"{number_words(one.time)} {unit}", _count(one.starts)]
        for one in log.sort_values(["file", "row"]).head(FIRST_ROWS).itertuples()
    ]
    return HistoryFile(name, len(log), ["Row", "System", "Date", "Operating time", "Starts"], first, [])


def with_events(findings: pd.DataFrame, fleet: Fleet, tables: Sequence[str]) -> pd.DataFrame:
    """The findings, and one of the level `event` at each row of these tables that tells of one."""
    events = happened(fleet).loc[lambda found: found["file"].isin(tables)]
    said = [f"{one.event} {_when(fleet, one.day, one.time)}".rstrip() for one in events.itertuples()]
    marks = events.assign(parameter="", level="event", finding=said)[findings.columns].drop_duplicates()
    return pd.concat([findings, marks], ignore_index=True) if said else findings


def _when(fleet: Fleet, day: float, time: float) -> str:
    return moment_words(fleet, day, time, date_words)


def _count(starts: float) -> str:
    return "" if pd.isna(starts) else number_words(starts)
