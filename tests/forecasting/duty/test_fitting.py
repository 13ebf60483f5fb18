import numpy as np
import pytest
from duty_fleets import CRITERIA, duty_table, heated_table
from pytest import approx

from wearcast import InputError, read_fleet
from wearcast.fleet.criteria import load_criteria
from wearcast.fleet.histories import Scaling
from wearcast.forecasting.duty.description import effects
from wearcast.forecasting.duty.fitting import fit_duty_law
from wearcast.forecasting.duty.law import degrees_of


def law_of(table, duty=None, **options):
    fleet = read_fleet(table, criteria={"value": CRITERIA | {"duty": duty}}, **options)
    return fit_duty_law(fleet, Scaling.of(fleet))


def figures(law):
    return {effect.variable: effect for effect in effects(law, "")}


@pytest.mark.parametrize(("exponent", "per_start", "power"), [(1, 0, 1), (2, 0.05, 0.5), (4, 0.3, 1.3)])
def test_the_exponent_and_the_cost_of_a_start_are_recovered(exponent, per_start, power):
    table, _ = duty_table(exponent, per_start, power=power)
    found = figures(law_of(table, {"rated_load": 100}))
    assert found["load"].value == approx(exponent, abs=0.1)
    assert found["starts"].value == approx(per_start, rel=0.1, abs=0.002)


def test_the_interval_of_the_exponent_is_honest():
    laws = [law_of(duty_table(elements=15, noise=0.5, seed=seed)[0]) for seed in range(20)]
    errors = np.array([(law.load.value - 2) / law.load.sd for law in laws])
    assert 0.6 < np.sqrt(np.mean(errors**2)) < 1.4


def test_groups_offsets_and_one_wild_load_do_not_bend_the_law():
    table, _ = duty_table()
    number = table["element"].str[1:].astype(int)
    table["group"] = np.where(number % 2, "bend", "straight")
    table["value"] = table["value"] * (1 + 2 * (number % 2)) + np.sin(number)
    table.loc[20, "load"] *= 10
    law = law_of(table)
    assert law.load.value == approx(2, abs=0.15)
    assert law.load.high < 200


@pytest.mark.parametrize("grouped", [False, True])
def test_the_activation_energy_is_recovered_in_any_degrees(grouped):
    table = heated_table()
    table = table.assign(group=table["celsius"].astype(str)) if grouped else table
    table = table.assign(**{"Temp, K": table["celsius"] + 273.15, "wall °F": table["celsius"] * 1.8 + 32})
    first, *others = (figures(law_of(table, covariates=[name]))[name] for name in ("celsius", "Temp, K", "wall °F"))
    assert first.low < 80 < first.high < 95
    assert [other.value for other in others] == approx([first.value] * 2, rel=1e-4)


def test_headers_of_temperatures():
    units = {
        "°C": ["celsius", "Metal temperature", "T, °C", "temp_c", "Температура стенки", "steam degC", "T (C)"],
        "K": ["T, K", "temperature (K)", "kelvin"],
        "°F": ["Temp F", "skin deg F", "temperature, °F"],
        None: ["stress", "attempts", "tempo", "delta temperature", "carbon C", "grams", "angle, degrees"],
    }
    assert {unit: [name for name in names if degrees_of(name) != unit] for unit, names in units.items()} == {
        unit: [] for unit in units
    }


def test_a_duty_that_never_varies_is_unknown_and_no_duty_is_no_law():
    table, _ = duty_table(vary=0, per_start=0)
    law = law_of(table.assign(starts=3))
    assert (law.load.source, law.starts.source) == ("unknown", "unknown")
    assert all("too little" in effect.sentence and np.isnan(effect.value) for effect in figures(law).values())
    assert law_of(table.drop(columns=["load", "starts"])) is None


def test_only_clear_evidence_lets_a_harder_duty_wear_less():
    assert law_of(duty_table(-2)[0]).load.source == "contrary"
    for seed in range(4):
        assert law_of(heated_table(0, seed=seed), covariates=["celsius"]).covariates["celsius"].value >= 0
    assert law_of(heated_table(-40), covariates=["celsius"]).covariates["celsius"].value == approx(-40, rel=0.15)


def test_what_the_user_gives_is_kept_and_the_rest_is_fitted():
    law = law_of(duty_table()[0], {"time_per_start": 0.05, "rated_load": 100})
    found = figures(law)
    assert (found["starts"].low, found["starts"].high) == approx((0.05, 0.05))
    assert (law.starts.source, law.load.value) == ("given", approx(2, abs=0.05))


def test_the_law_depends_neither_on_units_nor_on_the_order_of_rows():
    table, _ = duty_table()
    other = table.assign(load=table["load"] / 100, time=table["time"] * 8760).sample(frac=1, random_state=0)
    assert law_of(other).coefficients == approx(law_of(table).coefficients, rel=1e-5)


def test_the_tables_of_an_overhaul_case_give_the_time_per_start():
    part = {"start_use": {"cold": 0.002, "hot": 0.0003}, "steady_use": 0.03, "hours_per_year": 8000}

    def per_start(**more):
        return load_criteria({"wall": {"duty": part | more}})["wall"].duty.time_per_start

    assert per_start(hours_per_time_unit=1) == approx(0.002 / 0.03 * 8000)
    assert per_start(hours_per_time_unit=8000, starts={"cold": 1, "hot": 3}) == approx(0.0029 / 4 / 0.03)


@pytest.mark.parametrize(
    ("duty", "cause"),
    [
        ({"start_use": 0.002, "steady_use": 0.03, "hours_per_year": 8000}, "missing key 'wall.duty.hours_per_time"),
        ({"load_exponent": 2, "load_correction": {1: 1, 2: 2}}, "not both"),
        ({"load_exponent": -1}, "load_exponent: must be at least 0"),
        ({"load_correction": {100: 1}}, "two loads or more"),
    ],
)
def test_a_bad_law_is_refused(duty, cause):
    with pytest.raises(InputError, match=cause):
        load_criteria({"wall": {"duty": duty}})


def test_a_covariate_with_a_long_tail_acts_by_a_power_law():
    table, _ = duty_table(0, 0, elements=60, spread=0.05)
    traffic = np.random.default_rng(0).lognormal(8, 1.3, 60).repeat(8)
    pace = (1 + traffic / np.median(traffic)) ** 0.5
    table = table[["element", "time"]].assign(value=table.value * pace, traffic=traffic)
    term = law_of(table, covariates=["traffic"]).covariates["traffic"]
    assert (term.median, term.value) == approx((np.median(traffic), 0.5), rel=0.1)
