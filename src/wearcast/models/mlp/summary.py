"""How a network's training went, and how it did on the fleet's own control elements, for `summary()`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Query
from wearcast.forecasting.straight_line import mean_rate
from wearcast.forecasting.summary import SummaryRow, Units
from wearcast.levels import at_levels
from wearcast.models.mlp.callbacks import TrainingHistory
from wearcast.models.mlp.config import TrainingConfig
from wearcast.models.mlp.datasets import Trainable
from wearcast.models.mlp.examples import Examples
from wearcast.models.pretrained.model import PretrainedPredictor

# Enough forecasts to know a share to about a point.
_MOST_CASES = 1000


class ControlScores(NamedTuple):
    """Forecasts of the later readings of the control elements. Errors are mean absolute ones, free of units."""

    elements: int
    coverage: float
    error: float
    line_error: float


def control_scores(predictor: Trainable, fleet: Histories, held_out: Examples | None) -> ControlScores | None:
    """None if no control element has two readings in service."""
    if held_out is None or not len(rows := np.flatnonzero(held_out.histories.last_age > 0)):
        return None
    cases = held_out.take(rows[:: -(-len(rows) // _MOST_CASES)])
    if isinstance(predictor, PretrainedPredictor):
        # An element must not stand among its own sisters.
        others = fleet.take(np.setdiff1d(np.arange(len(fleet)), held_out.element))
        predictor = PretrainedPredictor.fit(others, predictor.network)
    seen, reading = cases.histories, cases.reading[:, 0]
    answer = predictor.predict_quantiles(seen, Query(np.abs(seen.last_wear) + 1, cases.ahead, True))
    low, median, high = at_levels(answer.wear[:, 0], np.array([0.05, 0.5, 0.95])).T
    line = seen.last_wear + mean_rate(seen.last_age, seen.last_wear) * cases.ahead[:, 0]
    errors = (float(np.abs(forecast - reading).mean()) for forecast in (median, line))
    return ControlScores(len(np.unique(cases.element)), float(((low <= reading) & (reading <= high)).mean()), *errors)


def training_rows(config: TrainingConfig, record: TrainingHistory) -> Iterator[SummaryRow]:
    first, best, last = record.history[0], record.best, record.history[-1]
    yield SummaryRow("training", "optimizer", description=f"{config.optimizer}, from {config.start}")
    yield SummaryRow("training", "epochs", last.number, description=f"stopped because {record.stopped}")
    yield SummaryRow("training", "best epoch", best.number, description="the one that was kept")
    yield SummaryRow("training", "first control loss", first.control, description="before any step")
    yield SummaryRow("training", "control loss", best.control, description="at the best epoch")


def backtest_rows(scores: ControlScores | None, units: Units) -> Iterator[SummaryRow]:
    caveat = "control elements; they chose the epoch and the simulated cases' model, so `compare` is the stricter test"
    yield SummaryRow("backtest", "elements", scores.elements if scores else 0, description=caveat)
    if scores:
        wear, unit = units.scaling.wear, units.wear
        yield SummaryRow("backtest", "coverage", scores.coverage, description="later readings inside the 90% band")
        yield SummaryRow("backtest", "error", scores.error * wear, unit=unit, description="mean absolute error")
        yield SummaryRow("backtest", "line error", scores.line_error * wear, unit=unit, description="that of the line")
