"""A plan in words, for the report's first screen and for the terminal."""

import datetime
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from wearcast.arrays import Floats
from wearcast.fleet.operating_calendar import OperatingCalendar
from wearcast.fleet.rows import DAYS_PER_YEAR
from wearcast.formatting import counted, figure, level, life_words, listed, percent
from wearcast.planning.plan import Plan
from wearcast.planning.schedule import distinct_dates
from wearcast.report import spending

AFTER_THE_PLAN = "after the last overhaul"
# A plan that starts longer ago than this has probably missed some service.
_STALE_DAYS = 365
_MOST_NAMED = 6


def duration(time: float, unit: str, *, down: bool = False, digits: int = 3) -> str:
    return f"{figure(time, digits, down=down)} {unit}".strip()


def longest(plan: Plan) -> float:
    """A life beyond this is shown as "over" it."""
    return plan.clock.longest(plan.forecast.fleet.time_unit)


def when(record: Mapping[str, Any], column: str, unit: str) -> str:
    """A deadline in a row of the plan, to which `Plan.far` is added: now, by a date, or within a time."""
    if record[column] == 0:
        return "now"
    if record[column] > record["far"]:
        return AFTER_THE_PLAN
    date = record.get(f"{column}_date")
    return f"by {date}" if date else f"within {duration(record[column], unit, down=True)}"


def action_name(record: Mapping[str, Any]) -> str:
    if record["action"] == "replace-at-overhaul":
        return f"Replace at overhaul {record['overhaul']}"
    return str(record["action"]).replace("-", " ").capitalize()


def action_words(record: Mapping[str, Any], unit: str) -> str:
    """The action, and for an inspection its deadline."""
    return f"Inspect {when(record, 'due', unit)}" if record["action"] == "inspect" else action_name(record)


def code_life_words(life: float, longest: float) -> str:
    return "no rate" if np.isnan(life) else life_words(life, longest)


def code_objects(plan: Plan) -> pd.Series:
    """For each element, whether its code life ends by the next overhaul although its risk is accepted."""
    table = plan.elements
    return (table["life_code"] <= table["horizon"]) & (table["p_limit"] <= plan.risk)


def urgent_groups(rows: pd.DataFrame) -> list[tuple[str, str, pd.DataFrame]]:
    """The work before the next overhaul: for each kind its action, its label and its rows of the plan."""
    now = rows["action"] == "replace-now"
    return [
        ("replace-now", "Replace now", rows[now]),
        ("inspect", "Inspect first", rows[rows["urgent"] & ~now]),
        ("inspect", "Also measure", rows[~rows["urgent"] & (rows["measure"] | rows["required"])]),
    ]


def standing(record: Mapping[str, Any], risk: float) -> str:
    """In a word, why an element is urgent."""
    if record["at_limit"]:
        return str(record["governing"]) if record["governing"] in ("defect", "failure") else "at limit"
    if record["p_limit"] > risk:
        return percent(record["p_limit"])
    if record["doubtful"]:
        return "doubtful"
    if record.get("override"):
        return "override"
    if record["action"] == "replace-now":
        return f"{percent(record['p_limit'])}, cheapest now"
    if record["inspection_rule"] == "value":
        return f"{percent(record['p_limit'])}, worth reading"
    return "code life" if record["life_code"] <= record["horizon"] else str(record["inspection_rule"])


def headline(plan: Plan) -> str:
    urgent, count = int(plan.needs_action.sum()), len(plan.elements)
    if count == 1:
        return f"The element needs {'' if urgent else 'no '}action before the next overhaul"
    many = f"{urgent:,} of" if urgent else "None of the"
    return f"{many} {count:,} elements {'need' if urgent > 1 else 'needs'} action before the next overhaul"


def next_overhaul(plan: Plan) -> str:
    """When the next overhaul is."""
    fleet, ahead = plan.forecast.fleet, plan.clock.overhauls[:, 0]
    unit = fleet.time_unit or "time units"
    dates = distinct_dates(plan.clock, ahead) if plan.clock.dated else set()
    date = dates.pop() if len(dates) == 1 else ""
    if np.ptp(ahead) > 1e-9 * ahead.max():
        return date or f"{figure(ahead.min(), 4)} to {duration(ahead.max(), unit, digits=4)} from now, by element"
    if date and plan.clock.calendar:
        date = f"{duration(ahead[0], unit, digits=5)} from now, on about {date}"
    # That is the default horizon, which a reader must not take for the plant's own schedule.
    usual = " (the usual gap between inspections)" * bool(fleet.counts.max() > 1 and ahead[0] == fleet.median_gap())
    return (date or f"{duration(ahead[0], unit, digits=5)} from now") + usual


def now_words(plan: Plan) -> str:
    """What the plan takes as now."""
    clock = plan.clock
    if clock.dated:
        dates = distinct_dates(clock, np.zeros(len(clock.now)))
        return max(dates) if len(dates) == 1 else f"{min(dates)} to {max(dates)}, by unit"
    if clock.scattered:
        return "each element's last inspection"
    return f"at {duration(clock.now[0], plan.forecast.fleet.time_unit or 'time units', digits=7)}"


def later(plan: Plan) -> str:
    """What becomes of the elements that need nothing before the next overhaul; empty if there are none."""
    counts = plan.elements["action"][~plan.needs_action].value_counts()
    words = {
        "replace-at-overhaul": "to replace at a later overhaul",
        "inspect": "to inspect again by a set time",
        "run-on": f"to run on past overhaul {plan.clock.overhauls.shape[1]}",
    }
    parts = [f"{counts[action]:,} {text}" for action, text in words.items() if action in counts]
    return f"{'The others' if plan.needs_action.any() else 'The plan'}: {', '.join(parts)}." if parts else ""


def findings(plan: Plan) -> list[str]:
    """What a reader should know beside the headline."""
    table, lines = plan.elements, []
    risky = table["p_limit"] > plan.risk
    passed, replaced = int((table["differs"] & risky).sum()), int((table["differs"] & ~risky).sum())
    parts = [f"would pass {counted(passed, 'element')} whose risk is over {level(plan.risk)}"] * bool(passed)
    parts += [f"would replace {counted(replaced, 'element')} whose risk is within {level(plan.risk)}"] * bool(replaced)
    if plan.forecast.fleet.has_wear:
        lines.append(f"The straight line {', and '.join(parts) or 'picks the same elements for replacement'}.")
    if short := int(code_objects(plan).sum()):
        lines.append(
            f"For {counted(short, 'element')} the risk is accepted, but the code life ends before the next overhaul."
        )
    if early := int((table["required"] & (table["action"] == "replace-at-overhaul")).sum()):
        lines.append(
            f"By the code's intervals, {counted(early, 'element')} to be replaced later must also be measured before "
            "the next overhaul."
        )
    if plan.removed:
        lines.append(f"The plan leaves out {counted(len(plan.removed), 'element')} removed from service.")
    if doubts := int(table["doubtful"].sum()):
        lines.append(f"The readings of {counted(doubts, 'element')} are doubtful and need checking.")
    if partial := int((table["unread"] != "").sum()):
        criteria = listed(list(table["unread"][table["unread"] != ""].unique()), _MOST_NAMED, "; ")
        lines.append(f"For {counted(partial, 'element')} a criterion has no reading, and so is not judged: {criteria}.")
    return [*lines, *spending.findings(plan)]


def cautions(plan: Plan) -> list[str]:
    """Reasons to distrust the whole plan."""
    events, lines = plan.forecast.fleet.events, [*_staleness(plan), *spending.cautions(plan)]
    if len(unused := events[events["problem"] != ""].drop_duplicates(["file", "row"])):
        first = unused.iloc[0]
        where = f"{PurePath(first['file']).name}, row {first['row']}: {first['problem']}"
        lines.append(f"{counted(len(unused), 'event')} could not be used; `wearcast check` lists all. {where}.")
    return lines


def _staleness(plan: Plan) -> list[str]:
    """That the plan starts long ago, or that its next overhaul has passed."""
    clock, today = plan.clock, datetime.date.today()
    if not clock.dated:
        return []
    start, overhaul = (min(distinct_dates(clock, at), default="") for at in (0 * clock.now, clock.overhauls[:, 0]))
    days, passed = (today - datetime.date.fromisoformat(start)).days, "" < overhaul < today.isoformat()
    if days <= _STALE_DAYS and not passed:
        return []
    ago = f"{figure(days / DAYS_PER_YEAR, 2)} years" if days > _STALE_DAYS else counted(days, "day")
    gone = ", and its next overhaul is already past" * passed
    return [f"This plan takes {start} as now, which is {ago} ago{gone}. To count the wear since, give --now today."]


def assumptions(plan: Plan) -> list[str]:
    """What this plan takes for granted and another might not."""
    lines = []
    if (np.diff(plan.clock.offsets) > 1).any():
        lines.append(
            "An element's life ends at the first of its limits. Its parameters are taken as independent; "
            "if they wear together, the true risk is lower."
        )
    if plan.clock.calendar:
        lines.append(_paces(plan.clock.calendar, plan.clock.now, plan.forecast.fleet.time_unit or "time units"))
    if plan.clock.scattered:
        unit, times = plan.forecast.fleet.time_unit, plan.clock.now
        lines.append(
            f"Each element is taken as just inspected, at times from about {figure(times.min(), 4)} to "
            f"{duration(times.max(), unit, digits=4)}. If they share one clock and some have run on since, give the "
            "present time with --now."
        )
    return lines


def _paces(calendar: OperatingCalendar, now: Floats, unit: str) -> str:
    """Where each unit stands, and how fast it is taken to run on."""
    units, yearly = np.unique(calendar.unit), calendar.pace * DAYS_PER_YEAR
    if len(units) > _MOST_NAMED or len(set(calendar.system[units])) < len(units):
        span = " to ".join(dict.fromkeys(figure(pace, 3) for pace in (yearly[units].min(), yearly[units].max())))
        return f"After their last records, elements are taken to run {span} {unit} a year, as they have before."
    present = pd.Series(now - calendar.shift).groupby(calendar.unit).median()
    said = (
        f"{f'System {name}' if (name := calendar.system[one]) else 'The plant'} is at "
        f"{duration(round(present[one], 3), unit, digits=6)}, and is taken to run {figure(yearly[one], 3)} a year."
        for one in units
    )
    return " ".join(said)
