"""A network's condition over the coming years, and what renewing each group would gain."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wearcast.engineering.network.case import NetworkCase
from wearcast.engineering.network.condition import Network
from wearcast.report.plots.style import BLACK, BLUE, new_figure, plain

_GROUPS = 15


def plot_network(case: NetworkCase, result: Network) -> Figure:
    figure, (left, right) = new_figure(1, 2, size=(11, 5))
    years, mark = [at.year for at in result.outlook], "" if case.years else "o"
    for name in result.components:
        index = [at.components[name].index for at in result.outlook]
        left.plot(years, index, marker=mark, linewidth=1, label=plain(f"index of {name}"))
    system, series = [at.system for at in result.outlook], [at.series for at in result.outlook]
    left.plot(years, system, marker=mark, color=BLACK, linewidth=2.5, label="system: weighted index")
    left.plot(years, series, "--", marker=mark, color=BLACK, label="system: series product")
    for best in result.measures[:1]:
        left.plot(years, best.outlook, ":", marker=mark, color=BLACK, label=plain(f"index after: {best.name}"))
    left.set(ylim=(0, 1.02), xlabel="years from today", ylabel="condition", title=plain(case.name or "Condition"))
    left.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="small")

    groups = result.groups[:_GROUPS][::-1]
    right.barh([plain(f"{group.component}/{group.group}") for group in groups], [g.gain for g in groups], color=BLUE)
    right.set(xlabel="gain in the system's index", title="If one group were new")
    return figure
