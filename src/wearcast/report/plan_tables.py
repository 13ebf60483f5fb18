"""A plan's tables under headers in words: its elements, its circuits, its spares and its doubts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wearcast.arrays import Floats
from wearcast.forecasting.calendar import inspection_days, iso_dates
from wearcast.formatting import level
from wearcast.planning.actions import RULE_WORDS
from wearcast.planning.plan import Plan
from wearcast.report import wording
from wearcast.report.columns import Column, Table, date_cells
from wearcast.report.labels import Headers

_OF_WEAR = ("value", "limit", "rate", "rate_long", "rate_short", "life_code", "linear")


def element_table(plan: Plan) -> Table:
    """A row for each element, in the order of `Plan.by_urgency`."""
    fleet, order, headers = plan.forecast.fleet, plan.by_urgency(), Headers.of(plan.forecast.fleet)
    rows, series = plan.elements.iloc[order], plan.inspections.series[order]
    columns = {"element": Column("Element", rows["element"].tolist())}
    if (rows["system"] != "").any():
        columns["system"] = Column(headers.system, rows["system"].tolist())
    if headers.only is None:
        columns["parameter"] = Column("Parameter with the least code life", headers.parameters(series))
    if plan.clock.dated:
        columns["read"] = Column("Last inspection", date_cells(list(iso_dates(inspection_days(fleet)[series]))), "date")
    if _has_times(plan):
        columns["read_at"] = Column(headers.time("Last inspection"), fleet.now[series].tolist(), "reading")
    columns |= {
        "value": Column(headers.value("Last reading"), fleet.last_value[series].tolist(), "reading"),
        "limit": Column(headers.value("Limit"), rows["limit"].tolist(), "reading"),
        "rate_long": Column(headers.rate("Long-term rate"), rows["rate_long"].tolist(), "rate"),
        "rate_short": Column(headers.rate("Short-term rate"), rows["rate_short"].tolist(), "rate"),
        "life_code": Column(headers.ahead("Code life"), rows["life_code"].tolist(), "life"),
        "safe": Column(headers.ahead(f"Forecast life at {level(plan.risk)} risk"), plan.safe[order].tolist(), "life"),
        "median": Column(headers.ahead("Forecast life, median"), plan.lives.quantiles(0.5)[order, 0].tolist(), "life"),
        "linear": Column(headers.ahead("Straight-line life"), rows["life_linear"].tolist(), "life"),
    }
    if headers.only is None:
        columns["governing"] = Column("Governs the forecast", rows["governing"].tolist())
    actions = rows[["action", "overhaul"]].to_dict("records")
    columns |= {
        "risk": Column("Risk by overhaul 1", rows["p_limit"].tolist(), "percent"),
        "action": Column("Action", [wording.action_name(row) for row in actions]),
        **_deadlines("due", "Action due", rows, "due", plan, plan.far[order]),
        **_deadlines("next", "Next inspection", rows, "next_inspection", plan, plan.far[order]),
        "rule": Column("Inspection set by", [RULE_WORDS[rule] for rule in rows["inspection_rule"]]),
    }
    columns["measure"] = Column("In the coming campaign", rows["measure"].tolist())
    if headers.only is None or (rows["unread"] != "").any():
        columns["scope"] = Column("Parameters to measure", rows["scope"].tolist())
        columns["unread"] = Column("Criteria with no reading", rows["unread"].tolist())
    money = (
        {"consequence": "Consequence", "risk": "Probability times consequence"} if plan.prices.has_consequence else {}
    )
    money |= {"replacement_cost": "Cost to replace", "expected_cost": "Expected cost to overhaul 1"}
    for name, header in (money | {"information_value": "A reading is expected to save"}).items():
        if name in rows:
            columns[f"money_{name}"] = Column(header, rows[name].tolist(), "number")
    if "funded" in rows:
        # The budget is for what is to be replaced now, and says nothing of the others.
        wanted = (rows["action"] == "replace-now") | (rows["p_limit"] > plan.risk)
        columns["funded"] = Column("Within the budget", rows["funded"].astype(object).where(wanted, None).tolist())
    return _table(plan, columns | {"reason": Column("Reason", rows["reason"].tolist())})


def circuit_table(plan: Plan) -> Table:
    """A row for each system, the least reliable first."""
    rows, headers = plan.systems, Headers.of(plan.forecast.fleet)
    weakest = pd.Index(plan.elements["element"]).get_indexer(rows["weakest"])
    far = pd.Series(plan.far).groupby(plan.elements["system"].to_numpy()).max()[rows["system"]].to_numpy()
    columns = {
        "system": Column(headers.system, rows["system"].tolist()),
        "elements": Column("Elements", rows["elements"].tolist(), "count"),
        "weakest": Column("Worst location", rows["weakest"].tolist()),
    }
    if headers.only is None:
        columns["parameter"] = Column("Its parameter", headers.parameters(plan.inspections.series[weakest]))
    columns |= {
        "rate": Column(headers.rate("Its rate"), rows["weakest_rate"].tolist(), "rate"),
        "risk": Column("Its risk by overhaul 1", rows["weakest_p_limit"].tolist(), "percent"),
        "life_code": Column(headers.ahead("Least code life"), rows["life_code"].tolist(), "life"),
        **_deadlines("due", "Next due", rows, "next_due", plan, far),
        "may_run": Column(headers.ahead("May run"), [time or "no" for time in rows["may_run"]], "deadline"),
        "survival": Column("Survival to overhaul 1", rows["survival_1"].tolist(), "survival"),
        "planned": Column("Survival after the replacements now", rows["survival_planned"].tolist(), "survival"),
        "doubtful": Column("Doubtful elements", rows["doubtful"].tolist(), "count"),
    }
    return _table(plan, columns)


def _table(plan: Plan, columns: dict[str, Column]) -> Table:
    """Failure records have no values, and so none of the code's figures."""
    spare = () if plan.forecast.fleet.has_wear else _OF_WEAR
    return Table({key: column for key, column in columns.items() if key not in spare}, wording.longest(plan))


def spares_table(plan: Plan) -> Table:
    """A row for each period between overhauls."""
    rows, ends = plan.periods, dict[str, Column]()
    if "end_date" in rows:
        ends["end"] = Column("Ends", date_cells(rows["end_date"].tolist(), "varies"), "date")
    if _has_times(plan):
        times = ["varies" if np.isnan(end) else end for end in rows["end"]]
        ends["end_time" if ends else "end"] = Column(Headers.of(plan.forecast.fleet).ahead("Ends"), times, "reading")

    def band(name: str) -> Column:
        return Column(
            "90% range", [f"{a:,} to {b:,}" for a, b in rows[[f"{name}_q05", f"{name}_q95"]].to_numpy()], "count"
        )

    columns = {
        "period": Column("Period", [f"to overhaul {period}" if period else "already" for period in rows["period"]]),
        **ends,
        "expected": Column("Expected at a limit", rows["expected"].round(1).tolist(), "reading"),
        "band": band("count"),
        "total": Column("Total so far", rows["total_expected"].round(1).tolist(), "reading"),
        "total_band": band("total"),
        "replacements": Column("To replace", rows["replacements"].tolist(), "count"),
        "inspections": Column("To inspect", rows["inspections"].tolist(), "count"),
    }
    return Table(columns)


def doubt_table(plan: Plan) -> Table:
    """The elements whose readings are in doubt or were set aside, or whose code life is at odds with the forecast."""
    rows = plan.elements
    doubts = rows["doubtful"] | rows["note"].str.contains("set aside", regex=False)
    rows = pd.concat([rows[doubts], rows[~doubts & wording.code_objects(plan)]])
    return Table(
        {
            "element": Column("Element", rows["element"].tolist()),
            "note": Column("What was found", rows["note"].tolist()),
        }
    )


def _has_times(plan: Plan) -> bool:
    """Whether the plan counts in operating time. Any dates beside it are estimates, so they never stand alone."""
    return bool(plan.clock.calendar) or not plan.clock.dated


def _deadlines(key: str, header: str, rows: pd.DataFrame, name: str, plan: Plan, far: Floats) -> dict[str, Column]:
    """As dates, as times from now, or as both."""
    times, columns = rows[name].to_numpy(), dict[str, Column]()

    def in_plan(cells: Sequence[object]) -> list[object]:
        return [wording.AFTER_THE_PLAN if late else cell for cell, late in zip(cells, times > far, strict=True)]

    if plan.clock.dated:
        columns[key] = Column(header, in_plan(date_cells(rows[f"{name}_date"].tolist())), "date")
    if _has_times(plan):
        columns[f"{key}_time" if columns else key] = Column(
            Headers.of(plan.forecast.fleet).ahead(header), in_plan(times.tolist()), "deadline"
        )
    return columns
