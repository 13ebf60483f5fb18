"""A plan as a person reads it in a terminal."""

from collections.abc import Mapping

from wearcast.cli.terminal.output import printable, text_table
from wearcast.formatting import level, percent
from wearcast.planning.plan import Plan
from wearcast.report import review, wording
from wearcast.report.columns import Table
from wearcast.report.conclusion import conclusions
from wearcast.report.plan_tables import circuit_table, spares_table

_MOST_ELEMENTS, _MOST_SYSTEMS, _MOST_REVIEWED = 30, 10, 10


def show_plan(plan: Plan) -> None:
    """Print the answer, the elements most at risk, and the fleet's totals."""
    print(_answer(plan), _elements(plan), *_totals(plan), *_review(plan), _conclusions(plan), sep="\n\n")


def summary(plan: Plan) -> str:
    """The answer and the fleet's totals, for when the elements' table goes elsewhere."""
    return "\n\n".join([_answer(plan), *_totals(plan), *_review(plan), _conclusions(plan)])


def _answer(plan: Plan) -> str:
    terms = f"Now: {wording.now_words(plan)}. Next overhaul: {wording.next_overhaul(plan)}."
    lines = [f"{wording.headline(plan)}.", f"{terms} Accepted risk: {level(plan.risk)}."]
    lines += [*review.override_cautions(plan), *wording.cautions(plan), *wording.findings(plan)]
    return "\n".join(map(printable, [*lines, *wording.assumptions(plan)]))


def _elements(plan: Plan) -> str:
    chosen = "information_value" in plan.elements
    unit, several = plan.forecast.fleet.time_unit, len(set(plan.forecast.fleet.parameter)) > 1
    longest, has_wear = wording.longest(plan), plan.forecast.fleet.has_wear
    rows = [
        [
            row["element"],
            wording.action_words(row, unit) + " (doubtful)" * row["doubtful"],
            *[row["governing"]] * several,
            *[(row["scope"] if several else "yes") * row["measure"]] * (several or chosen),
            percent(row["p_limit"]),
            *[wording.code_life_words(row["life_code"], longest)] * has_wear,
            wording.when(row, "next_inspection", unit),
            row["inspection_rule"] if row["next_inspection"] <= row["far"] else "",
        ]
        for row in plan.elements.assign(far=plan.far).iloc[plan.by_urgency()[:_MOST_ELEMENTS]].to_dict("records")
    ]
    what = ["governs"] * several + ["measure"] * (several or chosen)
    table = text_table(
        ["element", "action", *what, "risk", *["code life"] * has_wear, "next inspection", "set by"], rows
    )
    shown = f"These are the {len(rows)} most at risk. " * (len(rows) < len(plan.elements))
    units = f"Lives are in {unit} from now. " * bool(unit)
    return f"{table}\n{units}{shown}--out FILE writes every element, with its life and the reason for its action."


def _totals(plan: Plan) -> list[str]:
    spares = spares_table(plan)
    ends = {"end": "ends"} | ({"end_time": "from now"} if "end_time" in spares.columns else {})
    tables = [_columns(spares, {"period": "reaching a limit", **ends, "expected": "expected", "band": "90% range"})]
    if count := len(circuits := circuit_table(plan)):
        headers = {
            "system": "system",
            "elements": "elements",
            "survival": "survival to overhaul 1",
            "planned": "as planned",
        }
        rate = {"rate": circuits.columns["rate"].header.replace("Its ", "")} if "rate" in circuits.columns else {}
        headers |= {"weakest": "weakest", **rate, "due": "next due"}
        tables.append(
            _columns(circuits, headers, _MOST_SYSTEMS)
            + f"\n--systems FILE writes all {count:,}." * (count > _MOST_SYSTEMS)
        )
    return tables


def _conclusions(plan: Plan) -> str:
    return "\n".join(printable(f"{system}: {text}") for system, text in conclusions(plan, _MOST_SYSTEMS))


def _review(plan: Plan) -> list[str]:
    """The overrides, and the comparison with an earlier plan."""

    def listed(lines: list[str], table: Table, headers: Mapping[str, str]) -> str:
        more = [f"--report FILE lists all {len(table):,}."] * (len(table) > _MOST_REVIEWED)
        return "\n".join(
            [*map(printable, lines), *[_columns(table, headers, _MOST_REVIEWED)] * bool(len(table)), *more]
        )

    parts = []
    if plan.overrides is not None:
        headers = {"element": "element", "override": "override", "action": "action", "model": "the model's"}
        headers |= {"model_risk": "its risk", "reason": "reason"}
        parts.append(listed(review.override_lines(plan), review.override_table(plan), headers))
    if plan.changes is not None:
        headers = {"element": "element", "was": "was", "action": "is", "cause": "cause"}
        parts.append(listed(review.change_lines(plan), review.change_table(plan), headers))
    return parts + ["\n".join(review.score_lines(plan))] * (plan.scores is not None)


def _columns(table: Table, headers: Mapping[str, str], most: int | None = None) -> str:
    """Some of a report's columns, under shorter headers."""
    columns = [table.columns[key] for key in headers]
    cells = ([table.words(cell, column.kind) for cell in column.cells[:most]] for column in columns)
    return text_table(list(headers.values()), zip(*cells, strict=True))
