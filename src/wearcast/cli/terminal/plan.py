"""A plan as a person reads it in a terminal."""

from collections.abc import Iterable, Sequence

from rich.cells import cell_len, set_cell_size

from wearcast.cli.terminal.output import printable
from wearcast.formatting import figure, level, percent, survival
from wearcast.planning.plan import Plan
from wearcast.report import wording

_MOST_ELEMENTS, _MOST_SYSTEMS = 30, 10


def show_plan(plan: Plan) -> None:
    """Print the answer, the elements most at risk, and the fleet's totals."""
    print(_answer(plan), _elements(plan), *_totals(plan), sep="\n\n")


def summary(plan: Plan) -> str:
    """The answer and the fleet's totals, for when the elements' table goes elsewhere."""
    return "\n\n".join([_answer(plan), *_totals(plan)])


def _answer(plan: Plan) -> str:
    terms = f"Now: {wording.now_words(plan)}. Next overhaul: {wording.next_overhaul(plan)}."
    lines = [f"{wording.headline(plan)}.", f"{terms} Accepted risk: {level(plan.risk)}."]
    return "\n".join([*lines, *wording.findings(plan), *wording.assumptions(plan)])


def _elements(plan: Plan) -> str:
    unit, several = plan.forecast.fleet.time_unit, len(set(plan.forecast.fleet.parameter)) > 1
    rows = [
        [
            row["element"],
            wording.action_words(row, unit) + " (doubtful)" * row["doubtful"],
            *[row["governing"]] * several,
            percent(row["p_limit"]),
            wording.when(row, "next_inspection", unit),
            wording.when(row, "half_life", unit),
        ]
        for row in plan.elements.iloc[plan.by_urgency()[:_MOST_ELEMENTS]].to_dict("records")
    ]
    table = _table(["element", "action", *["governs"] * several, "risk", "next inspection", "half-life rule"], rows)
    shown = f"These are the {len(rows)} most at risk. " * (len(rows) < len(plan.elements))
    return f"{table}\n{shown}--out FILE writes every element, with its life and the reason for its action."


def _totals(plan: Plan) -> list[str]:
    periods = [
        [
            f"to overhaul {row['period']}" if row["period"] else "already",
            wording.period_end(row),
            f"{row['expected']:,.1f}",
            f"{row['count_q05']:,} to {row['count_q95']:,}",
        ]
        for row in plan.periods.to_dict("records")
    ]
    tables = [_table(["reaching a limit", "ends", "expected", "90% range"], periods)]
    systems = [
        [
            row["system"],
            figure(row["elements"], 9),
            survival(row["survival_1"]),
            survival(row["survival_planned"]),
            row["weakest"],
        ]
        for row in plan.systems.head(_MOST_SYSTEMS).to_dict("records")
    ]
    if systems:
        more = f"\n--systems FILE writes all {len(plan.systems):,}." * (len(plan.systems) > len(systems))
        tables.append(_table(["system", "elements", "survival to overhaul 1", "as planned", "weakest"], systems) + more)
    return tables


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [[printable(cell) for cell in row] for row in [header, *rows]]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("  ".join(map(set_cell_size, line, widths)).rstrip() for line in lines)
