"""From a forecast to an overhaul plan: what to replace, and when to look again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints
from wearcast.defaults import QUANTILES, RISK
from wearcast.errors import InputError, check_type
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.calendar import Moment
from wearcast.forecasting.forecast import Forecast, completed
from wearcast.forecasting.table import governing
from wearcast.levels import checked_levels
from wearcast.planning.actions import Evidence
from wearcast.planning.conclusion import conclusion_table
from wearcast.planning.costs import Prices
from wearcast.planning.decision import decide_all
from wearcast.planning.defects import without_defects
from wearcast.planning.economics import economics
from wearcast.planning.element_lives import ElementLives
from wearcast.planning.inspections import Inspections, next_inspections, without_wear
from wearcast.planning.record import record_columns
from wearcast.planning.rows import last_dated, plan_rows
from wearcast.planning.schedule import Clock, distinct_dates, make_clock
from wearcast.planning.settings import Cost, PlanSettings
from wearcast.planning.totals import period_table, system_table


@dataclass(frozen=True, repr=False, eq=False)
class Plan:
    """An overhaul plan as the tables `elements`, `periods`, `systems` and `conclusions`. Times count from now.

    Parameters
    ----------
    elements
        A row for each element: its `action`, the `overhaul` at which that is due, and the reason.
    forecast, risk, budget
        What the plan rests on. `plan` and `make_plan` make it.
    removed
        The elements that are out of service for good, and so are not in the plan.
    overrides, changes, scores
        Where `plan` was given `overrides` or `previous`: each override beside the model's own verdict, the changed
        actions with their causes, and the earlier forecasts against the readings since.

    Examples
    --------
    >>> result = wearcast.plan("data/paper-2.csv", model="linear", overhauls=[0.1, 0.2])
    >>> len(result.elements), "replacements" in result.periods
    (100, True)
    """

    forecast: Forecast
    risk: float
    budget: float | None
    elements: pd.DataFrame
    clock: Clock
    safe: Floats  # each element's life at the accepted risk
    inspections: Inspections
    chances: Floats  # (elements, overhauls): of a limit by each
    removed: tuple[str, ...]
    settings: PlanSettings
    prices: Prices
    overrides: pd.DataFrame | None = None
    changes: pd.DataFrame | None = None
    scores: pd.DataFrame | None = None
    call: Mapping[str, object] | None = None  # the arguments of `plan`, where that made it

    def __repr__(self) -> str:
        return f"Plan({len(self.elements)} elements, {self.elements['urgent'].sum()} urgent)"

    @cached_property
    def periods(self) -> pd.DataFrame:
        """The expected number of elements reaching the limit in each period, with a 90% band."""
        table = period_table(self.lives, self.clock.overhauls, self.settings.seed)
        for column, action in (("replacements", "replace"), ("inspections", "inspect")):
            overhauls = self.elements["overhaul"][self.elements["action"].str.startswith(action)]
            table[column] = np.bincount(overhauls.to_numpy(int), minlength=len(table))
        if self.clock.dated:
            ends = [np.zeros(len(self.elements)), *self.clock.overhauls.T]
            dates = [distinct_dates(self.clock, end) for end in ends]
            place = len(table.columns) if self.clock.calendar else 2
            table.insert(place, "end_date", [found.pop() if len(found) == 1 else "" for found in dates])
        return table

    @cached_property
    def systems(self) -> pd.DataFrame:
        """For each `system`: the survival of its elements in series, the weakest, the first due, and its conclusion."""
        return system_table(self.elements, self.chances, self.safe).join(self.conclusions.set_index("system"), "system")

    @cached_property
    def conclusions(self) -> pd.DataFrame:
        """How long each system `may_run`, if those `to_replace` are replaced and readings clear those `to_measure`.

        Elements outside any system have a row with no name.
        """
        return conclusion_table(self.elements, self.lives, self.clock, self.risk, self.conditional)

    @property
    def conditional(self) -> Bools:
        """The elements whose work is a condition of the conclusion. A reading that an override refuses is none."""
        overridden = self.elements["element"].isin(self.settings.actions).to_numpy()
        return self.elements["measure"].to_numpy() | (self.needs_action & ~overridden)

    @property
    def lives(self) -> ElementLives:
        """Each element's life from now, over all its parameters."""
        return ElementLives(self.forecast, self.clock.offsets, self.clock.lag)

    @cached_property
    def far(self) -> Floats:
        """For each element, the time beyond which a deadline has no date, and is only "after the last overhaul"."""
        return last_dated(self.clock, self.inspections)

    @property
    def needs_action(self) -> Bools:
        """The elements that are to be replaced or measured before the next overhaul."""
        return self.elements[["urgent", "measure", "required"]].to_numpy().any(axis=1)

    def by_urgency(self) -> Ints:
        """Row numbers: replacements due now, then other work due, each by risk; the rest by their safe life.

        Among elements that are equally sure to reach a limit, a failure is first, then the reading farthest past it.
        """
        table, fleet, due = self.elements, self.forecast.fleet, self.needs_action
        # As a share of the limit, so that walls of any size compare; of the allowed wear where the limit is 0.
        scale = np.where(fleet.limit != 0, np.abs(fleet.limit), np.abs(fleet.room))
        past = np.divide(fleet.direction * (fleet.last_value - fleet.limit), scale, out=0 * scale, where=scale > 0)
        past = np.select([fleet.failed, fleet.defect], [np.inf, np.fmax(past, 0)], np.nan_to_num(past, nan=-np.inf))
        past = np.where(table["at_limit"], np.maximum.reduceat(past, self.clock.offsets[:-1]), -np.inf)
        risk = table["p_limit"].round(3) * self.prices.failure * due
        keys = [table["life_linear"], self.safe / table["horizon"], -past, -risk, ~table["at_limit"], ~due]
        return np.lexsort([*keys, table["action"] != "replace-now"])


def make_plan(
    forecast: Forecast,
    *,
    overhauls: Sequence[Moment] | None = None,
    now: Moment | None = None,
    risk: float = RISK,
    replacement_cost: Cost | None = None,
    failure_cost: Cost | None = None,
    inspection_cost: Cost | None = None,
    budget: float | None = None,
    inspections: int | None = None,
    quantiles: Sequence[float] = QUANTILES,
    seed: int = 0,
) -> Plan:
    """Decide, for each element, between replacing it now or at an overhaul, inspecting it, and running on.

    Parameters
    ----------
    forecast
        What a model's `predict` returns.
    overhauls
        Times from now, or dates. By default, four multiples of the horizon.
    now
        A time on a clock that all elements share, or a date. By default, the latest date in the fleet or, without
        dates, each element's last inspection.
    risk
        The accepted probability that one element reaches a limit in service.
    replacement_cost, failure_cost
        Each is one number or a mapping by element. `failure_cost` is what a failure adds to the replacement.
    inspection_cost
        The cost of measuring one element. An element is measured where that is expected to save more.
    inspections
        The most elements to measure before the next overhaul.
    budget
        Caps what is replaced now: in money, or in elements if there is no `replacement_cost`.
    quantiles, seed
        The levels of the life columns, and the seed of the draws behind the totals.

    Examples
    --------
    >>> forecast = wearcast.make_forecaster("linear").fit("data/paper-2.csv").predict("data/paper-2.csv")
    >>> len(wearcast.make_plan(forecast, overhauls=[0.1, 0.2]).elements)
    100
    """
    check_type(forecast, Forecast, "forecast", "what a model's predict returns")
    costs = replacement_cost, failure_cost, inspection_cost
    return build_plan(forecast, PlanSettings(overhauls, now, risk, *costs, budget, inspections, quantiles, seed))


def build_plan(forecast: Forecast, settings: PlanSettings) -> Plan:
    """As `make_plan`."""
    forecast = completed(forecast)
    removed = tuple(pd.unique(forecast.fleet.element[forecast.fleet.removed]))
    forecast = forecast.take(in_service(forecast.fleet)) if removed else forecast
    fleet, levels = forecast.fleet, np.unique(checked_levels(settings.quantiles))
    risk = float(checked_levels(settings.risk, "risk")[0])
    clock, prices = make_clock(fleet, settings.overhauls, settings.now), Prices.of(fleet, settings)
    lives, first = ElementLives(forecast, clock.offsets, clock.lag), clock.offsets[:-1]

    chances = np.vstack([part.probability(clock.overhauls[rows]) for rows, part in lives.blocks()])
    worn = without_defects(lives)
    worn_chances = chances if worn is lives else worn.probability(clock.overhauls)
    asked, place = np.unique([risk, *levels], return_inverse=True)
    found = lives.quantiles(asked)
    # What rounding leaves of no life at all must not show as a deadline.
    safe, *life = np.where(found < 1e-9 * clock.overhauls[:, :1], 0.0, found).T[place]
    governs = governing(fleet, forecast.life_quantiles([risk, 0.5]))
    flags = (fleet.failed, fleet.defect, fleet.at_limit, forecast.doubtful)
    failed, defect, at_limit, doubtful = (np.logical_or.reduceat(flag, first) for flag in flags)
    inspections = next_inspections(lives, safe, doubtful)
    evidence = Evidence(
        *(risk, clock.overhauls, chances, failed, defect, at_limit, doubtful),
        unread=(np.add.reduceat(fleet.counts * ~fleet.limitless, first) == 0) & fleet.has_wear,
        stale=clock.lag[governs] > 0,
        unworn=without_wear(lives, inspections, clock.overhauls[:, -1]),
        by_defects=(worn_chances <= risk).sum(axis=1) > (chances <= risk).sum(axis=1),
        inspections=inspections,
        economics=economics(worn, clock.overhauls, worn_chances, prices, risk, clock.longest(fleet.time_unit)),
    )
    decisions = decide_all(evidence, worn, prices, settings)
    table = plan_rows(lives, clock, evidence, decisions, prices, governs, dict(zip(levels, life, strict=True)))
    table = table.assign(**record_columns(forecast, clock, prices, settings))
    decided = decisions.inspections
    return Plan(forecast, risk, settings.budget, table, clock, safe, decided, chances, removed, settings, prices)


def in_service(fleet: Fleet) -> Bools:
    """The series that a plan is for."""
    if len(fleet) and fleet.removed.all():
        raise InputError("every element has been removed from service, so there is nothing to plan")
    return ~fleet.removed
