from dataclasses import replace
from io import BytesIO

import numpy as np
import pytest
from known_lives import known_forecast
from scipy.stats import norm

from wearcast.planning.plan import make_plan
from wearcast.planning.risk import circuit_risks, risk_matrix
from wearcast.report.risk import risk_sections

CHANCES = np.array([0.5, 0.02, 0.02, 0.003, 0])


def plan_of(chances=CHANCES, settings=None, **columns):
    """The chances are those by the first overhaul. The second is too far for any element with one."""
    means = np.where(chances > 0, 10 - norm.ppf(chances), 1000)
    return make_plan(known_forecast(means, **columns), overhauls=[10, 30], **(settings or {}))


def cells(section):
    return {column.header: list(column.cells) for column in section.table.columns.values()}


def test_the_matrix_counts_classes_by_decades_of_probability():
    matrix = risk_matrix(plan_of(consequence=list("EBBAE"), doubtful=[False, False, True, False, True]))
    assert matrix.counts.tolist() == [[0, 0, 0, 0, 1], [0, 2, 0, 0, 0], [1, 0, 0, 0, 0], [0] * 5, [0, 0, 0, 0, 1]]
    assert np.argwhere(matrix.doubtful).tolist() == [[1, 1], [4, 4]]
    assert matrix.classes == [["A"], ["B"], ["C"], ["D"], ["E"]]


def test_costs_go_by_decades_down_from_the_greatest():
    matrix = risk_matrix(plan_of(consequence=[0, 999, 1000, 99_999, 1e6]))
    assert list(matrix.bounds) == [1e3, 1e4, 1e5, 1e6]
    assert list(matrix.counts.sum(axis=0)) == [2, 1, 1, 0, 1]


def test_a_circuits_loss_falls_by_what_is_replaced_now_and_paid_for():
    plan = plan_of(consequence=[100, 1000, 50, 10, 7], system=["X", "X", "Y", "Y", ""])
    risks = circuit_risks(plan)
    assert list(risks.names) == ["X", "Y", ""]
    assert risks.idle == pytest.approx(np.array([[70, 1100], [1.03, 60], [0, 0]]), rel=0.02, abs=1e-3)
    assert risks.planned[0] == pytest.approx([20, 1000], rel=0.02)
    unpaid = circuit_risks(replace(plan, elements=plan.elements.assign(funded=False)))
    assert (unpaid.planned == risks.idle).all()


def test_a_circuit_whose_risk_comes_later_is_not_ranked_last():
    plan = plan_of(np.array([0.5, 0.4, 1e-3]), consequence=[10, 10, 1000], system=list("XYZ"))
    assert list(circuit_risks(plan).names) == ["Z", "X", "Y"]


def test_the_sections_name_the_greatest_risks_and_the_doubtful_and_keep_names_as_text():
    system = ["$x^$", "$x^$", "_Y", "_Y", "_Y"]
    plan = plan_of(consequence=list("AEBDE"), system=system, doubtful=[False] * 4 + [True])
    matrix, greatest, circuits = risk_sections(replace(plan, chances=plan.chances.round(6)))
    assert "1\n(1 in doubt)" in [text.get_text() for text in matrix.figures[0].axes[0].texts]
    assert cells(greatest)["Element"] == ["E001", "E003", "E000", "E002", "E004"]
    assert cells(greatest)["Risk"][2:] == [0.5, pytest.approx(0.2, rel=0.02), "not known"]
    assert cells(greatest)["In doubt"] == ["", "", "", "", "yes"]
    assert (cells(circuits)["System"], cells(circuits)["In doubt"]) == (["$x^$", "_Y"], [0, 1])
    assert len(circuits.figures[0].legends[0].texts) == 2
    circuits.figures[0].savefig(BytesIO(), format="svg")  # as a formula, the first name would raise


def test_without_consequences_circuits_are_counted_in_a_short_table():
    assert risk_sections(plan_of()) == []
    (section,) = risk_sections(plan_of(np.full(30, 0.5), system=[f"S{number}" for number in range(30)]))
    assert not section.figures
    assert cells(section)["System"][10:] == ["(20 more)"]
    assert cells(section)["Nothing done: by overhaul 1"] == [0.5] * 10 + [10]
    assert cells(section)["After replacing: by overhaul 2"] == [0] * 11


def test_one_cost_for_all_gives_the_matrix_as_a_table():
    matrix, _ = risk_sections(plan_of(settings={"replacement_cost": 1, "failure_cost": 50_000}))
    assert cells(matrix)["10,000 or more"] == ["1", "2", "1", "–", "1"]
