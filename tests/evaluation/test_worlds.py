from functools import cache

import numpy as np
import pytest

from experiments import worlds
from wearcast.config import load_config
from wearcast.evaluation.backtest import backtest
from wearcast.evaluation.config import BacktestConfig
from wearcast.evaluation.scores import board
from wearcast.fleet.options import ReadOptions
from wearcast.models.mlp.config import TrainingConfig
from wearcast.models.mlp.model import Mlp
from wearcast.models.registry import make_forecaster
from wearcast.physics.simulator import simulate
from wearcast.reading.read import read_records

CONFIG = BacktestConfig(cuts=(0.7,), folds=2, resamples=20)


def scored(config, models, seed=0, views=CONFIG.views):
    simulation, settings = simulate(config, seed), CONFIG.model_copy(update={"views": views})
    return backtest(read_records(simulation.inspections, ReadOptions()), models, settings, lives=simulation.lives)


@cache
def bending_errors(root, seed, view):
    models = {name: make_forecaster(name) for name in ("linear", "monte-carlo", "pretrained")}
    models["mlp"] = Mlp(config=load_config(root / "configs/training/quick.yaml", TrainingConfig))
    return board(scored(root / "configs/fleets/bending.yaml", models, seed, (view,)).scores, view)["life_error"]


@pytest.mark.parametrize("network", ["mlp", "pretrained"])
@pytest.mark.parametrize(("seed", "view"), [(0, "sisters"), (0, "fleet"), (1, "fleet")])
def test_on_bending_wear_a_network_beats_the_line_by_30_per_cent_and_monte_carlo(root, network, seed, view):
    error = bending_errors(root, seed, view)
    assert error[network] < min(0.7 * error["linear"], error["monte-carlo"]), error


def test_the_exact_answer_of_the_simplest_case_comes_out_calibrated():
    config = worlds.fleet_config("simplest").model_copy(update={"elements": 1500})
    result = worlds.with_exact_answer(scored(config, {"linear": make_forecaster("linear")}), config.parameters["wear"])
    exact = board(result.scores, "fleet").loc[worlds.EXACT]
    np.testing.assert_allclose(exact[["life_coverage", "next_coverage", "failed_early"]], [0.9, 0.9, 0.05], atol=0.025)
    assert exact["life_bias"] == pytest.approx(0, abs=0.01)


def test_the_outside_worlds_readings_agree_with_its_true_lives():
    inspections, lives = worlds.outside_world(200)
    rows = inspections.merge(lives).loc[lambda rows: (rows["value"] - 1).abs() > 0.08]
    assert (rows["value"] > 1).any()
    assert ((rows["value"] > 1) == (rows["time"] > rows["limit_time"])).all()
