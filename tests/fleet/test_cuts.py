from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import pytest

import wearcast
from wearcast.fleet.cuts import cut_after, every_cut, without_censoring
from wearcast.fleet.histories import Scaling

RNG = np.random.default_rng(0)


def histories_of(table, parameter="value", **options):
    fleet = wearcast.read_fleet(table, initial=0, limit=10, **options).with_related()
    fleet = fleet.take(fleet.parameter == parameter)
    return Scaling.of(fleet).model_copy(update={"time": 1.0, "wear": 1.0}).histories(fleet)


def lines(**records):
    rows = [(name, time, rate * time) for name, (rate, count) in records.items() for time in range(1, count + 1)]
    return pd.DataFrame(rows, columns=["element", "time", "value"])


def test_every_pair_of_a_cut_and_a_later_reading_comes_once():
    cuts = every_cut(histories_of(lines(A=(1, 4))), 100, RNG)
    pairs = sorted(zip(cuts.past.counts, cuts.wear - 1, strict=True))
    assert pairs == list(combinations_with_replacement(range(4), 2))
    np.testing.assert_array_equal(cuts.past.last_age + cuts.ahead, cuts.wear)


def test_an_element_that_was_removed_at_its_limit_still_counts_at_the_later_times():
    histories = histories_of(lines(fast=(4, 3), slow=(1, 5), slower=(0.5, 5)))
    cuts = cut_after(histories, np.ones(3, int), 100, RNG)
    fast = cuts.take(np.flatnonzero(cuts.element == histories.last_wear.argmax()))
    assert fast.ahead.tolist() == [1, 2, 3, 4]
    assert fast.wear.tolist() == [8, 12, 12, 12]
    assert fast.continued.tolist() == pytest.approx([8, 12, 16, 20])
    assert fast.censored.tolist() == [False, False, True, True]
    assert cuts.censored.sum() == 2
    assert not every_cut(without_censoring(histories), 100, RNG).censored.any()


def test_a_cut_forgets_what_another_parameter_read_after_it():
    pits = pd.DataFrame({"element": "A", "parameter": "pit", "time": [1.5, 3.0, 5.0], "value": [1.5, 3.3, 6.0]})
    histories = histories_of(pd.concat([lines(A=(1, 4)).assign(parameter="wall"), pits]), "wall")
    np.testing.assert_allclose(histories.attributes.related.latest, [[1.2]])
    cuts = every_cut(histories, 100, RNG)
    expected = np.array([np.nan, np.nan, 1.0, 1.1])[cuts.past.counts]
    np.testing.assert_allclose(cuts.past.attributes.related.latest[:, 0], expected)


def test_a_fleet_that_is_cut_forgets_the_hidden_readings_of_another_parameter():
    table = pd.concat([lines(A=(1, 2)).assign(parameter="wall"), lines(A=(1.0, 4)).assign(parameter="pit")])
    table.loc[(table.parameter == "pit") & (table.time > 2), "value"] *= 1.2
    fleet = wearcast.read_fleet(table, initial=0, limit=10).with_related()
    np.testing.assert_allclose(fleet.related.select(("pit",)).latest, 1.2)
    np.testing.assert_allclose(fleet.keep(fleet.time <= 2).with_related().related.select(("pit",)).latest, 1.0)
