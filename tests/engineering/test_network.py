import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from wearcast.config import parse_config, read_yaml
from wearcast.engineering.network.case import NetworkCase
from wearcast.engineering.network.condition import assess_network
from wearcast.engineering.network.indicators import Indicator
from wearcast.errors import InputError

DECADES = np.array([10.0, 20, 30, 40])


@pytest.fixture(scope="module")
def branch(root):
    return read_yaml(root / "configs/cases/gas-branch.yaml")


def assess(data, **changes):
    return assess_network(parse_config(data | changes, NetworkCase, "case"))


def one_group(indicator, age=10, **more):
    groups = {"g": {"size": 1, "age": age, "indicators": ["x"]}}
    return assess({"indicators": {"x": indicator}, "components": {"c": {"groups": groups}}}, **more)


def test_indicators_give_the_papers_tables(branch):
    laws = {name: Indicator(**law) for name, law in branch["indicators"].items()}
    a, b = (laws[name].probability(DECADES) for name in ("ageing-A", "ageing-B"))
    assert a == approx([0.995091, 0.975025, 0.940690, 0.893115], abs=2e-6)
    assert b == approx([0.998004, 0.981096, 0.950440, 0.907374], abs=2e-6)
    assert a * laws["corrosion"].probability(DECADES) == approx([0.946, 0.878, 0.800, 0.715], abs=5e-4)
    ages = np.arange(10.0, 51, 10)
    assert laws["leakage-20Kh13"].probability(ages) == approx([0.95, 0.89, 0.84, 0.79, 0.74])
    assert laws["leakage-12Kh18N9T"].probability(ages) == approx([0.95, 0.91, 0.86, 0.81, 0.77])


@pytest.mark.parametrize(
    ("steel", "row"),
    [
        ("20Kh13", [0.8720, 0.8817, 0.7689, 0.8580, 0.8333, 0.9298]),
        ("12Kh18N9T", [0.8720, 0.8968, 0.7820, 0.8726, 0.8384, 0.9355]),
    ],
)
def test_the_branch_and_its_renewals(branch, steel, row):
    indicators = branch["indicators"]
    result = assess(branch, indicators=indicators | {"leakage-20Kh13": indicators[f"leakage-{steel}"]})
    after = {measure.name: measure.system for measure in result.measures}
    renewals = [after[f"renew {what}"] for what in ("30-year pipe", "30-year valves", "both")]
    assert [*(part.index for part in result.components.values()), result.system, *renewals] == approx(row, abs=5e-5)
    assert not result.warnings


def test_series_product_contribution_and_ranking(branch):
    result = assess(branch)
    series = [*(part.series for part in result.components.values()), result.series]
    assert series == approx([0.60655, 0.5044, 0.3060], abs=5e-5)
    first = result.groups[0]
    assert (first.component, first.group) == ("pipe", "buried-30")
    assert first.contribution == approx(0.4883, abs=1e-3)  # Elagina's table 7, which divides by 0.77
    ratios = [measure.mean_gain / measure.cost for measure in result.measures]
    assert ratios == sorted(ratios, reverse=True)


def test_the_strength_ratio_reaches_its_limit(branch):
    result = assess(branch)
    t = result.limit_ages["ageing-A"]
    assert (216 + 0.222073 * t + 0.019853 * t**2) / (362 + 0.4779 * t + 0.0046703 * t**2) == approx(0.9)
    assert result.groups[0].years_to_limit == approx(t - 30)


def test_a_table_is_extended_with_a_warning():
    result = one_group({"values": {0: 10, 10: 9}, "worse": "lower", "limit": 8.5})
    assert (result.system, result.outlook[10].system, result.limit_ages["x"]) == approx((0.9, 0.8, 15))
    assert ["extended to 20" in result.warnings[0], "limit in 5.0 years" in result.warnings[1]] == [True, True]


def test_a_limit_within_a_table_and_one_never_reached():
    assert Indicator(probabilities={100: 0.9, 200: 0.5}, per_year=10, limit=0.7).limit_age() == approx(15)
    assert Indicator(formula={"numerator": [1, 1], "denominator": [2, 1]}, limit=1.5).limit_age() == math.inf


def test_an_indicator_that_improves_is_doubted():
    result = one_group({"formula": {"numerator": [10, -0.1]}})
    assert result.system == 1
    assert "improves with age" in result.warnings[0]


def test_pace_and_swap_act_from_today():
    line = {"formula": {"numerator": [1, 0.01]}}
    measures = {
        "slow": {"cost": 1, "groups": ["c"], "pace": {"x": 0.5}},
        "other": {"cost": 2, "groups": ["c/g"], "renew": True, "swap": {"x": "y"}},
    }
    other, slow = one_group(line, indicators={"x": line, "y": line | {"per_year": 0.2}}, measures=measures).measures
    assert (slow.gain, slow.outlook[10], slow.mean_gain) == approx((0, 0.85, 0.025))
    assert (other.gain, other.outlook[10], other.mean_gain_per_cost) == approx((0.1, 0.98, 0.07))


@given(st.lists(st.tuples(st.floats(0.1, 100), st.floats(0, 300)), min_size=2, max_size=5))
def test_age_never_raises_the_index_and_renewal_never_lowers_it(branch, groups):
    kinds = ["ageing-A", "corrosion"], ["leakage-20Kh13"]
    components = {"0": {"groups": {}}, "1": {"groups": {}}}
    for place, (size, age) in enumerate(groups):
        components[str(place % 2)]["groups"][place] = {"size": size, "age": age, "indicators": kinds[place % 2]}
    result = assess(branch, components=components, measures={"m": {"cost": 1, "renew": True, "groups": ["0/0"]}})
    index, (measure,) = np.array([year.system for year in result.outlook]), result.measures
    assert all(0 <= year.series <= year.system + 1e-12 and year.system <= 1 for year in result.outlook)
    assert (np.diff(index) <= 1e-12).all()
    assert (np.array(measure.outlook) >= index - 1e-12).all()
    renewed = next(group for group in result.groups if group.group == "0")
    assert (measure.gain, measure.series - result.series) == approx((renewed.gain, renewed.series_gain), abs=1e-12)


@pytest.mark.parametrize(
    ("indicator", "more", "words"),
    [
        ({}, {}, "give one of"),
        ({"values": {10: 1, 20: 2}}, {}, "value when new"),
        ({"values": {0: 2, 20: 1}}, {}, "worse: lower"),
        ({"probabilities": {10: 1.2}}, {}, "1.2"),
        ({"probabilities": {10: 0.9}}, {"age": -1}, "age"),
        ({"formula": {"numerator": [1]}, "limit": 0.9}, {}, "already at or past"),
        ({"formula": {"numerator": [1], "denominator": [15, -1]}}, {}, "denominator reaches 0 at an age of 15"),
        ({"probabilities": {10: 0.9}}, {"indicators": {}}, "'x' is not under indicators"),
        ({"probabilities": {10: 0.9}}, {"measures": {"m": {"cost": 1, "renew": True, "groups": ["g"]}}}, "'g' is not"),
    ],
)
def test_impossible_input_is_explained(indicator, more, words):
    with pytest.raises(InputError, match=words):
        one_group(indicator, **more)
