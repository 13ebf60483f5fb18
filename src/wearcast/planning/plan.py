"""From a forecast to an overhaul plan: what to replace, and when to look again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints, Texts, join_notes, owners
from wearcast.defaults import QUANTILES, RISK
from wearcast.errors import InputError, check_type
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.calendar import Moment
from wearcast.forecasting.forecast import Forecast
from wearcast.forecasting.objections import ROUNDING, code_notes
from wearcast.forecasting.straight_line import straight_life
from wearcast.forecasting.table import governing, level_name
from wearcast.levels import checked_levels
from wearcast.planning.actions import Evidence, Rule, decide, reasons
from wearcast.planning.costs import Prices
from wearcast.planning.element_lives import ElementLives
from wearcast.planning.inspections import Inspections, next_inspections, without_wear
from wearcast.planning.optimise import cheapest, within_budget
from wearcast.planning.record import record_columns
from wearcast.planning.schedule import Clock, distinct_dates, make_clock
from wearcast.planning.settings import Cost, PlanSettings
from wearcast.planning.totals import period_table, system_table


@dataclass(frozen=True, repr=False, eq=False)
class Plan:
    """An overhaul plan as three tables: `elements`, `periods` and `systems`. Times count from now.

    Parameters
    ----------
    elements
        A row for each element: its `action`, the `overhaul` at which that is due, and the reason.
    forecast, risk, budget
        What the plan rests on. `plan` and `make_plan` make it.
    removed
        The elements that are out of service for good, and so are not in the plan.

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
        """For each `system`: the survival of its elements in series, the weakest, and the first that is due."""
        return system_table(self.elements, self.chances, self.safe)

    @property
    def lives(self) -> ElementLives:
        """Each element's life from now, over all its parameters."""
        return ElementLives(self.forecast, self.clock.offsets, self.clock.lag)

    @cached_property
    def far(self) -> Floats:
        """For each element, the time beyond which a deadline has no date, and is only "after the last overhaul"."""
        return _far(self.clock, self.inspections)

    @property
    def needs_action(self) -> Bools:
        """The elements that are to be replaced or measured before the next overhaul."""
        return self.elements[["urgent", "measure", "required"]].to_numpy().any(axis=1)

    def by_urgency(self) -> Ints:
        """Row numbers: replacements due now, then other urgent actions, each by risk; the rest by their safe life."""
        table = self.elements
        risk = [table["life_linear"], self.safe / table["horizon"], -table["p_limit"].round(3) * table["urgent"]]
        return np.lexsort([*risk, ~table["urgent"], table["action"] != "replace-now"])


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
    overhauls, now, risk, quantiles = settings.overhauls, settings.now, settings.risk, settings.quantiles
    replacement_cost, failure_cost, budget = settings.replacement_cost, settings.failure_cost, settings.budget
    removed = tuple(pd.unique(forecast.fleet.element[forecast.fleet.removed]))
    forecast = forecast.take(in_service(forecast.fleet)) if removed else forecast
    fleet = forecast.fleet
    risk, levels = float(checked_levels(risk, "risk")[0]), np.unique(checked_levels(quantiles))
    clock = make_clock(fleet, overhauls, now)
    first = clock.offsets[:-1]
    names, count = fleet.element[first], len(first)
    prices = Prices.of(fleet, settings)
    price, loss = prices.replacement, prices.failure

    lives = ElementLives(forecast, clock.offsets, clock.lag)
    chances = np.vstack([part.probability(clock.overhauls[rows]) for rows, part in lives.blocks()])
    asked, place = np.unique([risk, *levels], return_inverse=True)
    found = lives.quantiles(asked)
    # What rounding leaves of no life at all must not show as a deadline.
    safe, *life = np.where(found < 1e-9 * clock.overhauls[:, :1], 0.0, found).T[place]
    decisive = forecast.life_quantiles([risk, 0.5])
    governs = np.flatnonzero(governing(fleet, decisive))
    flags = (fleet.failed, fleet.defect, fleet.at_limit, forecast.doubtful)
    failed, defect, at_limit, doubtful = (np.logical_or.reduceat(flag, first) for flag in flags)
    inspections = next_inspections(lives, safe, doubtful)
    unworn = without_wear(lives, inspections, clock.overhauls[:, -1])
    money: dict[str, Floats | Bools] = {} if replacement_cost is None else {"replacement_cost": price}
    best = np.full(count, np.nan)
    if failure_cost is not None:
        age = clock.now - np.minimum.reduceat(fleet.origin, first)
        best, cost = cheapest(lives, age, clock.overhauls, price, loss)
        # The formula credits no later inspection, so it would scrap a sound element for the far tail of its life.
        best[unworn], cost[unworn] = np.inf, (loss * chances[:, -1])[unworn]
        best[at_limit], cost[at_limit] = 0, 0
        money |= {"cheapest_overhaul": best, "expected_cost": cost}

    unread = np.add.reduceat(fleet.counts, first) == 0
    stale = clock.lag[governs] > 0
    evidence = Evidence(
        risk, clock.overhauls, chances, failed, defect, at_limit, doubtful, unread, stale, best, unworn, inspections
    )
    unfunded = np.zeros(count, bool)
    if budget is not None:
        wanted = decide(evidence, unfunded)[1] == "replace-now"
        money["funded"] = funded = _fund(wanted, at_limit, chances[:, 0] * loss, price, budget)
        unfunded = wanted & ~funded
    rule, action, overhaul = decide(evidence, unfunded)
    for row in np.flatnonzero(np.isin(names, list(settings.actions))).tolist():
        action[row], at, _ = settings.actions[names[row]]
        overhaul[row] = np.nan if at is None else at
    required = (np.minimum(inspections.half_life, inspections.cap) * ROUNDING < clock.overhauls[:, 0]) & (
        action != "replace-now"
    )

    stops = np.column_stack([np.zeros(count), clock.overhauls])
    due = np.where(action == "inspect", inspections.next, stops[np.arange(count), np.nan_to_num(overhaul).astype(int)])
    due[rule == Rule.LASTS] = np.nan
    linear = lives.soonest(straight_life(fleet))
    times = {"due": due, "next_inspection": inspections.next, "half_life": inspections.half_life}
    by_rule = {"inspection_by_risk": safe, "inspection_by_cap": inspections.cap}
    far = _far(clock, inspections)
    code, worst = inspections.figures, inspections.series
    horizon = clock.overhauls[owners(clock.offsets), 0] + clock.lag
    notes = join_notes(forecast.note, code_notes(forecast, code, horizon, decisive, risk, clock.lag))
    table = pd.DataFrame(
        {
            "element": names,
            "system": np.maximum.reduceat(fleet.system, first),
            "time": clock.now,
            "governing": np.select([failed, defect], ["failure", "defect"], fleet.parameter[governs]),
            **{f"life_{level_name(level)}": column for level, column in zip(levels, life, strict=True)},
            "life_linear": linear,
            "horizon": clock.overhauls[:, 0],
            "p_limit": chances[:, 0],
            "action": action,
            "overhaul": pd.array(overhaul, dtype="Int64"),
            **times,
            **({"date": clock.dates(np.zeros(count))} if clock.dated else {}),
            **_dates(clock, times, far),
            **money,
            "at_limit": at_limit,
            "urgent": overhaul == 0,
            "doubtful": doubtful,
            "differs": ((chances[:, 0] > risk) != (linear <= clock.overhauls[:, 0])) & ~unread,
            "reason": reasons(evidence, rule, unfunded),
            "note": _element_notes(notes, fleet.parameter, clock.offsets),
            "limit": fleet.limit[worst],
            "rate_long": code.rate_long[worst],
            "rate_short": code.rate_short[worst],
            "life_code": inspections.life_code,
            "code_parameter": fleet.parameter[worst],
            "inspection_rule": inspections.rule,
            **by_rule,
            **_dates(clock, by_rule, far),
            "measure": required | ((action == "inspect") & (overhaul == 0)),
            "required": required,
            **prices.columns(chances[:, 0]),
            **record_columns(forecast, clock, prices, settings),
        }
    )
    if clock.calendar:  # beside operating times, the dates follow all the other columns
        table = table[sorted(table, key=lambda name: name.endswith("date"))]
    return Plan(forecast, risk, budget, table, clock, safe, inspections, chances, removed, settings, prices)


def in_service(fleet: Fleet) -> Bools:
    """The series that a plan is for."""
    if len(fleet) and fleet.removed.all():
        raise InputError("every element has been removed from service, so there is nothing to plan")
    return ~fleet.removed


def _fund(wanted: Bools, at_limit: Bools, gain: Floats, price: Floats, budget: float) -> Bools:
    """Elements at their limit may not run at all, so they are served first."""
    funded = np.zeros(len(wanted), bool)
    for rows in (np.flatnonzero(at_limit), np.flatnonzero(wanted & ~at_limit)):
        left = max(budget * (1 + 1e-12) - price[funded].sum(), 0)
        funded[rows] = within_budget(gain[rows], price[rows], left)
    return funded


def _far(clock: Clock, inspections: Inspections) -> Floats:
    """A date within a cap is always kept."""
    return np.maximum(clock.far, np.where(np.isfinite(inspections.cap), inspections.cap, 0))


def _dates(clock: Clock, times: dict[str, Floats], far: Floats) -> dict[str, Texts]:
    """The deadlines as dates, if the inspections have dates."""
    usable = {name: np.where(ahead <= far, ahead, np.nan) for name, ahead in times.items() if clock.dated}
    return {f"{name}_date": clock.dates(ahead) for name, ahead in usable.items()}


def _element_notes(notes: Texts, parameter: Texts, offsets: Ints) -> Texts:
    """Each element's notes as one, naming the parameter unless all of its parameters say the same."""
    out = notes[offsets[:-1]].copy()
    mixed = np.logical_or.reduceat(notes != np.repeat(out, np.diff(offsets)), offsets[:-1])
    for element in np.flatnonzero(mixed):
        rows = range(offsets[element], offsets[element + 1])
        said = {parameter[row]: notes[row].split("; ") for row in rows}
        common = [part for part in said[parameter[rows[0]]] if all(part in parts for parts in said.values())]
        own = [f"{name}: {part}" for name, parts in said.items() for part in parts if part and part not in common]
        out[element] = "; ".join([*common, *own])
    return out
