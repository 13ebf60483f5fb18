"""The report's risk matrix, and the risk by circuit over time."""

from itertools import pairwise

import numpy as np

from wearcast.arrays import Floats
from wearcast.formatting import counted, figure, level, percent
from wearcast.planning.plan import Plan
from wearcast.planning.risk import PROBABILITIES, SIZE, RiskMatrix, circuit_risks, risk_matrix
from wearcast.report.columns import Column, Table
from wearcast.report.labels import Headers
from wearcast.report.section import Section

# These sections rank; the plan's own tables list everything.
_MOST_ELEMENTS, _MOST_DOUBTFUL, _MOST_CIRCUITS = 10, 5, 10
_MOST_LINES = 5  # more cannot be told apart in grey
_MOST_OVERHAULS = 4  # each takes two columns of a page's width
_MOST_CLASSES, _LONGEST_CLASS = 2, 14  # what fits under a column of the matrix
# Without consequences the table says nearly all, and Matplotlib would take longer than the rest of a smaller report.
_PLOTTED_FLEET = 1_000
_LEAST_CHANCE = 0.001  # as `percent` shows no smaller one
_NO_CIRCUIT = "(none given)"


def risk_sections(plan: Plan) -> list[Section]:
    """The matrix and the greatest risks, if consequences are given; the circuits, if there are any."""
    sections = [_matrix(plan), _greatest(plan)] if plan.prices.has_consequence else []
    return [*sections, _circuits(plan)] if (plan.elements["system"] != "").any() else sections


def _consequence(plan: Plan) -> str:
    return "Cost of a failure" if plan.prices.is_money else "Consequence"


def _matrix(plan: Plan) -> Section:
    matrix, doubtful = risk_matrix(plan), int(plan.elements["doubtful"].sum())
    chances = list(map(level, PROBABILITIES))
    rows = [f"{chances[0]} or more", *(f"{low} to {high}" for high, low in pairwise(chances)), f"under {chances[-1]}"]
    columns, cells = _column_labels(matrix), _cells(matrix)
    text = (
        "Each cell counts elements, by their probability of a limit by the next overhaul and by what a failure would "
    )
    text += "bring. Risk is the product of the two, so it grows towards the upper right."
    if doubtful:
        text += f" The forecast is in doubt for {counted(doubtful, 'element')}, whose true row may be higher."
    # With one consequence for all there is one column of counts, and shading would add nothing.
    if np.ptp(plan.prices.failure) == 0:
        table = {"chance": Column("Probability", rows)}
        for label, counts in zip(columns, zip(*cells, strict=True), strict=True):
            table[label] = Column(" ".join(label.split()), [" ".join(cell.split()) for cell in counts], "count")
        return Section("Risk matrix", text, Table(table))
    from wearcast.report.plots.risk import plot_matrix

    what = "Class of consequence" if matrix.bounds is None else _consequence(plan)
    return Section("Risk matrix", text, figures=[plot_matrix(cells, rows, columns, what)])


def _cells(matrix: RiskMatrix) -> list[list[str]]:
    def words(count: int, doubtful: int) -> str:
        return (f"{count:,}" if count else "–") + f"\n({doubtful:,} in doubt)" * bool(doubtful)

    return [list(map(words, *row)) for row in zip(matrix.counts.tolist(), matrix.doubtful.tolist(), strict=True)]


def _column_labels(matrix: RiskMatrix) -> list[str]:
    def named(names: list[str]) -> str:
        shown = [name if len(name) <= _LONGEST_CLASS else f"{name[: _LONGEST_CLASS - 1]}…" for name in names]
        return "\n".join(shown[:_MOST_CLASSES]) + ", …" * (len(names) > _MOST_CLASSES)

    if matrix.bounds is None:
        return list(map(named, matrix.classes))
    ends = list(map(figure, matrix.bounds))
    spans = [f"under\n{ends[0]}", *(f"{low} to\n{high}" for low, high in pairwise(ends)), f"{ends[-1]}\nor more"]
    return [f"{spans[place]}\n{named(matrix.classes[place])}".strip() for place in range(SIZE)]


def _greatest(plan: Plan) -> Section:
    """A doubtful element's small risk proves nothing, so those of the greatest consequence are named too."""
    table, prices = plan.elements, plan.prices
    chance, loss, doubtful = plan.chances[:, 0], prices.failure, table["doubtful"].to_numpy()
    risk = chance * loss
    order = np.lexsort([-loss, -risk])
    first, rest = np.split(order, [min(_MOST_ELEMENTS, int(np.count_nonzero(risk)))])
    rest = rest[doubtful[rest]]
    rest = rest[np.argsort(-loss[rest], kind="stable")[:_MOST_DOUBTFUL]]
    at, unknown = np.concatenate([first, rest]), ["not known"] * len(rest)
    rows, columns = table.iloc[at], {"element": Column("Element", table["element"].iloc[at].tolist())}
    if (rows["system"] != "").any():
        columns["system"] = Column(Headers.of(plan.forecast.fleet).system, rows["system"].tolist())
    columns["chance"] = Column("Probability", [*chance[first].tolist(), *unknown], "percent")
    if prices.classes is not None:
        columns["class"] = Column("Class", prices.classes[at].tolist())
    columns |= {
        "consequence": Column(_consequence(plan), loss[at].tolist(), "reading"),
        "risk": Column("Risk", [*_rounded(risk[first], plan), *unknown], "reading"),
        "action": Column("Action", [action.replace("-", " ").capitalize() for action in rows["action"]]),
        "doubtful": Column("In doubt", ["yes" if doubt else "" for doubt in doubtful[at]]),
    }
    text = "The forecast gives no element any risk by the next overhaul."
    if len(first):
        text = f"The risk by the next overhaul totals {figure(risk.sum())}{_unit(plan)}. "
        share = 1 - risk[order[len(first) :]].sum() / risk.sum()
        text += f"The table starts with {counted(len(first), 'element')}, with {percent(share)} of it."
    if len(rest):
        text += " The table ends with the doubtful elements of the greatest consequence."
    return Section("Greatest risks", text, Table(columns) if len(at) else None)


def _unit(plan: Plan) -> str:
    return "" if plan.prices.is_money else ", where a failure of the mildest class counts as 1"


def _circuits(plan: Plan) -> Section:
    risks, given = circuit_risks(plan), plan.prices.has_consequence
    what = "Expected loss" if given else "Expected number at a limit"
    names = [name or _NO_CIRCUIT for name in risks.names[:_MOST_CIRCUITS]]
    count, others = plan.chances.shape[1], len(risks.names) - len(names)

    def listed(values: np.ndarray) -> np.ndarray:
        """The worst circuits, and then the sum of the others."""
        return np.append(values[: len(names)], values[len(names) :].sum()) if others else values

    columns = {
        "system": Column(Headers.of(plan.forecast.fleet).system, names + [f"({others:,} more)"] * bool(others)),
        "elements": Column("Elements", listed(risks.elements).tolist(), "count"),
        "doubtful": Column("In doubt", listed(risks.doubtful).tolist(), "count"),
    }
    for label, losses in (("Nothing done", risks.idle), ("After replacing", risks.planned)):
        for at in np.unique(np.linspace(0, count - 1, _MOST_OVERHAULS).round().astype(int)):
            cells = _rounded(listed(losses[:, at]), plan)
            columns[f"{label} {at}"] = Column(f"{label}: by overhaul {at + 1}", cells, "reading")
    text = (
        f"{what} by each overhaul{_unit(plan) if given else ''}: if nothing is done, and after the replacements now. "
    )
    text += "Those with the greatest share at any overhaul come first. "
    text += "A new part is taken to outlast the plan, and later replacements are not counted."
    if risks.doubtful.any():
        text += " Where elements are in doubt, the true figures may be higher."
    figures = []
    if count > 1 and risks.idle.any() and (np.ptp(plan.prices.failure) or len(plan.elements) >= _PLOTTED_FLEET):
        from wearcast.report.plots.risk import plot_circuits

        worst = slice(_MOST_LINES)
        figures.append(plot_circuits(names[worst], risks.idle[worst], risks.planned[worst], what))
    return Section("Risk by circuit", text, Table(columns), figures)


def _rounded(losses: Floats, plan: Plan) -> list[float]:
    """To three digits, and no finer than a small chance of the mildest failure: the far tail would need exponents."""
    costs = plan.prices.failure[plan.prices.failure > 0]
    places = -int(np.floor(np.log10(_LEAST_CHANCE * (costs.min() if len(costs) else 1))))
    return [float(f"{loss:.3g}") for loss in losses.round(places)]
