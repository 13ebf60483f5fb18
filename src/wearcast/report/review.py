"""A plan's overrides, and how it differs from an earlier one, in words and tables."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from wearcast.formatting import counted, figure, percent
from wearcast.planning.overrides import EXCLUDE
from wearcast.planning.plan import Plan
from wearcast.planning.scores import ALL
from wearcast.report import wording
from wearcast.report.columns import Column, Table
from wearcast.report.section import Section

# More rows than this would take a page past its 10 MB.
_MOST_CHANGES = 5_000
_MOST_NAMED = 10  # elements in the lines of a summary
# With fewer readings than this, one more outside the band moves its share by over five points.
_FEW_READINGS = 20
_VERDICT = "The model's verdict is its action and its risk with no override at all, and so with every reading."
_BANDS = (
    "The bands are those then issued, for the time of each new reading of the same part. A sound forecast has about "
    "90% of readings inside its band and 5% worse. A positive bias is more wear than was forecast."
)


def review_sections(plan: Plan) -> list[Section]:
    sections = []
    if plan.overrides is not None:
        text = [*override_lines(plan), _VERDICT]
        sections.append(Section("Overrides", "\n\n".join(text), override_table(plan)))
    if (changes := plan.changes) is not None:
        cut = [f"The first {_MOST_CHANGES:,} are listed; --out marks them all."] * (len(changes) > _MOST_CHANGES)
        table = change_table(plan, _MOST_CHANGES) if len(changes) else None
        sections.append(Section("Changes since the earlier plan", "\n\n".join([*change_lines(plan), *cut]), table))
    if (scores := plan.scores) is not None:
        scored = bool(scores["scored"].any())
        text = [*score_lines(plan), *[_BANDS] * scored]
        sections.append(Section("The earlier forecasts", "\n\n".join(text), _score_table(plan) if scored else None))
    return sections


def override_cautions(plan: Plan) -> list[str]:
    """For each element that an override keeps in service against the model's verdict."""
    if plan.overrides is None:
        return []
    rows = plan.overrides[plan.overrides["caution"] != ""].drop_duplicates("element")
    lines = [
        f"An override keeps {name} in service, although {why}."
        for name, why in rows[["element", "caution"]].head(_MOST_NAMED).to_numpy()
    ]
    more = len(rows) - len(lines)
    return lines + [f"Overrides keep {counted(more, 'more such element')} in service."] * bool(more)


def override_lines(plan: Plan) -> list[str]:
    if (table := plan.overrides) is None:
        return []
    excluded, elements = int((table["override"] == EXCLUDE).sum()), plan.elements
    counts = {"set": (len(table) - excluded, "action"), "exclude": (excluded, "reading")}
    done = " and ".join(f"{verb} {counted(*what)}" for verb, what in counts.items() if what[0])
    others = elements["element"][(elements["action"] != elements["model_action"]) & (elements["override"] == "")]
    names = ", ".join(others[:_MOST_NAMED]) + " and more" * (len(others) > _MOST_NAMED)
    further = f" They also change the action of {counted(len(others), 'other element')}: {names}."
    return [f"Overrides {done}." + further * bool(len(others))]


def override_table(plan: Plan) -> Table:
    rows = [] if plan.overrides is None else plan.overrides.to_dict("records")
    said = [f"Exclude {row['reading']}" if row["override"] == EXCLUDE else "Set the action" for row in rows]
    columns = {
        "element": Column("Element", [row["element"] for row in rows]),
        "override": Column("Override", said),
        "reason": Column("Reason", [row["reason"] for row in rows]),
        "action": Column("Action", [_action(row) for row in rows]),
        "risk": Column("Risk by overhaul 1", [row["p_limit"] for row in rows], "percent"),
        "model": Column("The model's action", [_action(row, "model_") for row in rows]),
        "model_risk": Column("The model's risk", [row["model_p_limit"] for row in rows], "percent"),
    }
    if any(cautions := [row["caution"] for row in rows]):
        columns["caution"] = Column("Caution", cautions)
    return Table(columns)


def _action(row: Mapping[Hashable, Any], whose: str = "") -> str:
    return wording.action_name({name: row[whose + name] for name in ("action", "overhaul")})


def change_lines(plan: Plan) -> list[str]:
    if (changes := plan.changes) is None:
        return []
    if changes.empty:
        return ["No action has changed since the earlier plan.", *changes.attrs.get("notes", ())]
    causes = Counter(cause for cell in changes["cause"] for cause in cell.split("; "))
    listed = "; ".join(f"{cause} ({count:,})" for cause, count in causes.most_common())
    line = f"The plan differs from the earlier one for {counted(len(changes), 'element')}. Causes: {listed}."
    return [line, *changes.attrs.get("notes", ())]


def change_table(plan: Plan, most: int | None = None) -> Table:
    rows = pd.DataFrame() if plan.changes is None else plan.changes.iloc[:most]
    place = pd.Index(plan.elements["element"]).get_indexer(rows["element"])
    unit = plan.forecast.fleet.time_unit

    def actions(whose: str) -> list[str]:
        """A replacement is named by its time, since the overhauls are numbered anew in each plan."""
        due, ahead = rows[f"{whose}due"].to_numpy(float), np.full(len(plan.elements), np.nan)
        ahead[place[place >= 0]] = due[place >= 0]
        dates = plan.clock.dates(np.where(ahead > 0, ahead, np.nan))[place]
        said = []
        for action, time, date in zip(rows[f"{whose}action"], due, dates, strict=True):
            if action == "replace-at-overhaul" and time > 0:
                said.append(f"Replace on {date}" if date else f"Replace in {wording.duration(time, unit)}")
            else:
                said.append(action.replace("-", " ").capitalize() or "Not in the plan")
        return said

    return Table(
        {
            "element": Column("Element", rows["element"].tolist()),
            "was": Column("Earlier action", actions("previous_")),
            "action": Column("Action", actions("")),
            "risk_was": Column("Earlier risk", rows["previous_p_limit"].tolist(), "percent"),
            "risk": Column("Risk", rows["p_limit"].tolist(), "percent"),
            "cause": Column("Cause", rows["cause"].tolist()),
            "detail": Column("What differs", rows["detail"].tolist()),
        }
    )


def score_lines(plan: Plan) -> list[str]:
    if plan.scores is None:
        return []
    total, lines = plan.scores.iloc[0], []
    if scored := int(total["scored"]):
        line = f"Of {counted(scored, 'new reading')}, {percent(total['inside'])} lay inside the 90% band then issued"
        line += f", and {percent(total['worse'])} were worse than it."
        line += " That model gave a single value and no band." * bool(total["band_width"] == 0)
        lines.append(line + " So few prove little." * (scored < _FEW_READINGS))
        if not np.isnan(bias := total["bias"]):
            fleet = plan.forecast.fleet
            size = f"{figure(abs(bias))} {fleet.value_label(fleet.parameter[0]).unit}".rstrip()
            lines.append(f"On average they showed {size} {'more' if bias > 0 else 'less'} wear than was forecast.")
    if (unscored := int(total["readings"]) - scored) and plan.forecast.fleet.has_wear:
        lines.append(f"No band was issued for the time of {counted(unscored, 'new reading')}.")
    if total["elements"]:
        lines.append(
            f"Of {counted(int(total['elements']), 'element')} seen again, {total['limits_reached']:,} reached a limit; "
            f"the earlier forecast expected {total['limits_expected']:,.1f}."
        )
    lines = lines or ["No part has been read again since the earlier forecasts, so they cannot be scored yet."]
    return [*lines, *plan.scores.attrs.get("notes", ())]


def _score_table(plan: Plan) -> Table:
    rows, fleet = pd.DataFrame() if plan.scores is None else plan.scores, plan.forecast.fleet
    names = list(rows["parameter"])
    units = [fleet.value_label(name).unit if name in fleet.criteria else "" for name in names]
    if names == [ALL]:
        units = [fleet.value_label(fleet.parameter[0]).unit]
    columns = {
        "parameter": Column("Parameter", names),
        "scored": Column("New readings scored", rows["scored"].tolist(), "count"),
        "inside": Column("Inside the band", rows["inside"].tolist(), "percent"),
        "worse": Column("Worse than the band", rows["worse"].tolist(), "percent"),
        "bias": Column("Bias", rows["bias"].tolist(), "rate"),
        "width": Column("Width of the band", rows["band_width"].tolist(), "rate"),
    }
    return Table(columns | ({"unit": Column("Unit", units)} if any(units) else {}))
