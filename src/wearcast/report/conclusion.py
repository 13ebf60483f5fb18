"""Each system's conclusion as a sentence that can be signed."""

from typing import Any

import numpy as np
import pandas as pd

from wearcast.formatting import counted, level, listed, percent
from wearcast.planning.plan import Plan
from wearcast.report import wording

_MOST_NAMES = 30  # in one sentence; the plan's table has them all


def conclusions(plan: Plan, most: int) -> list[tuple[str, str]]:
    """The system's name and the sentence, for the `most` that have the least time."""
    table, rows = plan.elements, plan.conclusions.sort_values("may_run", kind="stable").iloc[:most]
    order = plan.by_urgency()
    order = order[np.isin(order, np.flatnonzero(table["system"].isin(rows["system"])))]
    marked = table.assign(conditional=plan.conditional).iloc[order]
    members = dict(list(marked.groupby("system")[["element", "action", "conditional", "unread"]]))
    rest = "Other elements" if len(plan.conclusions) > 1 else "All elements"
    said = [
        (_title(row["system"]) or rest, _sentence(plan, row, members[row["system"]])) for row in rows.to_dict("records")
    ]
    if more := len(plan.conclusions) - len(said):
        said.append(
            (counted(more, "more system"), "Each may run as long or longer; --systems FILE has its conditions.")
        )
    return said


def _title(system: str) -> str:
    """A bare number would read as a place in a list."""
    return f"System {system}" if system.isdecimal() else system


def _sentence(plan: Plan, row: dict[str, Any], members: pd.DataFrame) -> str:
    replaced = members["action"] == "replace-now"
    measured = members["conditional"] & ~replaced
    provisos = []
    if names := members["element"][replaced].tolist():
        provisos.append(f"{listed(names, _MOST_NAMES)} {'is' if len(names) == 1 else 'are'} replaced now")
    if names := members["element"][measured].tolist():
        verb = "is measured when due, and is" if len(names) == 1 else "are measured when due, and each is"
        provisos.append(f"{listed(names, _MOST_NAMES)} {verb} replaced unless its reading clears it")
    if row["may_run"] <= 0:
        text = f"It may not run on at the accepted risk of {level(plan.risk)}, because of {row['limited_by']}."
    else:
        span = wording.duration(row["may_run"], plan.forecast.fleet.time_unit or "time units", down=True)
        date = row.get("may_run_date")
        until = f", until {'about ' * bool(plan.clock.calendar)}{date}," if date else ""
        text = f"It may run {span} more{until} at the accepted risk of {level(plan.risk)} for each element"
        text += f", provided that {', and that '.join(provisos)}." if provisos else "."
        text += f" Then {row['limited_by']} is due." if row["limited_by"] else " The plan ends there."
        text += f" The chance that any element reaches a limit by then is {percent(max(row['may_run_p_limit'], 1e-9))}."
    if partial := members["element"][members["unread"] != ""].tolist():
        text += (
            f" This covers only what was measured: {counted(len(partial), 'element')} had no reading of a criterion."
        )
    return text
