"""The forest that is grown on the fleet, on grades that fall by chance and are now and then repaired unrecorded."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wearcast
from wearcast.arrays import offsets_of
from wearcast.fleet.histories import Scaling
from wearcast.fleet.unscreened import as_read
from wearcast.levels import LEVELS
from wearcast.models.learners.forest import FleetForestPredictor, Trees
from wearcast.models.learners.network import FleetNetworkPredictor
from wearcast.models.learners.pairs import training_pairs

FALL = {"steel": 0.6, "concrete": 0.15}  # the chance of losing a grade in a year


def decks(count=500, repair=0.0, seed=0):
    """A deck at grade 5 or worse is put back to 9 with the chance `repair`."""
    rng = np.random.default_rng(seed)
    kind, grades = rng.choice(list(FALL), count), [rng.integers(6, 10, count)]
    for _ in range(5):
        fallen = grades[-1] - (rng.random(count) < pd.Series(FALL)[kind].to_numpy())
        grades.append(np.where((grades[-1] <= 5) & (rng.random(count) < repair), 9, fallen))
    table = pd.DataFrame({"element": np.arange(count).repeat(6), "time": np.tile(np.arange(6), count)})
    table = table.assign(value=np.ravel(grades, "F"), kind=kind.repeat(6))
    return wearcast.read_fleet(table, limit=2, covariates=["kind"])


def histories_of(fleet):
    return Scaling.of(fleet).model_copy(update={"time": 1.0, "wear": 1.0}).histories(fleet)


def steps(predictor, histories, ahead=1.0, noisy=True):
    query = wearcast.Query(np.full(len(histories), 9.0), np.full((len(histories), 1), ahead), noisy)
    return predictor.predict_quantiles(histories, query).wear[:, 0] - histories.last_wear[:, None]


@pytest.fixture(scope="module")
def fleet():
    return decks()


@pytest.fixture(scope="module")
def forest(fleet):
    return FleetForestPredictor.fit(training_pairs(histories_of(fleet)))


def test_its_quantiles_are_the_whole_grades_of_each_kind(forest, fleet):
    found = steps(forest, histories_of(fleet))[:, np.isin(LEVELS, [0.1, 0.5, 0.95])]
    for kind, exact in (("steel", [0, 1, 1]), ("concrete", [0, 0, 1])):
        assert (found[fleet.categories["kind"] == kind] == exact).all(1).mean() > 0.9


@pytest.mark.parametrize(("ahead", "noisy"), [(1.0, False), (0.2, True), (20.0, True)])
def test_it_is_silent_on_true_wear_and_beyond_its_horizons(forest, fleet, ahead, noisy):
    assert np.isnan(steps(forest, histories_of(fleet), ahead, noisy)).all()


def test_it_is_restored_from_its_arrays_and_answers_for_an_unknown_group(forest, fleet):
    histories = histories_of(fleet)
    again = FleetForestPredictor.restore(dict(sorted(forest.arrays().items())))
    np.testing.assert_array_equal(steps(again, histories), steps(forest, histories))
    assert np.isfinite(steps(again, replace(histories, group=histories.group + 99))).all()


def test_each_tree_sends_a_row_to_one_leaf_that_holds_its_like():
    inputs = np.random.default_rng(0).uniform(-1, 1, size=(600, 12))
    above = (inputs[:, 1] > 0.3).astype(float)
    trees = Trees.grow(inputs, above, seed=0)
    leaves = trees.leaves(inputs).toarray()
    assert (leaves.sum(1) == len(trees.roots)).all() and leaves.sum(0).min() >= 15
    assert np.abs(leaves @ (above @ leaves / leaves.sum(0)) / len(trees.roots) - above).mean() < 0.2


def test_steps_that_are_all_alike_are_forecast_as_they_are(fleet):
    histories = histories_of(fleet)
    still = replace(histories, wear=0 * histories.wear)
    assert not steps(FleetForestPredictor.fit(training_pairs(still)), still).any()


def test_unrecorded_repairs_reach_the_forests_readings_and_not_the_networks_wear():
    fleet = decks(repair=0.4)
    whole, unbroken = as_read(fleet)
    assert len(fleet.time) < len(whole.time) == 6 * len(fleet)
    pairs = training_pairs(replace(histories_of(whole), unbroken=unbroken))
    assert (pairs.wear >= pairs.past.last_wear)[~pairs.repaired].all()
    worn = histories_of(fleet).take(np.flatnonzero(fleet.last_value == 5))
    forest, network = (steps(kind.fit(pairs), worn) for kind in (FleetForestPredictor, FleetNetworkPredictor))
    assert np.median(forest[:, LEVELS == 0.1]) == -4
    assert np.median(network[:, LEVELS == 0.1]) > -0.3


def test_a_fleet_that_is_cut_forgets_how_it_was_read():
    fleet = decks(60, repair=0.4)
    assert as_read(fleet.keep(fleet.time < 3))[0].time.max() == 2


def test_trees_grow_beside_another_librarys_odd_warning_filter():
    class Switch:
        def match(self, message):
            return False

    inputs = np.random.default_rng(0).random((60, 2))
    with warnings.catch_warnings(record=True) as said:
        warnings.filters.insert(0, odd := ("ignore", Switch(), Warning, None, 0))
        assert Trees.grow(inputs, inputs[:, 0], seed=0).leaves(inputs).sum() == 60 * 48
        assert odd in warnings.filters and not said


def test_long_series_get_the_pairs_that_short_ones_leave():
    counts = np.repeat([2, 12], [2700, 300])  # 3 and 78 pairs each, 31,500 in all
    age = np.concatenate([np.arange(1.0, count + 1) for count in counts])
    none = np.zeros(3000)
    histories = wearcast.Histories(offsets_of(counts), age, age, age**0, none, np.full(3000, -1), none[:, None])
    pairs = training_pairs(histories)
    assert ((pairs.ahead == 1) & (counts[pairs.element] == 12)).sum() == 300 * 12


def test_wear_that_follows_the_calendar_is_learnt_whatever_clock_the_covariates_give():
    pace, years = np.random.default_rng(0).lognormal(0, 0.7, 400), np.tile(np.arange(1.0, 7), 400)
    age, wear, none = years * pace.repeat(6), 1.0 * (years > 3), np.zeros(400)
    histories = wearcast.Histories(6 * np.arange(401), age, wear, age**0, none, np.full(400, -1), none[:, None])
    histories = replace(histories, pace=pace)
    forest, young = FleetForestPredictor.fit(training_pairs(histories)), histories.keep(years <= 2)
    for ahead, step in ((1, 0), (2, 1)):
        found = steps(forest, young, ahead * pace[:, None])[:, np.isin(LEVELS, [0.1, 0.9])]
        assert (found == step).all(1).mean() > 0.9
