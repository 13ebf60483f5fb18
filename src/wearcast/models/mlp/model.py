"""The paper's sigmoid network, trained for the fleet in hand."""

from collections.abc import Mapping
from pathlib import Path
from typing import Self

from wearcast.config import load_config, parse_config
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.histories import Histories, Scaling
from wearcast.forecasting.base import Forecaster, teaching_series, usual_room
from wearcast.forecasting.contract import Arrays, FittedParameter, Predictor
from wearcast.forecasting.reading_defaults import ReadingDefaults
from wearcast.models.mlp.callbacks import Callback, TrainingHistory, run_training
from wearcast.models.mlp.config import TrainingConfig
from wearcast.models.mlp.datasets import Trainable, build_datasets
from wearcast.models.mlp.predictor import MlpPredictor
from wearcast.models.mlp.trainer import Trainer, one_thread
from wearcast.models.pretrained.model import PretrainedPredictor
from wearcast.reading.read import Source
from wearcast.torch_defaults import standard_torch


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
        """`config`, checked and with its defaults."""
        if isinstance(self.config, str | Path):
            return load_config(self.config, TrainingConfig)
        return parse_config(self.config or {}, TrainingConfig, "config")

    def fit(self, fleet: Fleet | Source, observer: Callback | None = None) -> Self:
        """`observer` is told of each epoch, and may name a file for checkpoints."""
        self.records_: dict[str, TrainingHistory] = {}
        self._observer = observer or Callback()
        try:
            return super().fit(fleet)
        finally:
            del self._observer

    @standard_torch()
    def fit_further(self, known: Forecaster, fleet: Fleet, observer: Callback | None = None) -> Self:
        """As `fit`, but from the networks of `known`, a fitted `mlp` or `pretrained`, which is left as it is."""
        self.fitted_, self.records_, self.defaults_ = {}, {}, ReadingDefaults.of(fleet)
        for parameter, rows in fleet.by_parameter():
            part = teaching_series(fleet.take(rows))
            scaling = _extended(known.scaling_for(part, parameter), Scaling.of(part))
            predictor = known.fitted_[parameter].predictor
            if not isinstance(predictor, Trainable):
                raise TypeError(f"the model {known.name!r} holds no network to train further")
            histories = self._training_histories(part, scaling)
            predictor = self._train(histories, parameter, observer or Callback(), predictor)
            self.fitted_[parameter] = FittedParameter(scaling, predictor, len(histories), usual_room(part))
        return self

    def fit_predictor(self, histories: Histories, parameter: str) -> Predictor:
        return self._train(histories, parameter, self._observer)

    def restore_predictor(self, arrays: Arrays) -> Predictor:
        return MlpPredictor.restore(arrays) if "layers.0.weight" in arrays else PretrainedPredictor.restore(arrays)

    def _train(
        self, histories: Histories, parameter: str, observer: Callback, known: Trainable | None = None
    ) -> Predictor:
        config = self.settings()
        with one_thread():
            predictor, examples, train, control = build_datasets(histories, config, self.seed, known)
            observer.before(parameter, examples)
            trainer = Trainer(
                predictor.head,
                train,
                control,
                config,
                self.seed,
                trained=known is not None or isinstance(predictor, PretrainedPredictor),
            )
            self.records_[parameter] = run_training(trainer, parameter, observer)
        return predictor.with_head(trainer.best)  # type: ignore[arg-type]


def _extended(old: Scaling, new: Scaling) -> Scaling:
    """The old scales, on which the weights depend, over the new groups and the new range too."""
    reach = (min(old.reach[0], new.reach[0]), max(old.reach[1], new.reach[1]), max(old.reach[2], new.reach[2]))
    return old.model_copy(update={"reach": reach, "groups": tuple(dict.fromkeys([*old.groups, *new.groups]))})
