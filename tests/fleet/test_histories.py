import numpy as np
import pandas as pd

from wearcast.fleet.histories import Scaling
from wearcast.reading.read import read_fleet


def histories_of(table, **options):
    fleet = read_fleet(pd.DataFrame(table), **options)
    return Scaling.of(fleet).histories(fleet)


def test_histories_are_in_units_of_the_median_age_and_wear():
    table = {"element": list("aabc"), "time": [5, 10, 20, 40], "value": [19.5, 19, 18, 17]}
    histories = histories_of(table, initial=20, limit=12)
    np.testing.assert_allclose(histories.age, [0.25, 0.5, 1, 2])
    np.testing.assert_allclose(histories.wear, [0.25, 0.5, 1, 1.5])


def test_padding_keeps_the_last_reading_and_averages_a_long_history():
    table = {"element": list("aaaaaaab"), "time": [1, 2, 3, 4, 5, 6, 7, 7], "value": [1, 2, 3, 4, 5, 6, 7, 7]}
    padded = histories_of(table, initial=0, limit=20).padded(3)
    np.testing.assert_allclose(padded.wear * 7, [[2, 5, 7], [0, 0, 7]])
    np.testing.assert_array_equal(padded.weight, [[3, 3, 1], [0, 0, 1]])
