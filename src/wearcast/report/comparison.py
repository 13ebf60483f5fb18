"""The page of a comparison."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from wearcast.evaluation.backtest import Backtest
from wearcast.evaluation.config import VIEW_TITLES
from wearcast.report import leaderboard
from wearcast.report.plots.comparison import comparison_figures
from wearcast.report.section import Section
from wearcast.report.writing import write_report

_VIEWS = {
    "sisters": "Each element was cut while most of its sisters kept their whole records.",
    "fleet": "All elements were cut together, so no model saw what comes later.",
}
_CALIBRATION = (
    "An honest forecast lies on the diagonal. Lives above it ended sooner than forecast, which is the dangerous side. "
    "A curve flatter than the diagonal means that the bands are too narrow; a model without a band is a level line."
)


def write_comparison(
    path: str | Path, result: Backtest, files: Sequence[str | Path] = (), figures: Mapping[str, Figure] | None = None
) -> None:
    """Write the leaderboards and plots as one HTML file. `files` are the inputs, named with their digests."""
    figures = figures or comparison_figures(result)
    verdicts = [f"{VIEW_TITLES[view]}: {said}" for view in result.views if (said := leaderboard.verdict(result, view))]
    opening = [*verdicts, *leaderboard.remarks(result), leaderboard.method(result)]
    sections = [Section("Result", "\n\n".join(opening), figures=[figures["scores"]])]
    for view in result.views:
        for number, (title, extent, table) in enumerate(leaderboard.tables(result, view)):
            sections.append(Section(title, extent if number else f"{_VIEWS[view]} {extent}", table))
    against = [figure for name, figure in figures.items() if name.startswith(("life-", "reading-"))]
    cone = f"The black line is a perfect forecast, and the grey wedge is within {result.config.alpha:.0%} of it."
    sections += [
        Section("Calibration", _CALIBRATION, figures=[figures["calibration"]]),
        Section("Forecast against truth", f"Medians with their 90% bands. {cone}", figures=against),
        Section("What the columns mean", "\n\n".join(leaderboard.legend(result))),
    ]
    write_report(path, None, files=files, title="Model comparison", sections=sections)
