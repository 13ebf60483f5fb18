"""The costs that a user gives, checked, as one of each kind for each element."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, Ints, Texts
from wearcast.errors import InputError, for_caller
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.rows import blanks
from wearcast.planning.consequence import Consequences, settle
from wearcast.planning.cost_table import COSTS, CostTable, Keyed, Owners, read_cost_table
from wearcast.planning.settings import Cost, PlanSettings
from wearcast.runtime.logs import logger
from wearcast.tables.small_tables import Source


class Prices(NamedTuple):
    """One cost of each kind for each element; 1 where none was given, so that elements are merely counted."""

    replacement: Floats
    failure: Floats  # the consequence of reaching a limit in service
    inspection: Floats | None
    has_replacement: bool  # `replacement` is money
    weighed: bool  # so is `failure`, and the two can be weighed against each other
    has_consequence: bool = False  # `failure` was given in some way
    notes: tuple[str, ...] = ()  # for the plan's findings: how the consequences were read, and what was assumed
    classes: Texts | None = None  # where any were given; "" for an element without one
    levels: Ints | None = None  # from 0 to 4, where the order of the classes gave every `failure`
    is_money: bool = False  # of `failure`, which may only compare one class with another

    @classmethod
    def of(cls, fleet: Fleet, settings: PlanSettings) -> Self:
        """For the elements of a fleet, in its order. Refuse costs that settle nothing, and log what is assumed."""
        owners = _owners(fleet)
        replacement, failure, inspection = settings.replacement_cost, settings.failure_cost, settings.inspection_cost
        found = _consequences(fleet, owners, failure)
        given = failure is not None or not np.isnan(found.value).all()
        loss = _complete(found.value, owners, "failure cost") if given else np.ones(len(owners.element))
        alone = failure is not None and not isinstance(failure, Consequences) and not found.notes
        # One number for all would change nothing but the unit of the risk, so it is more likely half of a pair.
        if alone and replacement is None and settings.inspections is None and len(np.unique(loss)) == 1:
            raise InputError("a failure cost needs a replacement cost to be weighed against")
        weighed = given and found.money and replacement is not None
        if inspection is not None and not weighed:
            raise InputError("an inspection cost needs a replacement cost and a failure cost to be weighed against")
        prices = cls(
            _each(replacement, owners, "replacement cost"),
            loss,
            None if inspection is None else _each(inspection, owners, "inspection cost"),
            replacement is not None,
            weighed,
            given,
            tuple(map(for_caller, (*found.notes, *found.warnings))),
            found.classes if (found.classes != "").any() else None,
            found.level if (found.level >= 0).all() else None,
            given and found.money,
        )
        for warning in found.warnings:
            logger(__name__).warning("%s", for_caller(warning))
        return prices

    def columns(self, chance: Floats) -> dict[str, np.ndarray]:
        """The plan's columns on consequence, given each element's `chance` of a limit by the next overhaul."""
        classes = {} if self.classes is None else {"consequence_class": self.classes}
        return {"consequence": self.failure, "risk": chance * self.failure, **classes}


def _owners(fleet: Fleet) -> Owners:
    first = np.flatnonzero(np.diff(fleet.element_index, prepend=-1))
    return Owners(fleet.element[first], np.maximum.reduceat(fleet.system, first))


def _consequences(fleet: Fleet, owners: Owners, failure: Cost | None) -> Consequences:
    if isinstance(failure, Consequences):
        return failure.of(owners.element)
    if isinstance(failure, Mapping | pd.Series):
        return settle(fleet, owners, _named(failure, owners, "failure cost"), None, None)
    return settle(fleet, owners, np.full(len(owners.element), np.nan), _single(failure, "failure cost"), None)


def _each(cost: Cost | None, owners: Owners, what: str) -> Floats:
    if isinstance(cost, Mapping | pd.Series):
        return _complete(_named(cost, owners, what), owners, what)
    return np.full(len(owners.element), 1.0 if cost is None else _single(cost, what))


def _single(cost: object, what: str) -> float | None:
    return None if cost is None else float(_checked(pd.Series([cost]), what)[0])


def _named(cost: "Mapping[str, float] | pd.Series", owners: Owners, what: str) -> Floats:
    """By element, or else by circuit; NaN where neither is named."""
    entries: dict[str, object] = dict(cost)
    given = pd.Series(Keyed(entries, entries).named(owners))
    costs, known = np.full(len(given), np.nan), given.notna().to_numpy()
    costs[known] = _checked(given[known], what, owners.element[known])
    return costs


def _checked(given: pd.Series, what: str, elements: Texts | None = None) -> Floats:
    costs = pd.to_numeric(given, errors="coerce").to_numpy(float)
    for at in np.flatnonzero(~(np.isfinite(costs) & (costs >= 0)))[:1]:
        whose = "" if elements is None else f" of {elements[at]!r}"
        raise InputError(f"the {what}{whose} must be a finite number, 0 or more; got {given.iloc[at]}")
    return costs


def _complete(costs: Floats, owners: Owners, what: str) -> Floats:
    for name in owners.element[np.isnan(costs)][:1]:
        raise InputError(f"the {what} of {name!r} must be a finite number, 0 or more; none is given")
    return costs


def for_forecast_report(fleet: Fleet) -> Fleet:
    """Without its consequences if a plan would refuse them. A forecast takes no costs that could settle them."""
    if (fleet.consequence[~fleet.removed] != "").any():
        running = fleet.take(~fleet.removed)
        try:
            _consequences(running, _owners(running), None)
        except InputError as error:
            logger(__name__).warning("the report has no risk matrix, since a plan would stop at %s", error)
            return replace(fleet, consequence=blanks(len(fleet)))
    return fleet


def with_cost_table(settings: PlanSettings, table: Source, fleet: Fleet) -> PlanSettings:
    """The settings with the costs of a table, whose gaps the register's column and their own single numbers fill."""
    if any(isinstance(getattr(settings, column), Mapping | pd.Series) for column in COSTS[:2]):
        raise InputError("beside a table of --costs, --replacement-cost and --failure-cost are single numbers")
    # A table may still list the elements that have been removed, but it need not.
    costs = read_cost_table(table, _owners(fleet))
    fleet = fleet if fleet.removed.all() else fleet.take(~fleet.removed)
    owners, usual = _owners(fleet), _single(settings.failure_cost, "failure cost")
    found = settle(fleet, owners, costs.costs["failure_cost"].named(owners).astype(float), usual, costs)
    if tabled := bool(costs.costs["failure_cost"] or costs.consequence):
        _check_filled(found.value, owners, costs, "failure_cost")
    replacement = _filled(costs, "replacement_cost", owners, found.classes, settings.replacement_cost)
    inspection = settings.inspection_cost
    if replacement is not None and found.money:
        inspection = _filled(costs, "inspection_cost", owners, found.classes, inspection)
    elif costs.costs["inspection_cost"]:
        said = "inspection_cost is not used, as it needs a replacement cost and a failure cost to be weighed against"
        logger(__name__).warning("%s: %s", costs.name, said)
    failure = found if tabled else settings.failure_cost
    return replace(settings, replacement_cost=replacement, failure_cost=failure, inspection_cost=inspection)


def _filled(table: CostTable, column: str, owners: Owners, classes: Texts, usual: Cost | None) -> Cost | None:
    """By element, then by circuit, then by class, and then the usual cost."""
    if not (entries := table.costs[column]):
        return usual
    costs = entries.named(owners).astype(float)
    costs = np.where(np.isnan(costs), entries.of_classes(classes), costs)
    if usual is not None:
        costs = np.where(np.isnan(costs), _each(usual, owners, column.replace("_", " ")), costs)
    _check_filled(costs, owners, table, column)
    return dict(zip(owners.element, costs.tolist(), strict=True))


def _check_filled(costs: Floats, owners: Owners, table: CostTable, column: str) -> None:
    if len(missing := owners.element[np.isnan(costs)]):
        raise InputError(
            f"{table.name}: no {column} for {min(missing)!r}; add it, or give --{column.replace('_', '-')}"
        )
