"""One element's picture in Matplotlib, for notebooks."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, PercentFormatter

from wearcast.defaults import RISK
from wearcast.errors import InputError
from wearcast.fleet.events import DEFECT, FAILURE, REMOVAL, REPAIR, REPLACEMENT
from wearcast.forecasting.distributions import Distributions
from wearcast.forecasting.table import governing
from wearcast.formatting import level
from wearcast.planning.schedule import make_clock
from wearcast.report.chart_data import Picture, Sisters, pictures
from wearcast.report.plots.style import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, new_figure, plain

# The page's shapes and colours. The shape alone tells the kind, for print.
_MARKS = {
    FAILURE: ("X", RED),
    DEFECT: ("^", PURPLE),
    REPAIR: ("P", GREEN),
    REPLACEMENT: ("D", GREEN),
    REMOVAL: ("s", BLACK),
}
# A caption takes its height from the plot, so it has only the latest events, in lines that fit the narrowest panel.
_MOST_UNMARKED, _CAPTION_LETTERS = 4, 60


class _NotebookFigure(Figure):
    """Shows itself in a notebook even where pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        from io import BytesIO

        image = BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()


def plot_element(forecast: Distributions, element: str) -> Figure:
    """An element's readings, forecast fan, limit, straight line and sisters, over its life distribution.

    Each parameter has a column, and the one that governs comes first.
    """
    name = str(element)
    rows = np.flatnonzero(forecast.fleet.element == name)
    if not len(rows):
        raise InputError(f"the forecast has no element {name!r}")
    own = forecast.take(rows)
    clock = make_clock(own.fleet, None, None)
    order = np.argsort(~governing(own.fleet, own.life_quantiles([RISK, 0.5])), kind="stable")
    figure, panels = new_figure(2, len(rows), (max(7.5, 4.6 * len(rows)), 5.8))
    figure.__class__ = _NotebookFigure
    panels[0].get_gridspec().set_height_ratios([3, 1])  # type: ignore[union-attr]
    sisters = Sisters(forecast)
    for column, picture in enumerate(pictures(forecast, rows[order], clock.overhauls + clock.lag[order, None])):
        top, bottom = panels[column], panels[len(rows) + column]
        if not picture.value_label:  # the life takes both panels
            top.set_subplotspec(top.get_gridspec()[:, column])  # type: ignore[index]
            bottom.remove()
            bottom = top
        _draw_wear(top, picture, sisters)
        _draw_life(bottom, picture)
        if len(rows) > 1:
            top.set_title(plain(picture.parameter + (" (governs)" if column == 0 else "")), fontsize="medium")
    states = {"removed from service": own.fleet.removed, "failed in service": own.fleet.failed}
    states |= {"inadmissible defect found": own.fleet.defect, "doubtful readings": own.doubtful}
    found = next((f" ({words})" for words, flags in states.items() if flags.any()), "")
    figure.suptitle(plain(name + found), fontweight="bold")
    entries = {text: mark for axes in panels for mark, text in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=5, frameon=False, fontsize="small")
    return figure


def _draw_wear(axes: Axes, picture: Picture, sisters: Sisters) -> None:
    for row, curve in sisters.of(picture.row).items():
        if row != picture.row:
            axes.plot(*(curve + picture.start).T, ".-", color=GREY, lw=0.7, ms=2, alpha=0.7, label="Like elements")
    if len(picture.limit):
        time, lowest, low, median, high, highest = picture.fan.T
        axes.fill_between(time, lowest, highest, color=BLUE, alpha=0.16, lw=0, label="90% band")
        axes.fill_between(time, low, high, color=BLUE, alpha=0.3, lw=0, label="50% band")
        axes.plot(time, median, color=BLUE, lw=2, label="Forecast")
        axes.plot(*picture.line.T, "--", color=ORANGE, lw=1.8, label="Straight line")
        axes.plot(*picture.limit.T, color=RED, lw=1.8, label="Limit")
    if picture.value_label:
        axes.plot(*picture.readings.T, "o", color=BLACK, ms=4 if len(picture.readings) < 50 else 2, label="Readings")
    for mark in picture.marks:
        shape, colour = _MARKS[mark.kind]
        axes.axvline(mark.time, color=colour, lw=0.8, alpha=0.5)
        axes.plot(mark.time, mark.value, shape, color=colour, ms=7, clip_on=False, label=mark.kind.capitalize())
    if earlier := picture.unmarked:
        more = [f"{len(earlier) - _MOST_UNMARKED} more"] * (len(earlier) > _MOST_UNMARKED)
        caption = textwrap.fill(f"Not drawn: {'; '.join(more + earlier[-_MOST_UNMARKED:])}", _CAPTION_LETTERS)
        axes.set_xlabel(plain(caption), loc="left", fontsize="small")
    axes.set(ylim=picture.values, ylabel=plain(picture.value_label))
    axes.tick_params(labelbottom=not picture.value_label)
    _draw_time(axes, picture)


def _draw_life(axes: Axes, picture: Picture) -> None:
    axes.fill_between(*picture.chance.T, color=BLUE, alpha=0.16, lw=0)
    axes.plot(*picture.chance.T, color=BLUE, lw=2)
    axes.axhline(RISK, color=RED, lw=1, ls="-.", label=f"{level(RISK)} risk")
    if np.isfinite(picture.line_end):
        axes.axvline(picture.line_end, color=ORANGE, lw=1.8, ls="--")
    event = "limit is reached" if len(picture.limit) else "life has ended"
    axes.set(ylim=(0, 1.05), xlabel=plain(picture.time_label), ylabel=f"Chance that the\n{event}")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    _draw_time(axes, picture)


def _draw_time(axes: Axes, picture: Picture) -> None:
    for time in picture.overhauls:
        axes.axvline(time, color="#555555", lw=0.9, ls=":", label="Overhauls")
    axes.set_xlim(picture.times)
    axes.locator_params(axis="x", nbins=5)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:,.10g}" if abs(x) >= 1e4 else f"{x:.10g}"))
