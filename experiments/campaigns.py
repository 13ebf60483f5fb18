"""What one campaign of readings saves, by how they are chosen: `python -m experiments.campaigns`.

Each plant is a simulated wall register whose surveys each missed some locations. Its last survey is held back, and
gives the readings of the campaign. The model is then fitted again, so that the sisters learn from them too.
"""

import argparse
import logging
import time
from typing import NamedTuple

import numpy as np
import pandas as pd

import wearcast
from experiments.publish import publish
from experiments.workers import on_all_cores
from wearcast.physics.register import LAST_SURVEY

REPLACEMENT, READING, FAILURES = 5_000, 50, (10_000, 50_000, 200_000, 2_000_000)
INTERVAL, SURVEYED, READINGS, SOUND_LIFE = 4.0, 0.6, 150, 30
SCHEDULE = {"now": str(LAST_SURVEY), "horizon": INTERVAL}


class Plant(NamedTuple):
    records: pd.DataFrame
    campaign: pd.DataFrame  # what each location would read now
    life: pd.Series
    failure_cost: dict[str, float]  # by circuit


def plant(circuits: int, seed: int) -> Plant:
    """Locations that an earlier survey found at their limit are left out, as they would have been replaced."""
    config = {
        "circuits": circuits,
        "locations": [25, 25],
        "surveys": 4,
        "interval": INTERVAL,
        "renewals": 0,
        "rate": 0.04,
    }
    register, rng = wearcast.simulate_register(config, seed), np.random.default_rng(seed)
    table = register.inspections
    table = table[table.groupby("element")["renewed"].transform("count") == 0].drop(columns="renewed")
    survey = table.groupby("element").cumcount()
    taken = (survey == 0) | ((survey < 3) & (rng.random(len(table)) < SURVEYED))
    costs = {name: float(rng.choice(FAILURES)) for name in table["circuit"].unique()}
    return Plant(table[taken], table[survey == 3], register.lives.set_index("element")["life"], costs)


def outcomes(seed: int) -> tuple[pd.Series, pd.Series]:
    """The cost left after each choice of readings; and what the plan does with sound and due locations."""
    given = plant(40, seed)
    costs = {"replacement_cost": REPLACEMENT, "failure_cost": given.failure_cost}
    model = wearcast.make_forecaster("auto").fit(wearcast.read_fleet(given.records))

    def planned(**options: object) -> wearcast.Plan:
        return wearcast.plan(given.records, model=model, **SCHEDULE, **options)

    def cost_left(names: pd.Series) -> float:
        records = pd.concat([given.records, given.campaign[given.campaign["element"].isin(names)]])
        table = wearcast.plan(records, failure_cost=given.failure_cost, **SCHEDULE).elements
        return np.minimum(table["risk"], REPLACEMENT).sum()

    plain, free = planned(), planned(**costs, inspection_cost=READING).elements
    listed, capped = plain.elements.iloc[plain.by_urgency()], planned(**costs, inspections=READINGS).elements
    # Every ranking takes the readings that the code demands first, so that all keep the same rules.
    demanded = capped["required"] & (capped["inspection_rule"] != "value")
    choices = {
        "no readings": listed["element"][:0],
        "the most urgent, without costs": listed["element"][:READINGS],
        "probability times consequence": capped.nlargest(READINGS, "risk")["element"],
        "the same, after the code's demands": capped["element"][np.lexsort([-capped["risk"], ~demanded])[:READINGS]],
        "`--inspections`, after the code's demands": capped["element"][capped["measure"]],
    }
    life, replaced = given.life[free["element"]].to_numpy(), free["action"] == "replace-now"
    counts = {
        "locations": len(free),
        "sound": (life > SOUND_LIFE).sum(),
        "sound replaced": (replaced & (life > SOUND_LIFE)).sum(),
        "due": (life <= INTERVAL).sum(),
        "due found": ((replaced | free["measure"]) & (life <= INTERVAL)).sum(),
        "measured": free["measure"].sum(),
    }
    return pd.Series({name: cost_left(names) for name, names in choices.items()}), pd.Series(counts)


def timing() -> str:
    """The choice of 500 readings among 5,000 locations, beside the rest of the plan. The best of three, in turns."""
    given = plant(220, 0)
    records = given.records[given.records["element"].isin(given.records["element"].unique()[:5000])]
    options = {"replacement_cost": REPLACEMENT, "failure_cost": given.failure_cost, "now": SCHEDULE["now"]}

    def seconds(work: object, *arguments: object, **keywords: object) -> float:
        start = time.perf_counter()
        work(*arguments, **keywords)
        return time.perf_counter() - start

    start = time.perf_counter()
    forecast = wearcast.plan(records, horizon=INTERVAL, **options).forecast
    whole = time.perf_counter() - start
    runs = [
        [seconds(wearcast.make_plan, forecast, inspections=most, **options) for most in (None, 500)] for _ in range(3)
    ]
    rest, with_choice = np.min(runs, axis=0)
    choice = with_choice - rest
    return (
        f"Choosing 500 readings among {len(forecast.fleet):,} locations takes {choice:.1f} s, which is "
        f"{choice / rest:.2f} of the rest of the planning, and {choice / whole:.2f} of it with reading and fitting."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=6)
    plants = parser.parse_args().plants
    logging.disable(logging.WARNING)
    left, counts = map(
        pd.DataFrame, zip(*on_all_cores(outcomes, [(seed,) for seed in range(100, 100 + plants)]), strict=True)
    )
    ours, total = left.iloc[:, -1], counts.sum()
    table = pd.DataFrame(
        {"Expected cost left": left.mean().round(-3), "Plants where it beats ours": left.lt(ours, axis=0).sum()}
    )
    note = (
        f"With a price of {READING} for a reading and no cap, the plans measure {total['measured']:,} of "
        f"{total['locations']:,} locations. They replace {total['sound replaced']} of the {total['sound']:,} that have "
        f"over {SOUND_LIFE} years left, and replace or measure {total['due found']} of the {total['due']} that are "
        f"due. {timing()} Simulated: {plants} plants."
    )
    publish("campaigns", "policies.md", table.rename_axis(f"{READINGS} readings chosen by").reset_index(), note=note)


if __name__ == "__main__":
    main()
