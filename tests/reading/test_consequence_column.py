import pandas as pd
import pytest

import wearcast
from wearcast.reading.read import read_fleet
from wearcast.tables.vocabulary import meaning_of

ENDS = {"initial": 10, "limit": 6}
WALLS = pd.DataFrame({"CML": list("AABB"), "Hours": [100, 200] * 2, "Thickness": [9.5, 9.0, 9.4, 8.8]})


def test_the_headers_of_a_consequence_are_known_and_their_neighbours_keep_their_roles():
    headers = ["Consequence class", "Consequence of failure", "CoF", "CoF, $", "Failure cost (USD)", "failure_cost"]
    headers += ["Cost of failure", "Criticality", "Класс последствий", "Стоимость отказа, руб.", "Критичность"]
    assert {meaning_of(header).role for header in headers} == {"consequence"}
    others = {"Failure": "failed", "Failure date": "failed", "Class": "piping_class", "Cost": "", "Repair cost": ""}
    assert {header: meaning_of(header).role for header in others} == others


@pytest.mark.parametrize("cells", [["leak", "rupture", "IV", "rejected"], [6.1, 5.9, 6.2, -1], [None, [1], None, None]])
def test_whatever_the_column_holds_the_forecast_is_the_same(cells):
    table = WALLS.assign(**{"Consequence of failure": cells, "Criticality": cells})
    found, plain = (wearcast.forecast(one, model="linear", strict=True, **ENDS) for one in (table, WALLS))
    pd.testing.assert_frame_equal(found, plain)


def test_the_latest_entry_counts_over_all_parameters_and_keeps_its_row():
    table = pd.DataFrame(
        [
            ("A", "wall", 200, 9.0, "B"),
            ("A", "wall", 300, 8.5, "n/a"),
            ("A", "weld", 100, 9.5, "E"),
            ("B", "wall", 100, 9.5, None),
        ],
        columns=["element", "parameter", "time", "value", "Tier"],
    )
    fleet = read_fleet(table, columns={"consequence": "Tier"}, **ENDS)
    assert list(fleet.consequence) == ["B", "B", ""]
    assert list(fleet.consequence_row[:2]) == [2, 2]


def test_a_wide_table_has_it_beside_its_surveys():
    table = pd.DataFrame({"CML": ["A", "B"], "CoF 2020": [9, 8], "2015": [9.5, 9.4], "2020": [9.0, 8.8]})
    fleet = read_fleet(table, **ENDS)
    assert (list(fleet.consequence), list(fleet.value)) == (["9", "8"], [9.5, 9.0, 9.4, 8.8])


@pytest.mark.parametrize("header", ["Criticality", "consequence"])
def test_a_covariate_stays_one(header):
    fleet = read_fleet(WALLS.assign(**{header: list("XXYY")}), covariates=[header], **ENDS)
    assert list(fleet.categories[header]) == ["X", "Y"]


def test_a_criterion_may_have_such_a_name():
    table = WALLS.rename(columns={"Thickness": "CoF"})
    fleet = read_fleet(table, criteria={"CoF": ENDS})
    assert (list(fleet.last_value), list(fleet.consequence)) == ([9.0, 8.8], ["", ""])


@pytest.mark.parametrize(("role", "found"), [("consequence", ["B", "D"]), ("unused", ["", ""]), ("ignored", ["", ""])])
def test_a_saved_layout_decides(role, found):
    columns = {"CML": "element", "Hours": "time", "Thickness": "value", "CoF": role}
    fleet = read_fleet(WALLS.assign(CoF=list("BBDD")), layout={"version": 1, "tables": [{"columns": columns}]}, **ENDS)
    assert list(fleet.consequence) == found
    assert not fleet.doubtful.any()
