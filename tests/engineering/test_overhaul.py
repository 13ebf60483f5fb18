import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from wearcast.config import parse_config
from wearcast.engineering.overhaul.case import OverhaulCase
from wearcast.engineering.overhaul.log import load_overhaul
from wearcast.engineering.overhaul.survival import plan_overhaul
from wearcast.errors import InputError

PART = {"sudden_rate": 1e-5, "start_use": {"cold": 0.01}, "steady_use": 0.02, "load_correction": {50: 1, 100: 2}}
PLAN = {"starts": {"cold": 2}, "running": [{"hours": 1000, "load": 50}]}
ENTRIES = st.fixed_dictionaries(
    {"hours": st.floats(0, 5000), "load": st.floats(50, 100), "start": st.sampled_from([None, "cold"])}
)


def unit(**changes):
    """As it stands, a year of 1,000 h uses 0.05 of a resource of 0.2."""
    base = {"hours_per_year": 1000, "required_survival": math.exp(-0.2), "parts": {"a": PART}, "plan": PLAN}
    return plan_overhaul(parse_config(base | changes, OverhaulCase, "case"))


def test_worked_case(root):
    result = plan_overhaul(load_overhaul(root / "configs/cases/turbine.yaml"))
    assert result.parts["turbine"].year_use == approx(0.0749375, abs=1e-12)
    assert result.survival == approx(0.927801, abs=5e-7)
    assert result.interval == approx(17_349.8, abs=0.05)
    assert not result.warnings


def test_use_by_cause_with_the_correction_interpolated():
    causes = unit(plan=PLAN | {"running": [{"hours": 500, "load": 60}]}).parts["a"].year_use_by_cause
    assert causes == approx({"sudden failures": 0.005, "steady running": 0.02 * 1.2 / 2, "cold starts": 0.02})


@pytest.mark.parametrize(
    ("law", "a", "used"),
    [
        ("linear", 0.01, 0.5 * 2.01 + 0.25 * 4.01),
        ("linear", -3, 0.25),
        ("power", 0.01, 0.01 * (0.5 + 0.25 * 4)),
        ("exponential", 0.01, 0.01 * (0.5 * math.e**2 + 0.25 * math.e**4)),
    ],
)
def test_a_factors_law_is_summed_over_its_log(law, a, used):
    log = [{"hours": 500, "factors": {"v": 1}}, {"hours": 250, "factors": {"v": 2}}]
    result = unit(parts={"a": {"factors": {"v": {"law": law, "a": a, "b": 2}}}}, log=log, plan=None)
    assert result.parts["a"].used_by_cause == approx({"v": used})
    assert result.survival == approx(math.exp(-used / 0.75))
    assert any("last logged v" in warning for warning in result.warnings)


def test_the_plan_goes_on_from_the_log():
    result = unit(log=[{"start": "cold", "use": 0.05, "hours": 1000, "load": 100}])
    assert (result.parts["a"].used, result.parts["a"].left) == approx((0.1, 0.1))
    assert (result.interval, result.hours_left, result.survival_today) == approx((3000, 2000, math.exp(-0.1)))


def test_a_resource_used_up_within_the_log_is_overdue():
    result = unit(log=[{"hours": 5000, "load": 100}])
    assert (result.interval, result.hours_left, result.parts["a"].left) == approx((4000, 0, 0))
    assert "a has used up its resource" in result.warnings


def test_the_least_part_sets_the_interval_and_the_others_lose_the_rest():
    result = unit(parts={"slow": {"steady_use": 0.01}, "a": PART, "idle": {}})
    slow = result.parts["slow"]
    assert (result.governing, result.interval, result.survival) == ("a", approx(4000), approx(math.exp(-0.06)))
    assert (slow.lost, slow.lost_share, slow.lost_hours) == approx((0.16, 0.8, 16_000))
    assert result.survival_at_overhaul == approx(math.exp(-0.24))
    assert result.parts["idle"].interval == math.inf


@given(st.lists(ENTRIES, max_size=6), ENTRIES)
def test_more_use_never_raises_survival_and_renewal_never_lowers_it(log, more):
    renewed, before, after = unit(), unit(log=log), unit(log=[*log, more])
    assert 0 <= after.survival_today <= before.survival_today <= renewed.survival_today == 1
    assert after.hours_left <= before.hours_left + 1e-6 <= renewed.hours_left + 2e-6
    # Only the amount used matters, not how it was used.
    assert unit(log=log[::-1]).hours_left == approx(before.hours_left, abs=1e-6)
    assert unit(parts={"a": PART | {"used": before.parts["a"].used}}).hours_left == approx(before.hours_left, abs=1e-6)


def test_a_log_from_a_table(root):
    result = plan_overhaul(load_overhaul(root / "configs/cases/turbine-parts.yaml"))
    log = [(1800, 2.6), (900, 3.2), (600, 3.1), (2100, 3.5), (1100, 4.1), (1500, 4.2)]
    assert result.parts["bearings"].used_by_cause["vibration"] == approx(sum(0.003 * v**2 * h / 8000 for h, v in log))
    assert [part.used_by_cause["cold starts"] for part in result.parts.values()] == approx([0.008, 0.001, 0.006])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"plan": {"running": [{"hours": -5}]}}, "hours.*-5"),
        ({"plan": {"running": []}}, "no running hours"),
        ({"plan": None}, "give a plan"),
        ({"plan": PLAN | {"starts": {"clod": 1}}}, "'clod'"),
        ({"log": [{"hours": 1, "load": 110}]}, "log entry 1.*outside load_correction"),
        ({"log": [{"hours": 1}]}, "load is missing"),
        ({"log": [{"hours": 1, "factors": {"v": 1}}]}, "no part has a law"),
        ({"parts": {"a": PART, "b": {"start_use": {"hot": 0.1}}}}, "part 'b'.*'cold'"),
        ({"parts": {"a": PART | {"factors": {"v": {"law": "power", "a": 1, "b": 2}}}}}, "'v' has no value"),
        ({"parts": {"a": {"start_use": {"cold": 0}}}}, "nothing uses up"),
        ({"required_survival": 1}, "required_survival"),
    ],
)
def test_impossible_input_is_explained(changes, words):
    with pytest.raises(InputError, match=words):
        unit(**changes)
