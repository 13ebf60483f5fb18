"""The plot of a training run."""

from itertools import pairwise

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wearcast.models.mlp.callbacks import TrainingHistory
from wearcast.report.plots.style import BLACK, GREY, new_figure, plain


def plot_training(parameter: str, record: TrainingHistory) -> Figure:
    """Both errors by epoch, with each growth and the epoch that was kept."""
    figure, (axes,) = new_figure()
    numbers = [epoch.number for epoch in record.history]
    axes.plot(numbers, [epoch.loss for epoch in record.history], label="training set")
    axes.plot(numbers, [epoch.control for epoch in record.history], label="control set")
    axes.plot(record.best.number, record.best.control, "o", color=BLACK, label="kept")
    for before, after in pairwise(record.history):
        if after.hidden != before.hidden:
            axes.axvline(before.number, color=GREY, linestyle=":")
            units = "+".join(map(str, after.hidden))
            axes.text(before.number, 0.5, f"{units} units", transform=axes.get_xaxis_transform(), rotation=90)
    axes.set(title=plain(parameter), xlabel="epoch", ylabel="error", yscale="log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(frameon=False, loc="upper right")
    return figure
