"""The two curves whose crossing is a boiler tube's limit state, and the residual lives of many tubes."""

import math

import numpy as np
from matplotlib.figure import Figure

from wearcast.engineering.tube.life import TubeCase, TubeLife
from wearcast.engineering.tube.table import TubeBank
from wearcast.report.plots.style import BLACK, BLUE, GREY, ORANGE, new_figure, plain

_TUBES = 25


def plot_tube(case: TubeCase, life: TubeLife) -> Figure:
    figure, (axes,) = new_figure(size=(8, 5))
    end = 1.3 * max(life.age, life.limit_time if math.isfinite(life.limit_time) else case.design_life, 1.0)
    # Both curves are steepest when the tube is new.
    times = end * np.linspace(0, 1, 400) ** 2
    spare, tolerance = np.array([case.spare_wall(time) for time in times]), case.mill_tolerance * case.wall
    axes.plot(times, spare, color=BLUE, label="wall that strength can spare")
    if tolerance:
        axes.plot(times, spare - tolerance, "--", color=BLUE, label="the same, less the mill tolerance")
    axes.plot(times, [case.oxide(time) for time in times], color=ORANGE, label="oxide on both sides")
    axes.plot(times, [case.code_loss(time) for time in times], ":", color=GREY, label="the code's linear allowance")
    if case.readings:
        points = [(reading.time, reading.loss(case.built_wall)) for reading in case.readings]
        axes.plot(*zip(*points, strict=True), "s", color=ORANGE, label="readings")
    for time, margin in {life.limit_time_with_tolerance: tolerance, life.limit_time: 0.0}.items():
        if 0 < time < end:
            point = time, case.spare_wall(time) - margin
            axes.plot(*point, "o", color=BLACK, fillstyle="none" if margin else "full")
            axes.annotate(f"{time:,.0f} h", point, xytext=(3, 9), textcoords="offset points")
    losses = [reading.loss(case.built_wall) for reading in case.readings]
    top = 1.15 * max(spare[len(times) // 10], case.oxide(end), *losses)
    axes.set(xlim=(0, end), ylim=(0, top or None), xlabel="operating hours", ylabel="mm")
    axes.set_title(plain(case.name or "Time to the limit state"))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    return figure


def plot_tubes(bank: TubeBank) -> Figure:
    """The tubes with the least residual life. One without a figure keeps its row, so that it is not overlooked."""
    tubes = bank.tubes[:_TUBES][::-1]
    figure, (axes,) = new_figure(size=(8, 2 + 0.25 * len(tubes)))
    rows = range(len(tubes))
    for lives, colour, height, label in (
        ([tube.residual_life for tube in tubes], BLUE, 0.8, "whole wall"),
        ([tube.residual_life_with_tolerance for tube in tubes], ORANGE, 0.4, "less the mill tolerance"),
    ):
        axes.barh(rows, [life if life and life < math.inf else 0 for life in lives], height, color=colour, label=label)
    for row, tube in enumerate(tubes):
        if words := {None: "no answer", 0: "at its limit", math.inf: "no limit"}.get(tube.residual_life):
            axes.text(0, row, f" {words}", va="center")
    axes.set_yticks(rows, [plain(tube.element) for tube in tubes])
    title = "Residual life" if len(tubes) == len(bank.tubes) else f"The worst {_TUBES} of {len(bank.tubes):,} tubes"
    axes.set(xlim=(0, None), xlabel="residual life, h", title=title)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize="small")
    return figure
