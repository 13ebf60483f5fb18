import numpy as np
import pandas as pd
import pytest
from duty_fleets import CRITERIA, LAW, LineOnTheClock, duty_table, heated_table
from pytest import approx

import wearcast
from wearcast.report.duty import duty_findings


def findings(table, **options):
    text, shown = duty_findings(wearcast.plan(table, **{"model": LineOnTheClock(), **options}))
    return text, shown and {label: figures for label, *figures in shown.rows()}


def pair(**columns):
    """By LAW the pace is 2, and A and B wear 1 and 2 in a unit of it. They have 24 and 18 left."""
    table = pd.DataFrame({"element": ["A", "B"], "time": 3, "value": [6, 12], "load": 100, "starts": 30})
    return table.assign(**columns)


def test_lives_and_the_number_due_follow_each_change_of_duty():
    text, rows = findings(pair(), criteria={"value": CRITERIA | {"duty": LAW}}, horizon=4.2, future_load=100)
    paces = {"As assumed": 2, "Load 10% lower": 1.81, "Load 10% higher": 2.21}
    paces |= {"Half the starts": 1.5, "Twice the starts": 3}
    assert rows == {
        label: approx([(24 + 9) / 2 / pace, 9 / pace, int(pace > 2.15), int(pace > 2.15)], rel=1e-5)
        for label, pace in paces.items()
    }
    assert "power 2, as the criteria give it" in text
    assert "The future load is 100, as stated. Where no future rate of starts is stated" in text


def test_only_the_changes_that_the_law_can_follow_are_shown():
    text, rows = findings(duty_table(per_start=0)[0].assign(starts=2), **CRITERIA)
    assert list(rows) == ["As assumed", "Load 10% lower", "Load 10% higher"]
    assert "starts vary too little" in text
    duty = {"load_correction": {50: 0.5, 100: 1}}
    assert "Load 10% higher" not in findings(pair(), criteria={"value": CRITERIA | {"duty": duty}})[1]
    assert findings(pair(), **CRITERIA)[1] is None


@pytest.mark.parametrize(("header", "scale", "zero"), [("celsius", 1, 0), ("temp °F", 1.8, 32)])
def test_ten_degrees_act_by_arrhenius(header, scale, zero):
    table = heated_table().rename(columns={"celsius": header})
    table[header] = table[header] * scale + zero
    model = LineOnTheClock().fit(wearcast.read_fleet(table, covariates=[header], **CRITERIA))
    energy = model.summary().set_index("name").loc[f"{header} activation energy", "value"]
    rows = findings(table[table["element"] == "H08"], model=model)[1]
    factor = np.exp(energy / 8.314462618e-3 * (1 / 468.15 - 1 / 478.15))
    assert rows["As assumed"][0] / rows["10 °C hotter"][0] == approx(factor, rel=1e-4)
    assert rows["10 °C cooler"][0] > rows["As assumed"][0]


def test_a_rule_of_practice_says_that_it_has_no_law_and_no_duty_has_no_section():
    assert "no duty law" in findings(pair(), model="linear", **CRITERIA)[0]
    assert duty_findings(wearcast.plan(pair().drop(columns=["load", "starts"]), model="linear", **CRITERIA)) is None


def test_the_page_and_the_workbook_have_the_section(tmp_path):
    plan = wearcast.plan(pair(), model=LineOnTheClock(), criteria={"value": CRITERIA | {"duty": LAW}})
    for name in ("plan.html", "plan.xlsx"):
        wearcast.write_report(tmp_path / name, plan, forecaster=LineOnTheClock())
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert page.index('id="elements"') < page.index("<td>Twice the starts</td>") < page.index('id="trust"')
    sheet = pd.read_excel(tmp_path / "plan.xlsx", "Duty", index_col=0, engine="calamine")
    assert sheet.loc["Twice the starts"].iloc[0] == approx(5.5)
