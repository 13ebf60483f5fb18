"""All models on five simulated worlds: `python -m experiments.worlds`.

Each world is backtested in both views against its true lives. The simplest one also has its exact answer,
which no model can beat but by luck.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import gammaincinv

from experiments.publish import publish
from experiments.workers import on_all_cores
from wearcast.config import load_config
from wearcast.evaluation.backtest import Backtest, backtest
from wearcast.evaluation.config import BacktestConfig, ComparisonConfig
from wearcast.evaluation.metrics import CASE_LEVELS
from wearcast.evaluation.scores import ALL, NEAR, board, score_cases
from wearcast.fleet.options import ReadOptions
from wearcast.forecasting.table import level_name
from wearcast.models.mlp.config import CaseCounts, Growth, TrainingConfig
from wearcast.models.mlp.model import Mlp
from wearcast.models.registry import MODELS, make_forecaster
from wearcast.physics.fleet_config import FleetConfig
from wearcast.physics.passage import life_probability, life_quantiles
from wearcast.physics.simulator import simulate
from wearcast.physics.wear import WearModel
from wearcast.reading.read import read_records
from wearcast.report import leaderboard
from wearcast.report.plots.comparison import plot_against_truth, plot_calibration
from wearcast.report.plots.style import BLUE, new_figure
from wearcast.tracking.comparison import log_comparison
from wearcast.tracking.runs import start_run

CONFIGS = Path(__file__).resolve().parent.parent / "configs"
PAGE, SEED, HORIZON = "simulated-worlds.md", 0, 0.25
BACKTEST = BacktestConfig(cuts=(0.7,), folds=2)
# Fifteen networks are trained, so each gets a smaller course than the default.
TRAINING = TrainingConfig(cases=CaseCounts(simulated=12_000), growth=Growth(step=0))
EXACT = "exact answer"
TITLES = {
    "simplest": "Simplest case",
    "unequal-rates": "Unequal rates",
    "bending": "Bending curves",
    "noisy-gauge": "Noisy gauge",
    "outside": "Outside our models",
}


def fleet_config(world: str) -> FleetConfig:
    if world == "bending":
        return load_config(CONFIGS / "fleets" / "bending.yaml", FleetConfig)
    return load_config(CONFIGS / "comparisons" / f"{world}.yaml", ComparisonConfig).fleet


def outside_world(elements: int = 500, seed: int = SEED) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Inspections and true lives that do not come from the wear model f1 + f2.

    Slow even corrosion goes on until a coating fails, at a Weibull age that nothing foretells. A pit then deepens as
    the square root of time. Rare knocks add Pareto amounts of wear, and the gauge's errors follow Student's t.
    """
    random = np.random.default_rng(seed)
    even, pit = (random.lognormal(np.log(usual), 0.25, (elements, 1)) for usual in (0.2, 0.9))
    onset = 0.55 * random.weibull(2, (elements, 1))
    knock_ages = random.exponential(1.0, (elements, 12)).cumsum(axis=1)
    knocks = 0.05 * (1 + random.pareto(2.5, knock_ages.shape))

    def wear(age: np.ndarray) -> np.ndarray:
        struck = ((knock_ages[:, None] <= age[:, :, None]) * knocks[:, None]).sum(axis=2)
        return even * age + pit * np.sqrt(np.maximum(age - onset, 0)) + struck

    end = np.zeros((elements, 1))
    for step in 0.5 ** np.arange(-5, 30):
        end += step * (wear(end + step) < 1)
    age = 0.08 * (np.arange(1, 15) + random.uniform(-0.25, 0.25, (elements, 14)))
    reading = wear(age) + 0.008 * random.standard_t(3, age.shape)
    held = (age <= random.uniform(0.25, 1.1, (elements, 1))) & ((reading >= 1).cumsum(axis=1) - (reading >= 1) == 0)
    names = np.array([f"E{number:04}" for number in range(elements)], object)
    inspections = {
        "element": names[np.nonzero(held)[0]],
        "parameter": "wear",
        "time": age[held],
        "value": reading[held],
    }
    return pd.DataFrame(inspections), pd.DataFrame({"element": names, "parameter": "wear", "limit_time": end[:, 0]})


def with_exact_answer(result: Backtest, model: WearModel) -> Backtest:
    """Add the closed form of the simplest case, which knows the true constants, as an unranked model."""
    cases = result.cases[result.cases["model"] == "linear"].assign(model=EXACT)
    beta = cases["value"].to_numpy()
    quantiles = {"life": life_quantiles(model, CASE_LEVELS, beta=beta)}
    for reading in ("next", "last"):
        ahead = cases[[f"{reading}_ahead"]].to_numpy()
        drawn = model.f2.size * gammaincinv(ahead / model.f2.spacing, CASE_LEVELS)
        quantiles[reading] = beta[:, None] + model.f1.rate * ahead + drawn
    for what, table in quantiles.items():
        cases[[f"{what}_{level_name(level)}" for level in CASE_LEVELS]] = table
    cases["life_chance"] = [life_probability(model, [t], beta=b)[0] for t, b in zip(cases["life"], beta, strict=True)]
    cases["replace_at"] = life_quantiles(model, [1 / (1 + result.config.late_cost)], beta=beta)[:, 0]
    cases = pd.concat([result.cases, cases], ignore_index=True)
    return replace(result, cases=cases, scores=score_cases(cases, result.config, SEED, [EXACT]))


def run_world(world: str) -> Backtest:
    if world == "outside":
        inspections, lives = outside_world()
    else:
        simulation = simulate(fleet_config(world), SEED)
        inspections, lives = simulation.inspections, simulation.lives
    models = {name: Mlp(SEED, TRAINING) if name == "mlp" else make_forecaster(name, SEED) for name in MODELS}
    records = read_records(inspections, ReadOptions(initial=0, limit=1, horizon=HORIZON))
    result = backtest(records, models, BACKTEST, seed=SEED, lives=lives)
    if result.errors:
        raise SystemExit(f"{world}: {result.errors}")
    with start_run(f"worlds: {world}", experiment="wearcast-experiments") as run:
        run.log_params({"world": world, "seed": SEED})
        run.log_fleet(result.fleet)
        log_comparison(run, result, models, {})
    return with_exact_answer(result, fleet_config(world).parameters["wear"]) if world == "simplest" else result


def summary(results: dict[str, Backtest]) -> pd.DataFrame:
    """Life CRPS, as models by worlds. A cell gives each view's figure."""
    columns = {}
    for world, result in results.items():
        views = pd.DataFrame({view: board(result.scores, view)["life_crps"] for view in BACKTEST.views})
        columns[TITLES[world]] = views.apply(lambda row: "/".join(f"{crps:#.3g}" for crps in row), axis=1)
    return pd.DataFrame(columns).reindex([*MODELS, EXACT]).rename_axis("Model").reset_index()


def details(result: Backtest) -> pd.DataFrame:
    """`auto` and its cheapest rival, with the whole fleet cut at once, which is the harder view. MLflow has all."""
    table = leaderboard.shown_board(result, "fleet", ALL, {"life_error": leaderboard.LIFE["life_error"]})
    scores, near = board(result.scores, "fleet"), board(result.scores, "fleet", NEAR)
    table["Near overhaul"] = near["life_error"].reindex(scores.index).to_numpy()
    for metric in ("life_coverage", "failed_early", "cost"):
        table[leaderboard.LIFE[metric].title] = scores[metric].to_numpy()
    rival = scores["cost"].drop(["auto", EXACT], errors="ignore").idxmin()
    return table[scores.index.isin(["auto", rival])]


def plot_worlds(results: dict[str, Backtest]) -> Figure:
    figure, panels = new_figure(1, len(results), (12, 2.8))
    for axes, (world, result) in zip(panels, results.items(), strict=True):
        fleet = result.fleet
        for start, stop in zip(fleet.offsets[:40], fleet.offsets[1:], strict=False):
            axes.plot(fleet.time[start:stop], fleet.value[start:stop], color=BLUE, linewidth=0.6, alpha=0.6)
        axes.set(title=TITLES[world], xlabel="Age", xlim=(0, 1.1), ylim=(-0.1, 1.2))
    panels[0].set_ylabel("Reading; the limit is 1")
    return figure


def main() -> None:
    results = dict(zip(TITLES, on_all_cores(run_world, zip(TITLES)), strict=True))
    params = {"seed": SEED, "backtest": BACKTEST, "training": TRAINING}
    note = "Simulated data."
    publish("worlds", PAGE, summary(results), figures={"worlds": plot_worlds(results)}, params=params, note=note)
    shares = {column.title: ".0%" for column in leaderboard.LIFE.values() if column.percent}
    table = pd.concat({TITLES[world]: details(result) for world, result in results.items()}, names=["World", None])
    figures = {
        "worlds-bending-lives": plot_against_truth(results["bending"], "sisters"),
        "worlds-bending-calibration": plot_calibration(results["bending"]),
    }
    table = table.reset_index("World")
    publish("worlds-details", PAGE, table, formats=shares, figures=figures, params=params, note=note)


if __name__ == "__main__":
    main()
