"""Telling from its first rows that a dropped table is no record of the plant, but an input of the plan."""

import re
from contextlib import suppress
from typing import Literal

from wearcast.errors import InputError
from wearcast.fleet.options import ReadOptions
from wearcast.planning.cost_table import COSTS
from wearcast.planning.overrides import ACTIONS, EXCLUDE
from wearcast.tables.grid import Grid, cell_text
from wearcast.tables.roles import EVENT_ROLES
from wearcast.tables.sources import One, grids_of
from wearcast.tables.vocabulary import history_role, meaning_of

PlanKind = Literal["costs", "previous", "overrides"]  # the keywords that take such a file
_OF_COSTS = {"consequence", *COSTS}


def plan_kind(source: One) -> PlanKind | None:
    with suppress(InputError):  # reading it as inspections will say what is wrong
        sheets = next(grids_of(source, ReadOptions()))
        if {"Summary", "Plan", "Method"} <= {grid.sheet for grid in sheets}:
            return "previous"
        # A register's workbook may have a sheet of costs among its others.
        kinds = {_kind(grid) for grid in sheets if len(grid)}
        return kinds.pop() if len(kinds) == 1 else None
    return None


def _kind(grid: Grid) -> PlanKind | None:
    rows = [list(grid.names)] if grid.names else []
    rows += ([cell_text(cell) for cell in row] for row in grid.head())
    for top, headers in enumerate(rows):
        keys = ["_".join(text.casefold().split()) for text in headers]
        if {"element", "horizon", "p_limit"} <= set(keys):
            return "previous"
        if {"action", "reason", *_OF_COSTS}.intersection(keys):
            actions = [row[keys.index("action")] for row in rows[top + 1 :]] if "action" in keys else []
            return _small_table(dict(zip(keys, headers, strict=True)), list(filter(str.strip, actions)))
    return None


def _small_table(headers: dict[str, str], actions: list[str]) -> PlanKind | None:
    """A register, or a table of events, may have an action, a reason or a cost too."""
    roles = {meaning_of(text).role for text in headers.values()}
    # A wide register has its readings under dates or times.
    readings = "value" in roles or any(re.search(r"\d\d", text) for text in headers.values())
    if actions:
        ours = any(re.sub(r"[\s_-]+", "-", cell.strip().casefold()).startswith((*ACTIONS, EXCLUDE)) for cell in actions)
        return "overrides" if ours and ("reason" in headers or not readings) else None
    others = (text for key, text in headers.items() if key not in ("action", "reason", *_OF_COSTS))
    if readings or any(history_role(text).role in ("event", *EVENT_ROLES) for text in others if text):
        return None
    if roles & {"date", "time"}:
        return "overrides" if "reason" in headers else None
    return "costs" if headers.keys() & _OF_COSTS else None
