"""Mityushov's figure of sample paths for the three cases, and the simulator beside their closed form."""

import numpy as np
import pandas as pd
from scipy.stats import gamma

from experiments.publish import DOCS, publish
from wearcast.config import load_config
from wearcast.physics.passage import life_probability, life_quantiles
from wearcast.physics.simulator import FleetConfig, simulate
from wearcast.report.plots.style import BLACK, BLUE, GREY, RED, new_figure

FLEETS = DOCS.parent / "configs" / "fleets"
CASES = ("paper-1", "paper-2", "paper-3")
ELEMENTS, DRAWN, STEPS = 40_000, 25, (0.1, 0.01)
LEVELS = (0.05, 0.5, 0.95)
FIGURES = ("mean beta(1)", "sd beta(1)", "P(life <= 1)", "life 5%", "life 50%", "life 95%")


def config(case, *changes):
    return load_config(FLEETS / f"{case}.yaml", FleetConfig, ["inspections={age: 1, count: 1}", *changes])


def rows(case):
    wear = config(case).parameters["wear"]
    drawn = gamma(1 / wear.f2.spacing, loc=wear.f1.rate, scale=wear.f2.size)
    yield "closed form", drawn.mean(), drawn.std(), life_probability(wear, 1)[0], *life_quantiles(wear, LEVELS)
    for step in STEPS:
        lives = simulate(config(case, f"elements={ELEMENTS}", f"solver_step={step}")).lives
        beta, life = lives["beta"], lives["limit_time"]
        yield f"simulated, step {step}", beta.mean(), beta.std(), (life <= 1).mean(), *life.quantile(LEVELS)


def picture():
    figure, panels = new_figure(2, 3, (10.5, 5.2))
    panels[0].get_gridspec().set_height_ratios([3, 1])
    times = np.linspace(0, 1.6, 321)
    for case, paths, below in zip(CASES, panels[:3], panels[3:], strict=True):
        fleet = config(case, f"elements={DRAWN}", "solver_step=0.005")
        wear = fleet.parameters["wear"]
        beta = simulate(fleet).paths(times)["beta"].to_numpy().reshape(DRAWN, -1)
        paths.plot(times, beta.T, color=BLUE, linewidth=0.7, alpha=0.6)[0].set_label("sample paths")
        paths.plot(times, wear.f1.rate * times, color=BLACK, linestyle="--", linewidth=1, label="f1 alone")
        paths.axhline(1, color=RED, label="limit")
        paths.set(
            xlim=times[[0, -1]],
            ylim=(0, 1.06),
            title=rf"$\alpha_1$ = {wear.f1.rate:g}, $\lambda$ = {1 / wear.f2.size:g}",
        )
        lives = simulate(config(case, "elements=5000")).lives["limit_time"]
        below.hist(lives, np.arange(0, 2.5, 0.04), density=True, color=GREY, label="simulated")
        below.plot(
            times, np.gradient(life_probability(wear, times), times), color=BLACK, linewidth=1, label="closed form"
        )
        below.set(xlim=times[[0, -1]], ylim=(0, 4.3), xlabel="time, design lives")
    panels[0].set_ylabel(r"share of life used, $\beta$")
    panels[3].set_ylabel("density of life")
    panels[0].legend(loc="lower right", frameon=False)
    panels[3].legend(loc="upper left", frameon=False)
    return figure


def main():
    publish(
        "sample-paths",
        "simulator.md",
        # The last case has the greatest scatter.
        pd.DataFrame(rows(CASES[-1]), columns=["method", *FIGURES]),
        formats=dict.fromkeys(FIGURES, ".4f"),
        figures={"sample-paths": picture()},
        params={"elements": ELEMENTS, "steps": STEPS},
        note=f"Each simulated row has {ELEMENTS:,} elements.",
    )


if __name__ == "__main__":
    main()
