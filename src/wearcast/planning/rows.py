"""A plan's table of elements."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints, Texts, join_notes, owners
from wearcast.forecasting.objections import code_notes
from wearcast.forecasting.straight_line import straight_life
from wearcast.forecasting.table import level_name
from wearcast.planning.actions import Evidence
from wearcast.planning.costs import Prices
from wearcast.planning.decision import Decisions
from wearcast.planning.element_lives import ElementLives
from wearcast.planning.inspections import Inspections
from wearcast.planning.schedule import Clock
from wearcast.planning.scope import inspection_scope


def plan_rows(
    lives: ElementLives,
    clock: Clock,
    evidence: Evidence,
    decisions: Decisions,
    prices: Prices,
    governs: Bools,
    life: Mapping[float, Floats],
) -> pd.DataFrame:
    """`governs` marks one series of each element, and `life` holds the lives by level."""
    forecast, first, inspections = lives.forecast, clock.offsets[:-1], decisions.inspections
    fleet, risk, chance, horizon = forecast.fleet, evidence.risk, evidence.chances[:, 0], clock.overhauls[:, 0]
    linear, far = lives.soonest(straight_life(fleet)), last_dated(clock, inspections)
    times = {"due": decisions.due, "next_inspection": inspections.next, "half_life": inspections.half_life}
    by_rule = {"inspection_by_risk": inspections.by_risk, "inspection_by_cap": inspections.cap}
    code, worst = inspections.figures, inspections.series
    span, decisive = horizon[owners(clock.offsets)] + clock.lag, forecast.life_quantiles([risk, 0.5])
    notes = join_notes(forecast.note, code_notes(forecast, code, span, decisive, risk, clock.lag))
    inspected = (decisions.action == "inspect") | decisions.measure | decisions.required
    following = np.where(decisions.action == "inspect", decisions.overhaul, 0).clip(max=clock.overhauls.shape[1] - 1)
    until = clock.overhauls[np.arange(len(first)), following.astype(int)]
    scope, missing = inspection_scope(lives, inspections, governs, until, inspected)
    several = len({*fleet.parameter, *fleet.unread_criteria}) > 1
    table = pd.DataFrame(
        {
            "element": fleet.element[first],
            "system": np.maximum.reduceat(fleet.system, first),
            "time": clock.now,
            "governing": np.select([evidence.failed, evidence.defect], ["failure", "defect"], fleet.parameter[governs]),
            **{f"life_{level_name(level)}": column for level, column in life.items()},
            "life_linear": linear,
            "horizon": horizon,
            "p_limit": chance,
            "action": decisions.action,
            "overhaul": pd.array(decisions.overhaul, dtype="Int64"),
            **times,
            **({"date": clock.dates(np.zeros(len(first)))} if clock.dated else {}),
            **_dates(clock, times, far),
            **_money(evidence, decisions, prices),
            "at_limit": evidence.at_limit,
            "urgent": decisions.overhaul == 0,
            "doubtful": evidence.doubtful,
            "differs": ((chance > risk) != (linear <= horizon)) & ~evidence.unread & fleet.has_wear,
            "reason": join_notes(decisions.reason, np.where(inspected & several, "to be measured: " + scope, "")),
            "note": join_notes(
                _element_notes(notes, fleet.parameter, clock.offsets),
                np.where(missing != "", "no reading of " + missing + ", which the plan therefore leaves out", ""),
            ),
            "limit": fleet.limit[worst],
            "rate_long": code.rate_long[worst],
            "rate_short": code.rate_short[worst],
            "life_code": inspections.life_code,
            "code_parameter": fleet.parameter[worst],
            "inspection_rule": inspections.rule,
            **by_rule,
            **_dates(clock, by_rule, far),
        }
    )
    if clock.calendar:  # beside operating times, the dates follow the other released columns
        table = table[sorted(table, key=lambda name: name.endswith("date"))]
    added = {"measure": decisions.measure, "required": decisions.required, "scope": scope, "unread": missing}
    added |= prices.columns(chance)
    if decisions.value is not None:
        added["information_value"] = np.where(evidence.at_limit, 0.0, decisions.value)
    if new := evidence.economics.renewal:
        added["cost_rate"] = new.cost_rate
    return table.assign(**added)


def _money(evidence: Evidence, decisions: Decisions, prices: Prices) -> dict[str, np.ndarray]:
    money: dict[str, np.ndarray] = {"replacement_cost": prices.replacement} if prices.has_replacement else {}
    if prices.weighed:
        money["cheapest_overhaul"] = np.where(evidence.at_limit, 0.0, evidence.economics.cheapest)
        replaced = decisions.action == "replace-now"
        if decisions.funded is not None:
            replaced &= decisions.funded | evidence.at_limit
        # Until its reading is known, an element that waits for one stands at what it would cost without.
        replaced |= (evidence.last == 0) & (decisions.inspections.rule == "value")
        money["expected_cost"] = np.where(replaced, prices.replacement, prices.failure * evidence.chances[:, 0])
    return money if decisions.funded is None else money | {"funded": decisions.funded}


def last_dated(clock: Clock, inspections: Inspections) -> Floats:
    """For each element, the time beyond which a deadline has no date. A date within a cap is always kept."""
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
