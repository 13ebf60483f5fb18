"""The look shared by all plots. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearcast.errors import InputError
from wearcast.runtime.files import atomic_file

BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
GREY, BLACK = "#B0B0B0", "#000000"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK)
_FORMATS = (".png", ".svg", ".pdf")


def new_figure(rows: int = 1, columns: int = 1, size: tuple[float, float] = (7, 4.2)) -> tuple[Figure, list[Axes]]:
    """A figure that needs no screen and no pyplot state, with its axes row by row."""
    figure = Figure(figsize=size, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in panels:
        axes.set_prop_cycle(color=PALETTE)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#E8E8E8")
        axes.set_axisbelow(True)
    return figure, panels


def plain(text: str) -> str:
    """Users' text for a label: Matplotlib would read it as a formula between dollar signs."""
    return text.replace("$", r"\$")


def check_plot(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a plot is written as {', '.join(_FORMATS)}")


def save_figure(figure: Figure, path: Path) -> None:
    check_plot(path)
    with atomic_file(path) as draft:
        figure.savefig(draft, dpi=120)
