"""Surveys that stand one under another, each under its date."""

import numpy as np
import pytest

import wearcast
from wearcast.fleet.options import ReadOptions
from wearcast.reading.examine import examine

WALL = {"initial": 10, "limit": 6, "commissioned": "2010-05-13"}
HEADER, OLD, NEW = "CML,Thickness\n", "A,9.8\nB,9.7\nC,9.9\n", "A,9.6\nB,9.4\nC,9.8\n"
UNDER = f"{HEADER}Survey 2015-05-13,\n{OLD}Survey 2020-05-13,\n{NEW}"


def check(fleet):
    assert list(fleet.element) == ["A", "B", "C"] and not fleet.doubtful.any()
    assert list(fleet.value) == [9.8, 9.6, 9.7, 9.4, 9.9, 9.8]
    assert fleet.time == pytest.approx(np.tile([5, 10], 3), abs=0.01)


@pytest.mark.parametrize("name", ["walls.csv", "UT 2020-05-13.csv"])
@pytest.mark.parametrize(
    "text",
    [
        UNDER,
        f"Survey 2015-05-13,\n{HEADER}{OLD},\nSurvey 2020-05-13,\n{HEADER}{NEW}",
        f"Survey 2020-05-13,\n{HEADER}{NEW},\nSurvey 2015-05-13,\n{HEADER}{OLD}",
        f"{HEADER}13/05/2015,\n{OLD}12/05/2020,\n{NEW}",
    ],
)
def test_each_block_has_its_own_date(read, text, name):
    check(read(text, name, **WALL))


def test_a_date_at_the_foot_of_a_page_dates_nothing(read):
    fleet = read(f"Survey 2015-05-13,\n{HEADER}{OLD}Page 1 of 2: 2024-01-20,\nD,9.5\nE,9.6", **WALL)
    assert fleet.time == pytest.approx(5, abs=0.01)


def test_a_saved_layout_takes_next_years_block(tmp_path):
    (path := tmp_path / "walls.csv").write_text(f"{HEADER}Survey 2015-05-13,\n{OLD}")
    layout = examine(path, ReadOptions(**WALL)).saved.model_dump()
    path.write_text(UNDER)
    check(wearcast.read_fleet(path, layout=layout))


def test_circuits_may_stand_under_the_surveys(read):
    blocks = [f"Survey {year},\nNorth,\n{rows}South,\n{rows}" for year, rows in ((2015, OLD), (2020, NEW))]
    fleet = read(HEADER + "".join(blocks), name_prefix="title", **WALL)
    assert list(fleet.element) == [f"{side} / {name}" for side in ("North", "South") for name in "ABC"]
    assert list(fleet.last_value) == [9.6, 9.4, 9.8] * 2 and not fleet.doubtful.any()
