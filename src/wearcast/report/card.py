"""The sentences on an element's card, which the page shows beside its table."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wearcast.forecasting.calendar import inspection_days
from wearcast.formatting import figure
from wearcast.planning.actions import RULE_WORDS
from wearcast.planning.plan import Plan
from wearcast.report.events import moment_words
from wearcast.report.labels import rate_unit
from wearcast.report.wording import when

# The four criteria of a steam line fit with room to spare; more would crowd out the picture.
_MOST_READINGS = 6
# A reading and its limit are a record, so they keep the digits that any gauge has.
_DIGITS = 6
_NEW = "It was not in the earlier plan."


class Cards:
    """Each method takes a `record`: a row of the plan's elements, with its number as `place` and with `Plan.far`."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._fleet = plan, (fleet := plan.forecast.fleet)
        self._units = {name: (fleet.value_label(name).unit, rate_unit(fleet, name)) for name in set(fleet.parameter)}
        # A new part that is yet to be read counts from its fitting, which was no inspection.
        self._inspected = np.where((fleet.counts == 0) & (fleet.now == fleet.origin), np.nan, fleet.now)
        self._inspected_on = np.where(np.isnan(self._inspected), np.nan, inspection_days(fleet))
        self._has_wear = fleet.has_wear
        self._value, self._read = fleet.last_value, fleet.last_time
        self._read_on = inspection_days(replace(fleet, now=self._read))

    def last_inspection(self, record: Mapping[str, Any]) -> str:
        """When it was, and the last usable readings, the governing one first. An older one has its own date."""
        fleet, series = self._fleet, self._plan.inspections.series[record["place"]]
        inspected = moment_words(fleet, self._inspected_on[series], self._inspected[series])
        own = range(*self._plan.clock.offsets[record["place"] : record["place"] + 2])
        rows = [row for row in own if not np.isnan(self._value[row])]
        rows.sort(key=lambda row: fleet.parameter[row] != record["governing"])
        readings = []
        for row in rows[:_MOST_READINGS]:
            name, moment = fleet.parameter[row], moment_words(fleet, self._read_on[row], self._read[row])
            words = name * (len(self._units) > 1), figure(self._value[row], _DIGITS), self._units[name][0]
            readings.append(" ".join(filter(None, [*words, moment * (moment != inspected)])))
        readings += [f"and {len(rows) - _MOST_READINGS} more"] * (len(rows) > _MOST_READINGS)
        said = f"Last reading{'s' * (len(rows) > 1)}: {'; '.join(readings)}." if rows else "No usable reading."
        return " ".join([f"Last inspected {inspected}."] * bool(inspected) + [said] * self._has_wear)

    def code_figures(self, record: Mapping[str, Any]) -> str:
        if np.isnan(record["limit"]):
            return ""
        unit, per_time = self._units[record["code_parameter"]]
        rates = [
            f"{term}-term {figure(record[f'rate_{term}'])}"
            for term in ("long", "short")
            if not np.isnan(record[f"rate_{term}"])
        ]
        limit = f"{figure(record['limit'], _DIGITS)} {unit}".rstrip()
        text = f"limit {limit}; " + (f"rate {' and '.join(rates)} {per_time}" if rates else "no rate yet")
        return f"for {record['code_parameter']}, {text}" if len(self._units) > 1 else text

    def next_inspection(self, record: Mapping[str, Any]) -> str:
        """When, which rule says so, and what the others would allow."""
        if record["action"] == "replace-now" and record["next_inspection"] == 0:
            return ""
        unit = self._fleet.time_unit
        lead = "If it stays in service, inspect" if record["action"] == "replace-now" else "Next inspection"
        text = f"{lead} {when(record, 'next_inspection', unit)}"
        if record["next_inspection"] > record["far"]:
            return text
        columns = {"risk": "inspection_by_risk", "half-life": "half_life", "cap": "inspection_by_cap"}
        others = [
            f"{RULE_WORDS[rule]}: {when(record, column, unit)}"
            for rule, column in columns.items()
            if rule != record["inspection_rule"] and np.isfinite(record[column])
        ]
        return f"{text}, set by {RULE_WORDS[record['inspection_rule']]}" + f" ({'; '.join(others)})" * bool(others)

    def campaign(self, record: Mapping[str, Any]) -> str:
        """Whether to measure it, what to measure, and what that is worth."""
        said = ["To be measured in the coming campaign."] * record["measure"]
        said += ["The code requires a reading before the next overhaul."] * record["required"]
        if scope := _given(record, "scope"):
            said.append(f"Scope: {scope}.")
        if worth := _given(record, "information_value"):
            said.append(f"A reading is expected to save {figure(worth)}.")
        return " ".join(said)

    def costs(self, record: Mapping[str, Any]) -> str:
        said = []
        kind = _given(record, "consequence_class")
        if self._has_consequences:
            consequence = figure(record["consequence"], _DIGITS) + (f" (class {kind})" if kind else "")
            said.append(f"Consequence {consequence}; risk {figure(record['risk'])}, as probability times consequence.")
        elif kind:
            said.append(f"Consequence class {kind}.")
        if (cost := _given(record, "expected_cost")) is not None:
            said.append(f"Expected cost until the next overhaul: {figure(cost)}.")
        return " ".join(said)

    @cached_property
    def _has_consequences(self) -> bool:
        """Where none is given, each is 1."""
        return bool((self._plan.elements["consequence"] != 1).any())


def review(record: Mapping[str, Any]) -> Iterator[str]:
    """What an engineer has overridden, and what has changed since the earlier plan."""
    if reason := _given(record, "override"):
        # An action that was set has this for its reason already.
        said = "Overridden by an engineer" + f": {reason.rstrip('.')}" * (reason not in record["reason"])
        yield f"{said}. The model's own verdict: {_plain(record['model_action'])}."
    if cause := _given(record, "change_cause"):
        earlier = _given(record, "previous_action")
        yield f"In the earlier plan: {_plain(earlier)}. Cause of the change: {cause}." if earlier else _NEW


def _given(record: Mapping[str, Any], column: str) -> Any:
    """None where the plan has no such column, or the cell is blank."""
    cell = record.get(column)
    return None if pd.isna(cell) or cell == "" else cell


def _plain(action: str) -> str:
    return action.replace("-at-overhaul", " at an overhaul").replace("-", " ")
