"""Run simulated plants through successive overhauls under several policies, with costs.

    python -m experiments.policies [--model NAME] [--plants N]

At each overhaul every element is read, and a policy replaces it or lets it run to the next. Each element is
followed until it is replaced, so every policy and margin meets the same elements and the same readings.
In the refinery of `life_cycles.py`, readings have a price too, and each policy chooses its own.
"""

import argparse
import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator, PercentFormatter

from experiments import life_cycles
from experiments.publish import DOCS, publish
from experiments.workers import on_all_cores
from wearcast.arrays import Bools, Floats, Ints
from wearcast.config import load_config
from wearcast.defaults import RISK
from wearcast.fleet.fleet import Fleet
from wearcast.models.registry import MODELS, make_forecaster
from wearcast.physics.simulator import FleetConfig, simulate
from wearcast.planning.plan import make_plan
from wearcast.reading.read import read_fleet
from wearcast.report.plots.style import BLUE, GREEN, ORANGE, PURPLE, new_figure

FLEETS = Path(__file__).resolve().parent.parent / "configs" / "fleets"
# The cost of reaching a limit in service, over that of a replacement.
FAILURE_COST = 10
# A model is fitted anew at every so many overhauls, and forecasts at all of them.
REFIT_EVERY = 4
RISKS = np.unique([*np.geomspace(1e-12, 1e-5, 8), *np.geomspace(1e-4, 0.7, 40), 0.01, RISK, 0.2])
FACTORS = np.unique([*np.geomspace(0.3, 20, 80), 1, 2])
RESERVES = np.linspace(0, 0.5, 51)
# Each margin takes a run of its own in the refinery, so there are fewer.
MARGINS, REFINERY_CIRCUITS = (1.5, 2, 2.5, 3), 15


@dataclass(frozen=True)
class Case:
    title: str
    config: str
    elements: int
    interval: float  # between overhauls
    ages: tuple[int, int]  # at the first overhaul, in intervals


CASES = (
    Case("Steam line", "steam-line.yaml", 300, 25_000, (2, 10)),
    Case("Simplest case", "paper-2.yaml", 300, 0.1, (1, 5)),
)


@dataclass(frozen=True)
class Plant:
    """What would be read at each overhaul if nothing were ever replaced, and the truth."""

    interval: float
    criteria: dict[str, object]
    readings: pd.DataFrame  # an inspection table, with each row's element `number` and `overhaul` (below 0: history)
    names: pd.Index
    age: Floats  # (elements, overhauls)
    life: Floats  # (elements,): the age at the first limit

    def fleet(self, until: Ints, chosen: Bools) -> Fleet:
        """The chosen elements' readings, each up to its own overhaul `until`."""
        number = self.readings["number"].to_numpy()
        rows = chosen[number] & (self.readings["overhaul"].to_numpy() <= until[number])
        table = self.readings[rows].drop(columns=["number", "overhaul"])
        return read_fleet(table, criteria=self.criteria, horizon=self.interval)


def build_plant(case: Case, seed: int) -> Plant:
    # No rule foresees a sudden defect, so defects would add the same failures to all.
    config = load_config(FLEETS / case.config, FleetConfig).model_copy(
        update={"elements": case.elements, "defects": None}
    )
    simulation = simulate(config, seed)
    life = simulation.lives.groupby("element", sort=False)["limit_time"].min()
    first = np.random.default_rng(seed).integers(*case.ages, case.elements, endpoint=True)
    # An element that was past its limit before the first overhaul would not be there.
    first = np.minimum(first, np.maximum(np.ceil(life.to_numpy() / case.interval) - 1, 1))
    overhauls = np.arange(1 - case.ages[1], (life.to_numpy() / case.interval - first).max() + 2).astype(int)
    age = np.maximum(first[:, None] + overhauls, 0) * case.interval
    paths = simulation.paths(age)
    readings = paths[["element", "parameter", "time"]].assign(
        value=paths["reading"],
        number=life.index.get_indexer(paths["element"]),
        overhaul=np.resize(overhauls, len(paths)),
    )
    if config.groups:
        readings["group"] = readings["element"].map(simulation.inspections.groupby("element")["group"].first())
    readings = readings[readings["time"] > 0]
    return Plant(case.interval, simulation.criteria, readings, life.index, age[:, overhauls >= 0], life.to_numpy())


def replaced_at(replace: Bools) -> Ints:
    """The first overhaul at which a rule says "replace"; by the last one, every element is past its limit."""
    return np.where(replace.any(axis=-1), replace.argmax(axis=-1), replace.shape[-1] - 1)


def forecast_risks(plant: Plant, model: str, seed: int) -> tuple[Floats, Bools]:
    """The plan's risk of a limit before the next overhaul, and whether its cost passes that of new parts.

    Both are (elements, overhauls). The model learns from the records that a plant run at the default risk holds by
    then. An element is forecast for as long as the boldest margin keeps it.
    """
    count, overhauls = plant.age.shape
    risks, dearer = np.zeros((count, overhauls)), np.zeros((count, overhauls), bool)
    everyone = np.ones(count, bool)
    for overhaul in range(overhauls):
        running = ~(risks > RISKS[-1]).any(axis=1)
        risks[~running, overhaul] = 1
        if not running.any():
            continue
        # The last few elements teach a model nothing new.
        if overhaul % REFIT_EVERY == 0 and (overhaul == 0 or running.mean() > 0.1):
            records = plant.fleet(np.minimum(replaced_at(risks > RISK), overhaul), everyone)
            forecaster = make_forecaster(model, seed).fit(records)
        forecast = forecaster.predict(plant.fleet(np.full(count, overhaul), running))
        table = make_plan(forecast, overhauls=[plant.interval], replacement_cost=1, failure_cost=FAILURE_COST).elements
        rows = plant.names.get_indexer(table["element"])
        risks[rows, overhaul], dearer[rows, overhaul] = table["p_limit"], table["cheapest_overhaul"] == 0
    return risks, dearer


def rule_margins(plant: Plant) -> dict[str, Bools]:
    """Where each rule of practice says "replace", as (margins, elements, overhauls).

    A rule's margin is either a factor on the overhaul interval that the life must exceed, or a share of the
    allowed wear held in reserve. The factors come first.
    """
    table, (count, overhauls) = plant.readings, plant.age.shape
    criteria = pd.DataFrame(plant.criteria).T.loc[table["parameter"], ["initial", "limit"]].to_numpy(float)
    beta = (table["value"] - criteria[:, 0]) / (criteria[:, 1] - criteria[:, 0])
    long_term = np.maximum(beta / table["time"], 0)
    short_term = beta.groupby([table["number"], table["parameter"]]).diff() / plant.interval
    ahead = (table["overhaul"] >= 0).to_numpy()

    def verdicts(rate: pd.Series) -> Bools:
        now, step = (x.to_numpy()[ahead].reshape(count, -1, overhauls) for x in (beta, rate * plant.interval))
        by_factor = [(now + factor * step >= 1).any(axis=1) for factor in FACTORS]
        return np.array(by_factor + [(now + step >= 1 - reserve).any(axis=1) for reserve in RESERVES])

    return {"straight line": verdicts(long_term), "half-life rule": verdicts(np.fmax(long_term, short_term))}


def tally(plant: Plant, replace: Bools) -> pd.DataFrame:
    """For each margin, sums over the plant's elements."""
    age = plant.age[np.arange(len(plant.life)), replaced_at(replace)]
    return pd.DataFrame(
        {
            "elements": len(plant.life),
            "failures": (age > plant.life).sum(axis=1),
            "life": plant.life.sum(),
            "service": np.minimum(age, plant.life).sum(axis=1),
        }
    )


def risk_tally(plant: Plant, risks: Floats) -> pd.DataFrame:
    """For a few accepted risks, what became of sound elements that were let run."""
    rows = {}
    fails = plant.life[:, None] < plant.age + plant.interval
    for level in (0.01, RISK, 0.2):
        kept = (np.arange(risks.shape[1]) < replaced_at(risks > level)[:, None]) & (plant.age <= plant.life[:, None])
        close = kept & (risks > level / 5)
        rows[level] = {
            "kept": kept.sum(),
            "failed": (kept & fails).sum(),
            "expected": risks[kept].sum(),
            "close": close.sum(),
            "close_failed": (close & fails).sum(),
        }
    return pd.DataFrame(rows).T


def run_plant(case: Case, model: str, seed: int) -> tuple[dict[str, pd.DataFrame], dict[str, pd.DataFrame]]:
    """The `tally` of each policy, and the `risk_tally` of each model."""
    plant, realised = build_plant(case, seed), {}
    verdicts = rule_margins(plant)
    for name in dict.fromkeys(("monte-carlo", model)):
        risks, dearer = forecast_risks(plant, name, seed)
        verdicts[name], realised[name] = risks > RISKS[:, None, None], risk_tally(plant, risks)
    verdicts[f"{model} with costs"] = verdicts[model] | dearer
    verdicts["foresight"] = (plant.age + plant.interval > plant.life[:, None])[None]
    return {name: tally(plant, replace) for name, replace in verdicts.items()}, realised


def run_case(case: Case, model: str, plants: int) -> tuple[dict[str, pd.DataFrame], dict[str, pd.DataFrame]]:
    """Each policy's outcomes by margin, and each model's realised risks."""
    sums: dict[str, pd.DataFrame] = {}
    realised: dict[str, pd.DataFrame] = {}
    for outcomes, risks in on_all_cores(run_plant, [(case, model, seed) for seed in range(plants)]):
        sums = {name: table + sums.get(name, 0) for name, table in outcomes.items()}
        realised = {name: table + realised.get(name, 0) for name, table in risks.items()}
    # By the renewal-reward theorem, the long-run cost is the cost of a life over the service that it gives.
    rates = {name: (x["elements"] + FAILURE_COST * x["failures"]) / x["service"] for name, x in sums.items()}
    curves = {
        name: pd.DataFrame(
            {
                "failed": x["failures"] / x["elements"],
                "thrown": 1 - x["service"] / x["life"],
                "cost": rates[name] / rates["foresight"][0],
            }
        )
        for name, x in sums.items()
        if name != "foresight"
    }
    return curves, realised


def frontier(curve: pd.DataFrame) -> pd.DataFrame:
    """The margins that no other beats on both failures and life thrown away."""
    curve = curve.sort_values(["thrown", "failed"])
    return curve[curve["failed"] < curve["failed"].cummin().shift(fill_value=np.inf)]


def usual(policy: str, curve: pd.DataFrame) -> pd.Series:
    """A policy's outcome at its usual margin."""
    factor = {"straight line": 1, "half-life rule": 2}.get(policy)
    return curve.iloc[np.searchsorted(FACTORS, factor) if factor else np.searchsorted(RISKS, RISK)]


def outcome_rows(title: str, curves: dict[str, pd.DataFrame]) -> list[dict[str, object]]:
    rows = []
    for policy, curve in curves.items():
        point = usual(policy, curve)
        rows.append(
            {
                "Fleet": title,
                "Policy": policy,
                "Failures": point["failed"],
                "Life thrown away": point["thrown"],
                "Cost": point["cost"],
                "Cost at its best margin": curve["cost"].min(),
            }
        )
    return rows


def risk_rows(title: str, realised: dict[str, pd.DataFrame]) -> list[dict[str, object]]:
    return [
        {
            "Fleet": title,
            "Model": name,
            "Accepted risk": f"{level:.0%}",
            "Realised risk": row["failed"] / row["kept"],
            "Realised in close calls": row["close_failed"] / row["close"] if row["close"] else np.nan,
            "Failures": int(row["failed"]),
            "Failures forecast": row["expected"],
        }
        for name, table in realised.items()
        for level, row in table.iterrows()
        if name != "monte-carlo" or level == RISK  # the baseline is shown at the usual risk only
    ]


def refinery_costs(model: str, seed: int) -> pd.DataFrame:
    """A row for each policy and margin. A policy's first margin is its usual one."""
    plant = life_cycles.Refinery.draw(REFINERY_CIRCUITS, seed)
    policies = [("straight line", life_cycles.straight_line(factor)) for factor in (1, *MARGINS)]
    policies += [("half-life rule", life_cycles.half_life_rule(2))]
    policies += [
        ("half-life rule", life_cycles.half_life_rule(factor, every_time))
        for factor in MARGINS
        for every_time in (False, True)
    ]
    policies += [(model, life_cycles.our_plan(model, None))]
    policies += [(f"{model} with costs", life_cycles.our_plan(model, plant.failure_cost))]
    tallies = [life_cycles.run(plant, policy) / len(plant.circuit) for _, policy in policies]
    return pd.DataFrame(tallies, pd.Index([name for name, _ in policies], name="Policy"))


def refinery_table(model: str, plants: int) -> pd.DataFrame:
    each = sum(on_all_cores(refinery_costs, [(model, seed) for seed in range(plants)])) / plants
    by_policy = each.groupby("Policy", sort=False)
    best = by_policy["cost"].min().where(by_policy.size() > 1)
    return by_policy.first().rename(columns=str.capitalize).assign(**{"Cost at its best margin": best}).reset_index()


def plot(results: dict[str, dict[str, pd.DataFrame]], model: str) -> Figure:
    figure, panels = new_figure(2, len(results), (5 * len(results), 6.4))
    looks = [(ORANGE, "--", "s"), (PURPLE, "-.", "^"), (GREEN, ":", "D"), (BLUE, "-", "o")]
    for column, (title, curves) in enumerate(results.items()):
        top, bottom = panels[column], panels[len(results) + column]
        for (policy, curve), (colour, dash, marker) in zip(curves.items(), looks, strict=False):
            best, point = frontier(curve), usual(policy, curve)
            for axes, measure in ((top, "failed"), (bottom, "cost")):
                axes.plot(best["thrown"], best[measure], dash, color=colour, lw=2)
                axes.plot(point["thrown"], point[measure], marker, ls=dash, color=colour, lw=2, label=policy)
        point = usual(model, curves[f"{model} with costs"])
        for axes, measure in ((top, "failed"), (bottom, "cost")):
            axes.plot(point["thrown"], point[measure], "*", color="black", ms=11, label=f"{model} with costs")
        reach = (0, 0.3)
        top.set(title=f"{title} (simulated)", xlim=reach, ylim=(0, 0.6), ylabel="Elements that fail in service")
        bottom.set(xlim=reach, ylim=(1, 4), xlabel="Life thrown away", ylabel="Cost, over that of perfect foresight")
        for axis in (top.xaxis, top.yaxis, bottom.xaxis):
            axis.set_major_formatter(PercentFormatter(1, decimals=0))
        for axes in (top, bottom):
            axes.xaxis.set_major_locator(MultipleLocator(0.05))
    panels[0].legend(frameon=False, title="Marks: the usual margin")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--model", default="auto", choices=MODELS, help="the model that stands for wearcast")
    parser.add_argument("--plants", type=int, default=4, help="independent plants of each kind")
    parser.add_argument("--docs", type=Path, default=DOCS, help="the folder of the pages to rewrite")
    options = parser.parse_args()
    logging.getLogger("wearcast.models").setLevel(logging.ERROR)  # not an account of every fit
    results, outcomes, risks = {}, [], []
    for case in CASES:
        results[case.title], realised = run_case(case, options.model, options.plants)
        outcomes += outcome_rows(case.title, results[case.title])
        risks += risk_rows(case.title, realised)
    shares = ("Failures", "Life thrown away")
    common = {"params": {"model": options.model, "plants": options.plants}, "docs": options.docs}
    publish(
        "policies",
        "policies.md",
        pd.DataFrame(outcomes),
        formats=dict.fromkeys(shares, ".1%") | dict.fromkeys(("Cost", "Cost at its best margin"), ".2f"),
        figures={"policies": plot(results, options.model)},
        note=f"Simulated: {options.plants} plants of {CASES[0].elements} elements for each fleet.",
        **common,
    )
    formats = {"Realised risk": ".2%", "Realised in close calls": ".1%", "Failures forecast": ".1f"}
    publish("realised-risk", "policies.md", pd.DataFrame(risks), formats=formats, note="Simulated.", **common)
    table, locations = refinery_table(options.model, options.plants), REFINERY_CIRCUITS * life_cycles.IN_CIRCUIT
    note = f"Simulated: {options.plants} plants of {locations} locations."
    formats = dict.fromkeys(table.columns[1:], ".2f") | {"Failures": ".3f", "Readings": ".1f"}
    publish("refinery", "policies.md", table, formats=formats, note=note, **common)


if __name__ == "__main__":
    main()
