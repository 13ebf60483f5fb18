from io import BytesIO

import numpy as np
import pandas as pd
import pytest

from wearcast.errors import InputError
from wearcast.models.linear import Linear
from wearcast.reading.read import read_fleet

NAME = r"Гиб $\oops$"


@pytest.fixture(scope="module")
def forecast():
    walls = {NAME: [19, 18.5], "B": [19.8, 19.6], "C": [19.5, 19.1]}
    rows = [(name, "wall", time, wall[i]) for name, wall in walls.items() for i, time in enumerate((10, 15))]
    table = pd.DataFrame(rows, columns=["element", "parameter", "time", "value"])
    fleet = read_fleet(table, criteria={"wall": {"initial": 20, "limit": 17, "unit": "mm"}})
    return Linear().fit(fleet).predict(fleet)


def test_the_plot_shows_readings_line_limit_sisters_and_life(forecast):
    figure = forecast.plot(NAME)
    wear, life = figure.axes
    curves = {line.get_label(): line.get_xydata() for line in wear.lines}
    assert curves["Readings"].tolist() == [[10, 19], [15, 18.5]]
    assert np.interp(30, *curves["Straight line"].T) == pytest.approx(17)
    assert np.interp(30, *curves["Forecast"].T) == pytest.approx(17)
    assert set(curves["Limit"][:, 1]) == {17}
    assert [line.get_ydata()[-1] for line in wear.lines if line.get_label() == "Like elements"] == [19.6, 19.1]
    assert np.interp([29.9, 30.1], *life.lines[0].get_xydata().T).tolist() == [0, 1]
    assert wear.get_ylabel() == "wall, mm"
    # Drawing fails if the name is read as a formula.
    figure.savefig(BytesIO(), format="png")


def test_an_unknown_element_is_named(forecast):
    with pytest.raises(InputError, match="no element 'Z'"):
        forecast.plot("Z")
