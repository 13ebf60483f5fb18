"""The paper's sigmoid network, trained for the fleet in hand."""

from collections.abc import Mapping
from pathlib import Path
from typing import Self

from wearcast.config import load_config, parse_config
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.histories import Histories
from wearcast.forecasters.base import Forecaster
from wearcast.forecasters.mlp_law import MlpLaw, prepare
from wearcast.forecasters.outlook import Arrays, Law
from wearcast.neural.config import TrainingConfig
from wearcast.neural.course import Observer, Record, run_course
from wearcast.neural.loop import Trainer, one_thread


class Mlp(Forecaster):
    """Learns from the fleet's own histories and from like elements simulated by the fitted wear model.

    It assumes that the fitted shape continues. `config` is a TrainingConfig, its keys, or its YAML file.
    After `fit`, `records_` holds each parameter's loss curves.
    """

    name = "mlp"

    def __init__(self, seed: int = 0, config: TrainingConfig | Mapping[str, object] | str | Path | None = None) -> None:
        self.seed = seed
        self.config = config

    def settings(self) -> TrainingConfig:
        if isinstance(self.config, str | Path):
            return load_config(self.config, TrainingConfig)
        return parse_config(self.config or {}, TrainingConfig, "config")

    def fit(self, fleet: Fleet, observer: Observer | None = None) -> Self:
        """`observer` is told of each epoch, and may name a file for checkpoints."""
        self.records_: dict[str, Record] = {}
        self._observer = observer or Observer()
        try:
            return super().fit(fleet)
        finally:
            del self._observer

    def _learn(self, histories: Histories, parameter: str) -> Law:
        law, self.records_[parameter] = train_law(histories, parameter, self.settings(), self.seed, self._observer)
        return law

    def _restore(self, arrays: Arrays) -> Law:
        return MlpLaw.restore(arrays)


def train_law(
    histories: Histories,
    parameter: str,
    config: TrainingConfig,
    seed: int,
    observer: Observer,
    known: Law | None = None,
) -> tuple[Law, Record]:
    """Train a new network, or a copy of a `known` one further."""
    with one_thread():
        syllabus = prepare(histories, config, seed, known)
        observer.before(parameter, syllabus.lessons)
        trainer = Trainer(syllabus.law.head, syllabus.train, syllabus.control, config, seed, known is not None)
        record = run_course(trainer, parameter, observer)
    return syllabus.law.with_head(trainer.best), record
