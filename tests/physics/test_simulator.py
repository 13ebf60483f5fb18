import numpy as np
import pandas as pd
import pytest

from wearcast.config import load_config
from wearcast.errors import InputError
from wearcast.physics.passage import life_quantiles
from wearcast.physics.simulator import FleetConfig, simulate

LEVELS = [0.05, 0.5, 0.95]
STEADY = {"f1": {"law": "constant", "rate": 1}}
# The mean and standard deviation of beta(1), P(life <= 1), and the life at LEVELS.
PAPER = {
    "paper-1": (0.9000, 0.0894, 0.13357, [0.9409, 1.1185, 1.2828]),
    "paper-2": (0.9667, 0.1491, 0.38426, [0.7910, 1.0459, 1.3032]),
    "paper-3": (1.1000, 0.2236, 0.65092, [0.6221, 0.9242, 1.2563]),
}


def fleet(wear=None, elements=2000, inspections=None, **rest):
    inspections = inspections or {"age": 0.4, "count": 4}
    parameters = {"wear": STEADY | (wear or {})}
    return simulate(FleetConfig(elements=elements, inspections=inspections, parameters=parameters, **rest))


@pytest.fixture(scope="module")
def steam_line(root):
    return simulate(root / "configs/fleets/steam-line.yaml")


@pytest.mark.parametrize("step", [0.1, 0.01])
@pytest.mark.parametrize("name", PAPER)
def test_the_papers_table_at_solver_steps_ten_times_apart(root, name, step):
    mean, sd, chance, lives = PAPER[name]
    count = 8000
    changes = [f"elements={count}", f"solver_step={step}", "inspections={age: 1, count: 1}"]
    simulation = simulate(load_config(root / f"configs/fleets/{name}.yaml", FleetConfig, changes))
    beta, life = simulation.inspections["value"], simulation.lives["limit_time"]
    error = 4 / np.sqrt(count)  # four standard errors
    assert (beta.mean(), beta.std()) == pytest.approx((mean, sd), abs=sd * error)
    assert (life <= 1).mean() == pytest.approx(chance, abs=error * np.sqrt(chance * (1 - chance)))
    assert np.quantile(life, LEVELS) == pytest.approx(lives, abs=2.2 * life.std() * error)


@pytest.mark.parametrize("step", [0.05, 0.005])
def test_lives_under_a_law_of_state_agree_with_first_passage(step):
    wear = {"f1": {"law": "creep", "rate": 0.6}, "f2": {"size": 0.02, "spacing": 0.05, "growth": 1}}
    simulation = fleet(wear, 4000, solver_step=step)
    expected = life_quantiles(simulation.config.parameters["wear"], LEVELS)
    assert np.quantile(simulation.lives["limit_time"], LEVELS) == pytest.approx(expected, rel=0.025)


def test_a_wall_thins_by_the_square_root_of_time():
    simulation = fleet({"f1": {"law": "oxide", "rate": 0.1}, "initial": 6, "limit": 4}, 1)
    assert simulation.inspections["value"].tolist() == pytest.approx(6 - 2 * np.sqrt([0.01, 0.02, 0.03, 0.04]))
    assert simulation.lives.loc[0, ["beta", "life"]].tolist() == pytest.approx([0.2, 9.6])


def test_the_recorded_load_and_starts_account_for_f1_across_missed_inspections():
    table = fleet(
        {"f1": {"law": "constant", "rate": 0.5, "time_per_start": 0.01}},
        200,
        {"age": [0.3, 0.6], "interval": 0.1, "missed": 0.3, "jitter": 0.5},
        load={"spread": 0.2, "variation": 0.2},
        starts={"rate": 20, "spread": 0.3},
    ).inspections
    span = table.groupby("element")["time"].diff().fillna(table["time"])
    worn = (0.5 * (span * table["load"] + 0.01 * table["starts"])).groupby(table["element"]).cumsum()
    assert table["starts"].sum() > 1000
    assert table["value"].to_numpy() == pytest.approx(worn)


def test_load_sets_the_size_of_the_draws_and_starts_their_number():
    f2 = {"size": 0.002, "spacing": 0.1, "load_exponent": 2, "draws_per_start": 0.5}
    wear = {"f1": {"law": "constant", "rate": 0}, "f2": f2}
    table = fleet(wear, 2000, {"age": 1, "count": 1}, load={"median": 2}, starts={"rate": 30}).inspections
    slope, intercept = np.polyfit(table["starts"], table["value"], 1)
    assert (slope, intercept) == pytest.approx((0.008 * 0.5, 0.008 * 10), rel=0.15)
    assert table["value"].mean() == pytest.approx(0.008 * 25, rel=0.02)


def test_rates_differ_by_chance_group_and_covariate():
    groups = {"bend": {"speed": 2}, "straight": {"share": 3}}
    simulation = fleet({"spread": 0.3}, groups=groups, covariates={"heat": {"mean": 540, "sd": 5, "effect": 0.2}})
    first = simulation.inspections.groupby("element").first()
    bend = first["group"] == "bend"
    left = -np.log(simulation.lives["limit_time"].to_numpy()) - np.log(2) * bend - 0.2 * (first["heat"] - 540) / 5
    assert (bend.mean(), left.mean(), left.std()) == pytest.approx((0.25, 0, 0.3), abs=0.03)


def test_the_speeds_of_an_elements_parameters_are_correlated():
    parameters = dict.fromkeys("ab", STEADY | {"spread": 0.3})
    config = FleetConfig(elements=2000, inspections={"age": 0.1, "count": 1}, parameters=parameters, correlation=0.6)
    lives = simulate(config).lives.pivot(index="element", columns="parameter", values="limit_time")
    assert np.log(lives).corr().loc["a", "b"] == pytest.approx(0.6, abs=0.05)


def test_ages_are_mixed_and_inspections_irregular_and_missed():
    plan = {"age": [0.3, 0.9], "interval": 0.1, "jitter": 0.4}
    full, thinned = (fleet(inspections=plan | {"missed": missed}).inspections for missed in (0, 0.25))
    ages, gaps = full.groupby("element")["time"].max(), full.groupby("element")["time"].diff().dropna()
    assert (ages.min(), ages.mean(), ages.max()) == pytest.approx((0.3, 0.6, 0.9), abs=0.015)
    assert 0.06 <= gaps.min() < 0.07 < 0.13 < gaps.max() <= 0.14
    assert len(thinned) / len(full) == pytest.approx(0.75, abs=0.015)
    assert thinned["element"].nunique() == 2000


def test_a_gauge_adds_noise_rounding_and_a_bias_that_its_campaign_shares():
    gauge = {"noise": 0.01, "campaign_bias": 0.03, "resolution": 0.002}
    table = fleet({"gauge": gauge}, 100, {"age": 0.5, "count": 200}).inspections
    errors = (table["value"] - table["time"]).groupby(table["campaign"])
    assert errors.mean().std() == pytest.approx(0.03, rel=0.15)
    assert errors.std().mean() == pytest.approx(0.01, rel=0.03)
    assert (table["value"] * 500).to_numpy() == pytest.approx((table["value"] * 500).round())


@pytest.mark.parametrize("known", [False, True])
def test_the_initial_value_scatters_and_is_told_only_if_known(known):
    simulation = fleet(
        {"initial_scatter": 0.05, "initial_known": known}, inspections={"age": 0.4, "count": 1, "when_new": True}
    )
    new = simulation.inspections.query("time == 0")
    assert new["value"].std() == pytest.approx(0.05, rel=0.06)
    assert (new["initial"] == (new["value"] if known else 0)).all()
    assert simulation.lives["limit_time"].to_numpy() == pytest.approx(1 - new["value"].to_numpy())


def test_a_grade_is_the_last_one_passed():
    table = fleet({"initial": 1, "limit": 5, "step": 1}, 1, {"age": 0.96, "count": 4}).inspections
    assert table["value"].tolist() == [1, 2, 3, 4]


def test_an_element_leaves_after_its_first_inadmissible_reading():
    plan = {"age": 1.8, "count": 6}
    assert fleet(None, 1, plan).inspections["value"].tolist() == pytest.approx([0.3, 0.6, 0.9, 1.2])
    assert len(fleet(None, 1, plan, remove_at_limit=False).inspections) == 6


def test_a_defect_is_found_at_the_next_inspection_and_ends_the_history():
    simulation = fleet(defects={"scale": 0.4, "shape": 2})
    found = simulation.inspections.groupby("element")["defect"].agg(["sum", "last"])
    appeared = simulation.lives.query("parameter == 'defect'")["limit_time"].to_numpy()
    assert (found["sum"] == found["last"]).all()
    assert (found["last"] == (appeared <= 0.4)).all()
    assert found["last"].mean() == pytest.approx(1 - np.exp(-1), abs=0.04)


def test_the_first_limit_governs(steam_line):
    lives = steam_line.lives
    governing = lives[lives["governing"]]
    assert governing["limit_time"].tolist() == lives.groupby("element")["limit_time"].min().tolist()
    assert set(governing["parameter"]) == {"strain", "wall", "microstructure", "defect"}


def test_true_paths_are_those_behind_the_lives(steam_line):
    lives = steam_line.lives.query("parameter == 'wall'")
    ages = np.column_stack([lives["time"], lives["limit_time"] * 0.98, lives["limit_time"] * 1.02])
    wall = steam_line.paths(ages).query("parameter == 'wall'")["value"].to_numpy().reshape(-1, 3)
    assert wall[:, 0] == pytest.approx(lives["value"].to_numpy())
    assert (wall[:, 1] > 17).all()
    assert (wall[:, 2] < 17).all()
    with pytest.raises(InputError, match="120 elements"):
        steam_line.paths(np.ones((3, 2)))


def test_the_seed_fixes_the_fleet(steam_line):
    pd.testing.assert_frame_equal(simulate(steam_line.config).inspections, steam_line.inspections)
    assert not simulate(steam_line.config, seed=1).lives["life"].equals(steam_line.lives["life"])


def test_a_mapping_serves_as_a_config(steam_line):
    pd.testing.assert_frame_equal(simulate(steam_line.config.model_dump()).lives, steam_line.lives)
    with pytest.raises(InputError, match="config: missing key 'parameters'"):
        simulate({"elements": 2})


def test_a_large_fleet_repeats_no_element():
    lives = fleet({"f2": {"size": 0.02, "spacing": 0.05}}, 17_000, solver_step=0.5).lives
    assert lives["element"].is_unique
    assert lives["value"].is_unique


def test_a_change_of_duty_sets_the_later_intervals_and_the_true_life():
    wear = {"f1": {"law": "constant", "rate": 0.01, "load_exponent": 2}}
    change = {"load": 2, "intervals_ago": 1, "announced": True}
    simulation = fleet(wear, 1, {"age": 30, "count": 3}, load={}, duty_change=change)
    assert simulation.inspections["load"].tolist() == pytest.approx([1, 1, 2])
    assert simulation.inspections["future_load"].tolist() == [2, 2, 2]
    assert simulation.lives["life"].item() == pytest.approx((1 - 0.2 - 0.4) / 0.04)
    with pytest.raises(ValueError, match=r"duty_change\.starts needs the fleet to have starts"):
        fleet(wear, 1, load={}, duty_change={"starts": 2})
