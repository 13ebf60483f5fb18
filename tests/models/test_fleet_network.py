"""The network that is trained on the fleet, against Mityushov's closed form."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import gammaincinv

import wearcast
from experiments.closed_form import CASES, INTERVAL, SPACING, exact_lives, fleet
from wearcast.fleet.histories import Scaling
from wearcast.levels import LEVELS, MEDIAN
from wearcast.models.learners.network import FleetNetworkPredictor
from wearcast.models.learners.pairs import can_teach, training_pairs

BAND = [MEDIAN - 3, MEDIAN, MEDIAN + 3]


def histories_of(table):
    read = wearcast.read_fleet(table, initial=0, limit=1)
    return Scaling.of(read).model_copy(update={"time": 1.0, "wear": 1.0}).histories(read)


@pytest.fixture(scope="module")
def trained():
    """Every element is read until its limit, so only the slow ones have a long record."""
    return FleetNetworkPredictor.fit(training_pairs(histories_of(fleet(2, young=0, older=300, seed=0)).in_order()))


@pytest.fixture(scope="module")
def worn():
    table = fleet(2, young=0, older=100, seed=1)
    histories = histories_of(table[table.time < 0.65])
    return histories.take(np.flatnonzero(histories.last_wear < 0.8))


def ask(predictor, histories, ahead=2 * INTERVAL):
    query = wearcast.Query(np.ones(len(histories)), np.full((len(histories), 1), ahead), True)
    return predictor.predict_quantiles(histories, query)


def test_it_learns_the_law_of_a_step(trained, worn):
    drift, rate = CASES[2]
    exact = drift * 2 * INTERVAL + gammaincinv(2 * INTERVAL / SPACING, LEVELS[BAND]) / rate
    steps = ask(trained, worn).wear[:, 0, BAND] - worn.last_wear[:, None]
    np.testing.assert_allclose(steps.mean(0), exact, rtol=0.08)


def test_its_lives_are_not_lengthened_by_the_removal_of_the_fast_elements(trained, worn):
    np.testing.assert_allclose(
        (ask(trained, worn).life[:, BAND] / exact_lives(2, worn.last_wear)).mean(0), 1, atol=0.04
    )


def test_it_is_restored_from_its_arrays(trained, worn):
    again = FleetNetworkPredictor.restore(dict(sorted(trained.arrays().items())))
    for ours, theirs in zip(ask(again, worn, 5.0), ask(trained, worn, 5.0), strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_it_answers_for_an_element_never_read_and_of_an_unknown_group(trained, worn):
    new = replace(worn.keep(worn.age < 0), group=np.full(len(worn), 7))
    answer = ask(trained, new)
    assert answer.wear[0, 0, MEDIAN] == pytest.approx(0.19, rel=0.15)
    assert (np.diff(answer.life) >= 0).all()


def test_it_stays_out_of_a_fleet_that_is_too_small_to_teach_it():
    assert [can_teach(histories_of(fleet(2, young=count, older=0, seed=0))) for count in (99, 100)] == [False, True]
