"""The costs and the budget that a user gives, checked."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, Texts
from wearcast.errors import InputError
from wearcast.fleet.fleet import Fleet
from wearcast.planning.settings import Cost, PlanSettings
from wearcast.tables.small_tables import read_rows

_COLUMNS = ("replacement_cost", "failure_cost")


class Prices(NamedTuple):
    """One cost of each kind for each element; 1 where none was given, so that elements are merely counted."""

    replacement: Floats
    failure: Floats  # the consequence of reaching a limit in service
    inspection: Floats | None
    has_replacement: bool  # `replacement` is money
    weighed: bool  # so is `failure`, and the two can be weighed against each other

    @classmethod
    def of(cls, fleet: Fleet, settings: PlanSettings) -> Self:
        """For the elements of a fleet, in its order. Refuse costs that settle nothing."""
        elements = pd.unique(fleet.element)
        replacement, failure, inspection = settings.replacement_cost, settings.failure_cost, settings.inspection_cost
        if failure is not None and replacement is None:
            raise InputError("a failure cost needs a replacement cost to be weighed against")
        if inspection is not None and failure is None:
            raise InputError("an inspection cost needs a replacement cost and a failure cost to be weighed against")
        return cls(
            _each(replacement, elements, "replacement cost"),
            _each(failure, elements, "failure cost"),
            None if inspection is None else _each(inspection, elements, "inspection cost"),
            replacement is not None,
            failure is not None,
        )

    def columns(self, chance: Floats) -> dict[str, np.ndarray]:
        """The plan's columns on consequence, given each element's `chance` of a limit by the next overhaul."""
        return {"consequence": self.failure, "risk": chance * self.failure}


def _each(cost: Cost | None, elements: Texts, what: str) -> Floats:
    if cost is None:
        return np.ones(len(elements))
    named = isinstance(cost, Mapping | pd.Series)
    given = pd.Series(dict(cost)).reindex(elements) if named else pd.Series([cost] * len(elements))  # type: ignore[arg-type]
    costs = pd.to_numeric(given, errors="coerce").to_numpy(float)
    if (bad := np.flatnonzero(~(np.isfinite(costs) & (costs >= 0)))).size:
        whose, value = f" of {elements[bad[0]]!r}" if named else "", given.iloc[bad[0]]
        got = "none is given" if named and pd.isna(value) else f"got {value}"
        raise InputError(f"the {what}{whose} must be a finite number, 0 or more; {got}")
    return costs


def with_cost_table(settings: PlanSettings, table: Path | pd.DataFrame, fleet: Fleet) -> PlanSettings:
    """The settings with the costs of a table, whose gaps their own single numbers fill."""
    replacement, failure = settings.replacement_cost, settings.failure_cost
    if not isinstance(replacement, int | float | None) or not isinstance(failure, int | float | None):
        raise InputError("beside a table of --costs, --replacement-cost and --failure-cost are single numbers")
    costs = read_costs(table, fleet.element, replacement, failure)
    return replace(settings, replacement_cost=costs[0], failure_cost=costs[1])


def read_costs(
    table: Path | pd.DataFrame, elements: Texts, replacement: float | None, failure: float | None
) -> tuple[Cost | None, Cost | None]:
    """Costs by element from a table. `replacement` and `failure` stand in wherever it gives none."""
    rows = read_rows(table, ["element"], _COLUMNS, ["element"])
    path = table if isinstance(table, Path) else "costs"
    known, seen = set(elements), set()
    costs: dict[str, dict[str, float]] = {column: {} for column in _COLUMNS}
    if not any(cells.keys() & costs for _, cells in rows):
        raise InputError(f"{path}: needs the column element, and {' or '.join(_COLUMNS)}")
    for where, cells in rows:
        # A misspelt name would silently leave its element at the usual cost.
        if (name := cells.get("element", "")) not in known or name in seen:
            raise InputError(f"{where}: the element {name!r} is {'repeated' if name in seen else 'not in the fleet'}")
        seen.add(name)
        for column, found in costs.items():
            if text := cells.get(column):
                found[name] = _amount(text, f"{where}: {column}")

    def filled(column: str, usual: float | None) -> Cost | None:
        if not costs.get(column):
            return usual
        if usual is None and (missing := known - set(costs[column])):
            raise InputError(f"{path}: no {column} for {min(missing)!r}; add it, or give --{column.replace('_', '-')}")
        return costs[column] if usual is None else dict.fromkeys(known, usual) | costs[column]

    return filled(_COLUMNS[0], replacement), filled(_COLUMNS[1], failure)


def _amount(text: str, what: str) -> float:
    try:
        if 0 <= (amount := float(text)) < np.inf:
            return amount
    except ValueError:
        pass
    raise InputError(f"{what} must be a number such as 1200.5, 0 or more; got {text!r}")
