"""Availability against the inspection interval."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from wearcast.engineering.interval.availability import SMALLEST, states
from wearcast.engineering.interval.study import FLAT, DefectStudies, IntervalStudy
from wearcast.report.plots.style import BLACK, BLUE, GREEN, ORANGE, PALETTE, RED, new_figure, plain


def plot_interval(result: IntervalStudy | DefectStudies) -> Figure:
    """One type of defect with its bounds and plans, or a curve for each of several."""
    figure, (axes,) = new_figure(size=(8, 4.8))
    studies = result.defects if isinstance(result, DefectStudies) else {"": result}
    marked = [
        at
        for study in studies.values()
        for at in (study.optimum, study.present, study.cheapest, study.within_budget)
        if at
    ]
    intervals = np.geomspace(min(at.interval for at in marked) / 6, max(at.interval for at in marked) * 4, 300)
    if isinstance(result, DefectStudies):
        for place, (name, study) in enumerate(studies.items()):
            colour, dashes = PALETTE[place % len(PALETTE)], ("-", "--", ":")[place // len(PALETTE) % 3]
            curve = _curve(study.rate, study.duration, intervals)
            axes.plot(intervals, curve, dashes, color=colour, label=plain(f"{name}: {study.interval:,.0f} h"))
            axes.plot(study.interval, study.availability, "o", color=colour)
    else:
        _one(axes, result, intervals)
    levels = {study.required.availability for study in studies.values() if study.required}
    for level in sorted(levels):
        axes.axhline(level, color=RED, linestyle="--", linewidth=1, label=f"required: {level:g}")
    lowest = min([at.availability for at in marked] + list(levels))
    axes.set(xscale="log", xlim=intervals[[0, -1]], xlabel="inspection interval, h", ylabel="availability")
    if intervals[-1] / intervals[0] < 500:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.set(ylim=(max(1 - max(2 * (1 - lowest), 1e-9), 0), 1), title="Availability against the inspection interval")
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    return figure


def _curve(rate: float, duration: float, intervals: np.ndarray) -> list[float]:
    return [states(rate, interval, duration).availability for interval in intervals]


def _one(axes: Axes, study: IntervalStudy, intervals: np.ndarray) -> None:
    axes.plot(intervals, _curve(study.rate, study.duration, intervals), color=BLUE)
    if counted := study.rate_from_counts:
        rates = counted.low or max(study.rate / 1e9, SMALLEST), counted.high
        upper, lower = (_curve(rate, study.duration, intervals) for rate in rates)
        label = f"{100 * counted.confidence:g}% confidence in the rate"
        axes.fill_between(intervals, lower, upper, color=BLUE, alpha=0.15, linewidth=0, label=label)
    flat = intervals[(intervals >= study.flat_range.shortest) & (intervals <= study.flat_range.longest)]
    label = f"within {FLAT:.0%} of the least time lost"
    axes.plot(flat, _curve(study.rate, study.duration, flat), color=BLUE, linewidth=4, label=label)
    for name, at, mark, colour in (
        ("optimum", study.optimum, "o", BLACK),
        ("present", study.present, "s", ORANGE),
        ("cheapest", study.cheapest, "v", GREEN),
        ("best within budget", study.within_budget, "^", RED),
    ):
        if at:
            other = getattr(at, "duration", study.duration)
            label = f"{name}: {at.interval:,.0f} h" + (f", taking {other:g} h" if other != study.duration else "")
            axes.plot(at.interval, at.availability, mark, color=colour, label=label)
