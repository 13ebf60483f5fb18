import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from wearcast.evaluation.holdout import update_model
from wearcast.models.registry import make_forecaster
from wearcast.models.training_data import hashed, merge
from wearcast.reading.read import read_fleet


def fleet(times, power, count=12):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"element": np.arange(count).astype(str), "rate": rng.uniform(0.8, 1.2, count)})
    table = table.merge(pd.Series(times, name="time"), how="cross")
    wear = table.rate * np.where(table.time > 2, 2 * (table.time / 2) ** power, table.time)
    return hashed(read_fleet(table.assign(value=wear + rng.normal(0, 0.01, len(table))), initial=0, limit=50))


@pytest.fixture(scope="module")
def old():
    return make_forecaster("monte-carlo").fit(fleet([1, 2], 1))


def test_the_trial_sees_every_old_reading_and_no_new_one_of_a_held_out_element(old):
    seen = []

    def further(before, part, trial):
        seen.append((trial, sorted(part.counts)))
        return clone(before).fit(part)

    updated, (verdict,) = update_model(old, merge(fleet([1, 2], 1), fleet([3, 4], 2)), further, old, seed=0)
    assert seen == [(True, [2] * 3 + [4] * 9), (False, [4] * 12)]
    assert (verdict.new_readings, verdict.held_out, verdict.improved) == (24, 3, True)
    assert updated.laws_["value"] is not old.laws_["value"]


def test_a_worse_model_is_not_kept(old):
    def further(before, part, trial):
        return clone(before).fit(fleet([2, 3, 4], 3))

    updated, (verdict,) = update_model(old, merge(fleet([1, 2], 1), fleet([3, 4], 1)), further, old, seed=0)
    assert verdict.after > verdict.before
    assert updated.laws_["value"] is old.laws_["value"]


def test_the_error_on_paper():
    """A line through (2, 2) gives 4 at time 4, where 7 was read."""
    table = pd.DataFrame({"element": ["a", "a", "b", "b"], "time": [2, 4, 2, 4], "value": [2, 7, 2, 7]})
    early, whole = (hashed(read_fleet(rows, initial=0, limit=50)) for rows in (table[table.time < 3], table))
    line = make_forecaster("linear").fit(early)
    _, (verdict,) = update_model(line, merge(early, whole), lambda before, *_: before, line, seed=0)
    assert (verdict.before, verdict.after, verdict.improved) == (pytest.approx(3), pytest.approx(3), False)
