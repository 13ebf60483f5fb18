"""The risk matrix, and the risk of the worst circuits over time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from wearcast.arrays import Floats
from wearcast.formatting import figure as number
from wearcast.report.plots.style import BLACK, PALETTE, new_figure, plain

# Lightness alone carries the risk, so it survives a grey printer and any colour blindness.
_SHADES = "Oranges"
_DARK = 0.7  # on a deeper shade than this, white text has the better contrast
_MARKERS = "osD^v"  # so that lines differ without their colours
_LONGEST_NAME = 28  # characters; a longer name would leave no room for the plot


def plot_matrix(cells: Sequence[Sequence[str]], rows: Sequence[str], columns: Sequence[str], what: str) -> Figure:
    """`cells` are the texts, row by row from the most probable. `what` names the consequence."""
    figure, (axes,) = new_figure(size=(7.6, 3.9))
    row, column = np.indices((len(rows), len(columns)))
    risk = column + row[::-1]
    shade = risk / risk.max()
    edges = np.arange(len(columns) + 1) - 0.5, np.arange(len(rows) + 1) - 0.5
    axes.grid(False)
    axes.pcolormesh(*edges, shade, cmap=_SHADES, vmin=0, vmax=1, edgecolors="white", linewidth=2)
    for (y, x), depth in np.ndenumerate(shade):
        axes.text(x, y, cells[y][x], ha="center", va="center", color="white" if depth > _DARK else BLACK, weight="bold")
    axes.set_xticks(range(len(columns)), map(plain, columns), fontsize="small")
    axes.set_yticks(range(len(rows)), rows, fontsize="small")
    axes.set(xlabel=what, ylabel="Probability of a limit by the next overhaul")
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return figure


def plot_circuits(names: Sequence[str], idle: Floats, planned: Floats, what: str) -> Figure:
    """A line for each circuit, with the overhauls across. The two panels share one scale."""
    figure, panels = new_figure(columns=2, size=(9, 3.1))
    overhauls = np.arange(idle.shape[1]) + 1
    for axes, losses, title in zip(
        panels, (idle, planned), ("If nothing is done", "After the replacements now"), strict=True
    ):
        for loss, colour, marker in zip(losses, PALETTE, _MARKERS, strict=False):
            axes.plot(overhauls, loss, color=colour, marker=marker, markevery=len(overhauls) // 10 + 1, clip_on=False)
        axes.set(title=title, xlabel="By overhaul", ylim=(0, 1.05 * idle.max()))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    panels[0].set_ylabel(what)
    panels[1].tick_params(labelleft=False)
    labels = [plain(_short(name)) for name in names]
    figure.legend(panels[0].lines, labels, loc="outside right upper", frameon=False)
    return figure


def _short(name: str) -> str:
    """On one line, and with both ends, since long names often differ only at the last."""
    name, half = "".join(sign if sign.isprintable() else " " for sign in name), _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"
