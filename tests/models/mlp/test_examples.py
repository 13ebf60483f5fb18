from dataclasses import replace

import numpy as np
import pytest
import torch

from wearcast.arrays import offsets_of
from wearcast.fleet.histories import Histories
from wearcast.models.mlp.examples import Examples, own_examples, simulated_examples
from wearcast.models.mlp.inputs import FleetProfile, Whitening
from wearcast.models.mlp.quality import set_quality


def lines(rates, readings=3):
    """Straight histories, read at the ages 1, 2, 3, ..."""
    count, age = len(rates), np.tile(np.arange(1.0, readings + 1), len(rates))
    offsets, wear = offsets_of(np.full(count, readings)), age * np.repeat(rates, readings)
    return Histories(offsets, age, wear, np.ones(len(age)), np.zeros(count), np.full(count, -1), np.zeros((count, 0)))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_own_lessons_pair_each_cut_with_each_later_reading(rng):
    examples = own_examples(lines([10.0]), 12, rng)
    found = zip(examples.histories.last_wear, examples.ahead[:, 0], examples.reading[:, 0], strict=True)
    assert sorted(found) == [(0, 1, 10), (0, 2, 20), (0, 3, 30), (10, 1, 20), (10, 2, 30), (20, 1, 30)]


def test_a_long_history_gives_only_so_many_pairs_and_none_twice(rng):
    examples = own_examples(lines([1.0, 2.0], readings=6), 12, rng)
    assert np.bincount(examples.element).tolist() == [12, 12]
    assert len(set(zip(examples.element, examples.histories.counts, examples.ahead[:, 0], strict=True))) == 24


def test_the_control_set_shares_no_element_with_the_training_set(rng):
    train, control = own_examples(lines(np.arange(1.0, 21)), 12, rng).split(0.2, rng)
    assert (len(set(train.element)), len(set(control.element))) == (16, 4)
    assert not set(train.element) & set(control.element)


def test_simulated_elements_are_also_younger_and_older_than_the_fleet(rng):
    def straight(design, ahead, rng):
        later = design.last_age[:, None] + ahead
        return replace(design, wear=design.age), later, later

    histories = simulated_examples(lines([1.0]), straight, 500, 2, rng).histories
    assert set(histories.counts) == set(range(7))
    assert (np.diff(histories.age)[np.diff(histories.series) == 0] > 0).all()


def test_a_straight_history_is_labelled_as_the_straight_guess(rng):
    histories = lines([1.0, 2.0])
    examples = own_examples(histories, 12, rng)
    cases = examples.take(np.flatnonzero(examples.histories.counts)).cases(FleetProfile.of(histories).read)
    torch.testing.assert_close(cases.reading, cases.guessed[:, 1])
    assert not cases.known.any()


def test_whitening_holds_inputs_within_what_was_taught():
    whitening = Whitening.of(torch.tensor([[0.0, 5], [1, 5], [2, 5]]))
    assert torch.equal(whitening(torch.tensor([[90.0, -3]])), whitening(torch.tensor([[2.0, 5]])))
    assert whitening.far_outside(torch.tensor([[2.5], [90.0]])).tolist() == [False, True]


def test_quality_on_paper():
    """Two twins that agree, two that do not, and one element with no twin."""
    histories = lines([1.0, 1.05, 3.0, 3.1, 9.0], readings=1)
    examples = Examples(histories, np.arange(5), np.ones((5, 1)), np.array([[2.0], [2.1], [4], [8], [18]]), None)
    assert set_quality(examples) == (5, 0.4, 0.4)
    assert set_quality(examples._replace(element=np.array([0, 0, 2, 3, 4]))) == (5, 0, 0.4)
    apart = replace(histories, group=np.array([0, 0, 0, 1, 1]))
    assert set_quality(examples._replace(histories=apart)) == (5, 0.4, 0)
