import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import wearcast
from wearcast.config import parse_config, read_yaml
from wearcast.engineering.tube.life import TubeCase, tube_life
from wearcast.errors import InputError
from wearcast.fleet.criteria import load_criteria
from wearcast.physics.tube_strength import Tube, fit_stress

TUBE = {"diameter": 32, "wall": 4.5, "pressure": 14.2, "stresses": {1e4: 79, 1e5: 59, 2e5: 50}}
# A steel that does not creep needs 2 mm of this wall for ever, which leaves 1 mm to the oxide.
STEADY = {"diameter": 22, "wall": 3, "pressure": 10, "stresses": {1e5: 50}}


def life(tube=TUBE, **changes):
    return tube_life(parse_config(tube | changes, TubeCase, "case"))


def oxide(*points):
    return [{"time": time, "oxide": depth} for time, depth in points]


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def test_worked_case(root):
    result = life(read_yaml(root / "configs/cases/superheater-tube.yaml"))
    law = result.stress_law
    assert (law.sigma0, law.a, law.b, result.k) == approx((101.218, 1.70425, 0.278793, 0.00138099), rel=5e-6)
    assert (result.limit_time, result.limit_time_with_tolerance) == approx((185_347, 122_072), abs=0.5)
    assert result.residual_life == approx(85_347, abs=0.5)
    assert result.exponent == approx(0.63, abs=0.005)
    assert warned(result, "outrun the square root")
    assert result.limit_time_at_exponent < result.limit_time


def test_the_papers_answer_needs_a_stress_of_50_8():
    needs = [life(stresses={1e5: stress}, readings=oxide((5e4, 0.29), (1e5, 0.45))) for stress in (50.75, 50.85)]
    assert needs[0].limit_time < 175_000 < needs[1].limit_time


@pytest.mark.parametrize(("medium", "near", "allowance"), [("steam", True, 1.3), ("water", False, 1.0)])
def test_the_codes_allowance_and_the_design_wall(medium, near, allowance):
    result = life(STEADY, oxide_constants=0.001, medium=medium, near_limiting_temperature=near, stock_walls=[3, 4, 5])
    assert (result.limit_time, result.limit_time_with_tolerance) == approx((500**2, 350**2))
    assert result.code_limit_time == approx(1e5 / allowance)
    assert (result.design_wall.least, result.design_wall.stock) == approx(((2 + allowance) / 0.9, 4))


def test_each_side_is_scaled_by_its_own_temperature():
    change = {"before": {"inner": 540, "outer": 570}, "after": {"inner": 540, "outer": 590}, "activation_energy": 200}
    result = life(STEADY, readings=[{"time": 1e4, "inner": 0.1, "outer": 0.2}], temperature_change=change)
    faster = math.exp(200e3 / 8.314462618 * (1 / 843.15 - 1 / 863.15))
    t = result.limit_time
    assert 0.001 * math.sqrt(t) + 0.002 * math.sqrt(1e4 + faster * (t - 1e4)) == approx(1)
    assert warned(result, "hotter wall also lowers")


def test_lower_stresses_after_a_change_count():
    change = {"before": 570, "after": 570, "activation_energy": 200, "stresses": {1e5: 39}}
    assert life(STEADY, readings=oxide((1e4, 0.1)), temperature_change=change).limit_time == approx(500**2)


@pytest.mark.parametrize(
    "table", [{1e4: 79, 1e5: 59, 2e5: 56}, {1e3: 90, 1e4: 80, 1e5: 70}, {1e4: 80, 1e5: 79, 2e5: 70}]
)
def test_stress_tables_of_any_shape_are_passed_through(table):
    assert [fit_stress(table).at(time) for time in table] == approx(list(table.values()), abs=1e-3)


@given(st.floats(1e-4, 5e-3), st.floats(1, 3), st.floats(8, 14))
def test_the_limit_solves_its_equation_and_harder_use_brings_it_nearer(k, more, pressure):
    result = life(oxide_constants=k / 2, pressure=pressure)
    t = result.limit_time
    assert 4.5 - k * math.sqrt(t) == approx(
        pressure * 32 / (2 * (101.218 - 1.70425 * t**0.278793) + pressure), abs=1e-3
    )
    assert result.limit_time_with_tolerance < t
    assert life(oxide_constants=k * more / 2, pressure=pressure + 0.1).limit_time < t


def test_warnings():
    assert not life(readings=oxide((4e4, 0.3), (9e4, 0.45))).warnings
    assert warned(life(readings=oxide((4e4, 0.02), (9e4, 0.03))), "beyond the stress table")
    assert warned(life(readings=oxide((4e4, 0.3), (9e4, 0.2))), "falls between")
    assert life(STEADY, readings=oxide((4e4, 0))).limit_time == math.inf


@pytest.mark.parametrize("new", [{"oxide": 0}, {"thickness": 3}])
def test_a_reading_of_the_new_tube_changes_nothing(new):
    later = oxide((1e4, 0.1), (4e4, 0.2))
    assert life(STEADY, readings=[{"time": 0, **new}, *later]) == life(STEADY, readings=later)


def test_a_reading_past_the_limit_is_not_averaged_away():
    result = life(STEADY, readings=oxide((8e4, 0.1), (9e4, 0.1), (1e5, 1.1)))
    assert result.residual_life == 0
    assert warned(result, "already too thin")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"wall": 2}, "too thin even when new"),
        ({"wall": 16}, "no bore"),
        ({"readings": oxide((-1, 0.1))}, "time"),
        ({"readings": oxide((1e4, 5))}, "whole wall"),
        ({"readings": oxide((1e4, 0.1)), "age": 10}, "later than the age"),
        ({"stresses": {1e4: 50, 1e5: 60, 2e5: 40}}, "cannot rise"),
        ({}, "no readings"),
        ({"readings": oxide((0, 0))}, "all of the tube when new"),
        ({"oxide_constants": True}, "not true or false"),
    ],
)
def test_impossible_input_is_explained(changes, words):
    with pytest.raises(InputError, match=words):
        life(**changes)


@pytest.mark.parametrize("stresses", [TUBE["stresses"], {1e4: 79, 1e5: 59, 2e5: 56}, {1e5: 59}])
def test_the_criterion_follows_the_required_wall_and_is_never_laxer(stresses):
    tube, years = TUBE | {"stresses": stresses}, np.geomspace(0.2, 40, 300)
    rule = load_criteria({"version": 1, "wall": {"tube": tube | {"hours_per_time_unit": 8000}}})["wall"]
    exact = Tube(**tube)
    excess = rule.moving_limit.at(years) - [exact.required_wall(8000 * year) for year in years]
    assert rule.initial == 4.5
    assert -1e-12 <= excess.min() <= excess.max() < 2e-3


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"tube": TUBE}, "wall.tube.hours_per_time_unit"),
        ({"tube": TUBE | {"hours_per_time_unit": 1}, "limit": 3}, "give one of"),
        ({"tube": TUBE | {"hours_per_time_unit": 1}, "unit": "in"}, "in mm"),
    ],
)
def test_a_bad_criterion_is_explained(entry, words):
    with pytest.raises(InputError, match=words):
        load_criteria({"wall": entry})


@pytest.mark.parametrize("reading", ["oxide", "thickness"])
def test_the_forecaster_agrees_with_tube_on_a_noise_free_fleet(reading):
    constants, times = np.linspace(0.0011, 0.0022, 16), np.linspace(2e4, 1e5, 5)
    depth = np.outer(constants, np.sqrt(times)).ravel()
    table = pd.DataFrame({"element": np.repeat([f"t{i:02}" for i in range(16)], 5), "time": np.tile(times, 16)})
    table = table.assign(parameter="wall", value=depth if reading == "oxide" else 4.5 - depth)
    criteria = {"wall": {"tube": TUBE | {"reading": reading, "hours_per_time_unit": 1}}}
    forecast = wearcast.forecast(table, criteria=criteria, model="stochastic")
    exact = [life(oxide_constants=k / 2, age=1e5).residual_life for k in constants]
    assert forecast.life_q50.to_numpy() == approx(exact, rel=0.005)


def walls(*points):
    return [{"time": time, "thickness": wall} for time, wall in points]


@pytest.mark.parametrize("built", [2.8, 3.3])
def test_loss_counts_from_the_wall_as_built(built):
    result = life(STEADY, readings=walls((0, built), (1e4, built - 0.1), (4e4, built - 0.2)))
    assert (result.built_wall, result.k) == approx((built, 0.001))
    assert result.limit_time == approx(((built - 2) / 0.001) ** 2)
    assert not warned(result, "understated")


def test_a_superheater_tube_built_thick():
    result = life(readings=walls((0, 4.95), (5e4, 4.65), (1e5, 4.35)))
    assert result.residual_life == approx(130_431, abs=0.5)
    assert warned(life(readings=walls((5e4, 4.65), (1e5, 4.35))), "give the wall as built")
    with pytest.raises(InputError, match=r"49\.5 mm at time 0 leaves no bore"):
        life(readings=walls((0, 49.5), (5e4, 4.65)))
