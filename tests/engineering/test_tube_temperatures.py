"""Many tubes, each at its own temperature."""

import math

import pytest

from wearcast import TubeCase, assess_tubes, load_config, tube_life
from wearcast.errors import InputError

TUBE = {"diameter": 32, "wall": 4.5, "pressure": 14.2, "stresses": {1e4: 79, 1e5: 59, 2e5: 50}}
CHANGE = {"before": 540, "after": 600, "activation_energy": 200}


@pytest.fixture
def assess(tmp_path):
    def tubes(temperatures, header="temperature", **case):
        rows = [f"{t};100000;0,45;{t}".replace("blank", "none", 1).replace("blank", "") for t in temperatures]
        (path := tmp_path / "tubes.csv").write_text("\n".join([f"element;time;oxide;{header}", *rows]), "utf-8")
        return {tube.element: tube for tube in assess_tubes(load_config(TUBE | case, TubeCase), path).tubes}

    return tubes


@pytest.mark.parametrize("header", ["temperature", "Температура стенки, °С", "T, °C"])
def test_a_hotter_tube_oxidises_faster_by_arrhenius(assess, header):
    tubes = assess(["540", "600"], header, temperature_change=CHANGE, stresses={1e5: 59})
    # Without creep the same oxide is left to grow, and its square grows in proportion to time.
    ratio = math.exp(200 / 8.314e-3 * (1 / 813.15 - 1 / 873.15))
    assert tubes["540"].residual_life / tubes["600"].residual_life == pytest.approx(ratio, rel=1e-3)


def test_stresses_lie_between_those_of_the_case(assess):
    hot = {time: 0.81 * stress for time, stress in TUBE["stresses"].items()}
    tubes = assess(["570", "610"], temperature_change=CHANGE | {"time": 0, "stresses": hot})
    halfway = {time: 0.9 * stress for time, stress in TUBE["stresses"].items()}
    alone = load_config(TUBE | {"stresses": halfway, "readings": [{"time": 1e5, "oxide": 0.45}]}, TubeCase)
    assert tubes["570"].limit_time == pytest.approx(tube_life(alone).limit_time)
    assert "no stresses above 600 °C" in tubes["610"].note


def test_a_temperature_that_cannot_be_used_is_named(assess):
    tubes = assess(["600", "blank", "5400", "hot"])
    assert "600 °C is not used" in tubes["600"].note
    assert "no temperature is given" in tubes["none"].note
    assert "row 4: temperature must be from 0 to 1500" in tubes["5400"].note
    assert "row 5: temperature is not a number" in tubes["hot"].note


@pytest.mark.parametrize("header", ["Temperature (F)", "Metal temp °F", "temperature_K"])
def test_a_temperature_in_another_unit_is_refused(assess, header):
    with pytest.raises(InputError, match="is not in °C"):
        assess(["1076"], header)
