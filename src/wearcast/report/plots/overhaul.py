"""Each part's survival against running hours, and what uses up the part that sets the interval."""

import numpy as np
from matplotlib.figure import Figure

from wearcast.engineering.overhaul.case import OverhaulCase
from wearcast.engineering.overhaul.survival import Overhaul, use_curve
from wearcast.report.plots.style import BLACK, BLUE, GREY, PALETTE, new_figure, plain


def plot_overhaul(case: OverhaulCase, result: Overhaul) -> Figure:
    figure, (left, right) = new_figure(1, 2, size=(11, 4.6))
    end = 1.4 * max(result.interval, result.logged_hours, result.year_hours)
    for place, (name, part) in enumerate(result.parts.items()):
        curve, colour = use_curve(case, name), PALETTE[place % len(PALETTE)]
        ahead = np.linspace(0, end - curve.hours[-1], 100)
        hours, used = np.r_[curve.hours, curve.hours[-1] + ahead], np.r_[curve.used, part.used + curve.rate * ahead]
        # Matplotlib hides a label that starts with an underscore, hence the space.
        left.plot(hours, np.exp(-used), color=colour, label=plain(f" {name}"))
        if part.interval <= end:
            left.plot(part.interval, np.exp(-part.resource), "o", color=colour)
    for place, resource in enumerate({part.resource for part in result.parts.values()}):
        left.axhline(np.exp(-resource), color=BLACK, linestyle="--", linewidth=1, label=None if place else "required")
    if result.logged_hours:
        left.axvspan(0, result.logged_hours, color=GREY, alpha=0.25, linewidth=0, label="logged")
    left.axvline(result.interval, color=BLACK, linestyle=":", label=f"overhaul: {result.interval:,.0f} h")
    left.set(xlim=(0, end), xlabel="running hours", ylabel="survival", title=plain(case.name or "Survival"))
    left.locator_params(axis="x", nbins=6)
    left.xaxis.set_major_formatter("{x:,.0f}")
    figure.legend(loc="outside lower center", ncols=6, frameon=False, fontsize="small")

    causes = sorted(result.parts[result.governing].year_use_by_cause.items(), key=lambda item: item[1])
    right.barh([plain(cause) for cause, _ in causes], [use for _, use in causes], color=BLUE)
    right.set(xlabel="resource used in a year", title=plain(f"What uses up {result.governing}"))
    return figure
