import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import wearcast
from wearcast.evaluation import holdout
from wearcast.evaluation.holdout import update_model
from wearcast.fleet.criteria import load_criteria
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


def test_the_model_that_is_kept_is_the_one_that_was_checked_on_readings_it_never_saw(old):
    seen, trained = [], clone(old)

    def further(before, part):
        seen.append(sorted(part.counts))
        return trained.fit(part)

    updated, (verdict,) = update_model(old, merge(fleet([1, 2], 1), fleet([3, 4], 2)), further, old, seed=0)
    assert seen == [[2] * 3 + [4] * 9]
    assert (verdict.new_readings, verdict.held_out, verdict.improved) == (24, 3, True)
    assert updated.laws_["value"] is trained.laws_["value"]


def test_a_worse_model_is_not_kept(old):
    def further(before, part):
        return clone(before).fit(fleet([2, 3, 4], 3))

    updated, (verdict,) = update_model(old, merge(fleet([1, 2], 1), fleet([3, 4], 1)), further, old, seed=0)
    assert verdict.after > verdict.before
    assert updated.laws_["value"] is old.laws_["value"]


@pytest.mark.parametrize(("bent", "improved"), [(1, False), (2, True)])
def test_a_gain_on_one_element_alone_does_not_count(monkeypatch, old, bent, improved):
    errors = iter([np.ones(3), np.where(np.arange(3) < bent, 0.1, 1.05), np.ones(12), np.ones(12)])
    monkeypatch.setattr(holdout, "_errors", lambda *_: next(errors))
    merged = merge(fleet([1, 2], 1), fleet([3, 4], 2))
    updated, (verdict,) = update_model(old, merged, lambda before, part: clone(before).fit(part), old, seed=0)
    assert verdict.after < verdict.before
    assert (verdict.improved, updated.laws_["value"] is not old.laws_["value"]) == (improved, improved)


def test_a_survey_that_finds_a_worse_grade_does_not_multiply_the_life(inputs, root):
    """The grade of 1-Труба-3 goes from 2 to 3 of 5, and its straight line gives 251,400 hours."""
    files = [inputs / "station" / f"station-{number}.csv" for number in (1, 2)]
    criteria = load_criteria(inputs / "station/station.yaml")
    reading = {
        "criteria": {name: criteria[name] for name in ("microstructure", "wall")},
        "columns": "group=Тип,system=Блок",
        "ignore": ["Остаточная деформация, %", "Овальность, %"],
    }
    first = wearcast.train(files[0], config=root / "configs/training/quick.yaml", track=False, **reading).model
    second = wearcast.update(first, files[1], track=False, **reading).model
    lives = wearcast.forecast(files, model=second, **reading).set_index(["element", "parameter"])["life_q50"]
    assert lives["1-Труба-3", "microstructure"] < 1.3 * 251_400


def test_the_error_on_paper():
    """A line through (2, 2) gives 4 at time 4, where 7 was read."""
    table = pd.DataFrame({"element": ["a", "a", "b", "b"], "time": [2, 4, 2, 4], "value": [2, 7, 2, 7]})
    early, whole = (hashed(read_fleet(rows, initial=0, limit=50)) for rows in (table[table.time < 3], table))
    line = make_forecaster("linear").fit(early)
    _, (verdict,) = update_model(line, merge(early, whole), lambda before, *_: before, line, seed=0)
    assert (verdict.before, verdict.after, verdict.improved) == (pytest.approx(3), pytest.approx(3), False)
