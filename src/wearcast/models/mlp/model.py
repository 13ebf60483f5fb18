"""Mityushov's sigmoid network, trained for the fleet in hand."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

from wearcast.config import load_config
from wearcast.errors import InputError
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.histories import Histories, Scaling
from wearcast.forecasting.base import Forecaster
from wearcast.forecasting.contract import Arrays, Predictor
from wearcast.forecasting.duty.law import DutyLaw
from wearcast.forecasting.lifetimes.fitted import FittedLifetimes
from wearcast.forecasting.summary import Units
from wearcast.models.lifetimes.network import LifeNetwork
from wearcast.models.mlp.callbacks import Callback, TrainingHistory, run_training
from wearcast.models.mlp.config import TrainingConfig
from wearcast.models.mlp.datasets import Trainable, build_datasets
from wearcast.models.mlp.predictor import MlpPredictor
from wearcast.models.mlp.summary import ControlScores, backtest_rows, control_scores, training_rows
from wearcast.models.mlp.trainer import Trainer
from wearcast.models.pretrained.model import PretrainedPredictor
from wearcast.reading.read import Source
from wearcast.runtime.logs import logger
from wearcast.runtime.parallel import one_thread


class _Fit(NamedTuple):
    """A fit that is under way."""

    observer: Callback
    warm_start: Forecaster | None
    scores: dict[str, ControlScores | None]


class Mlp(Forecaster):
    """A feed-forward network of sigmoid units that is trained for this fleet, by quantile regression.

    It learns from the fleet's own histories and from like elements that the fitted `stochastic` model simulates, so
    it assumes that the fitted shape continues. It stops early on a control set, and grows while that pays.

    Parameters
    ----------
    seed
        The same seed gives the same weights.
    config
        A TrainingConfig, a mapping of its keys, or its YAML file. `set_params` reaches each key, as
        `config__growth__step` or simply `growth__step`.

    Attributes
    ----------
    records_
        Each parameter's loss curves.
    """

    name = "mlp"
    _needs_wear = False
    # The `config` of the last fit, and what it held then.
    _frozen: tuple[object, TrainingConfig] | None = None

    def __init__(self, seed: int = 0, config: TrainingConfig | Mapping[str, object] | str | Path | None = None) -> None:
        self.seed = seed
        self.config = config

    def settings(self) -> TrainingConfig:
        """`config`, checked and with its defaults. After a fit, it is as the fit found it."""
        if self._frozen and self._frozen[0] is self.config:
            return self._frozen[1]
        return load_config({} if self.config is None else self.config, TrainingConfig)

    def fitted_settings(self) -> TrainingConfig:
        """The settings of the fit. Release 0.1 saved only their file's path; if that is gone, defaults stand in."""
        try:
            return self._frozen[1] if self._frozen else self.settings()
        except InputError as error:
            logger().warning("warning: the model's settings are lost (%s), so the defaults are used", error)
        predictor = next(iter(self.fitted_.values())).predictor
        if not isinstance(predictor, MlpPredictor):
            return TrainingConfig(start="pretrained")
        *_, last_bias = predictor.head.parameters()
        return TrainingConfig(output="single" if len(last_bias) == 1 else "quantiles")

    def saved_params(self) -> dict[str, Any]:
        return {"seed": self.seed, "config": self._frozen[1] if self._frozen else self.config}

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        params = super().get_params(deep=False)
        try:
            return params | dict(_nested("config", self.settings().model_dump())) if deep else params
        except InputError:  # scikit-learn lists the parameters to print a model; a bad one is told of in `fit`
            return params

    def set_params(self, **params: Any) -> Self:
        for name in params.keys() & self._get_param_names():
            setattr(self, name, params.pop(name))
        if params:
            changes = {name.removeprefix("config__").replace("__", "."): value for name, value in params.items()}
            self.config = load_config(self.settings(), TrainingConfig, changes)
        return self

    def __sklearn_clone__(self) -> Self:
        twin = super().__sklearn_clone__()
        if self._frozen and isinstance(self.config, str | Path):
            twin.config = self.settings()
        return twin

    def fit(self, fleet: Fleet | Source, observer: Callback | None = None) -> Self:
        """`observer` is told of each epoch, and may name a file for checkpoints."""
        return self._fit(fleet, _Fit(observer or Callback(), None, {}))

    def fit_further(self, known: Forecaster, fleet: Fleet, observer: Callback | None = None) -> Self:
        """As `fit`, but from the networks of `known`, a fitted `mlp` or `pretrained`, which is left as it is."""
        return self._fit(fleet, _Fit(observer or Callback(), known, {}))

    def fit_predictor(self, histories: Histories, parameter: str) -> Predictor:
        config, (observer, warm_start, scores) = self.settings(), self._under_way
        known = warm_start.fitted_[parameter].predictor if warm_start else None
        if not isinstance(known, Trainable | None):
            raise TypeError(f"a {type(known).__name__} holds no network to train further")
        with one_thread():
            setup = build_datasets(histories, config, self.seed, known)
            observer.before(parameter, setup.examples)
            trained = known is not None or isinstance(setup.predictor, PretrainedPredictor)
            trainer = Trainer(setup.predictor.head, setup.train, setup.control, config, self.seed, trained)
            self.records_[parameter] = run_training(trainer, parameter, observer)
            predictor = setup.predictor.with_head(trainer.best)  # type: ignore[arg-type]
            scores[parameter] = control_scores(predictor, histories, setup.held_out)
        return predictor

    def restore_predictor(self, arrays: Arrays) -> Predictor:
        return MlpPredictor.restore(arrays) if "layers.0.weight" in arrays else PretrainedPredictor.restore(arrays)

    def _fit(self, fleet: Fleet | Source, under_way: _Fit) -> Self:
        self._frozen = None  # a file is read afresh
        self._frozen = self.config, self.settings()
        self.records_: dict[str, TrainingHistory] = {}
        self._under_way = under_way
        try:
            super().fit(fleet)
        finally:
            del self._under_way
        for parameter, entry in self.fitted_.items():
            rows = training_rows(self.settings(), self.records_[parameter])
            tested = backtest_rows(under_way.scores[parameter], Units(entry.scaling, entry.room))
            self.fitted_[parameter] = entry._replace(training=(*rows, *tested))
        return self

    def _fit_lifetimes(self, fleet: Fleet) -> FittedLifetimes:
        """The network is kept wherever one can be trained. That takes seconds, so it always starts from scratch."""
        fitted = super()._fit_lifetimes(fleet)
        name = fitted.scaling.parameter

        def run(trainer: Trainer) -> None:
            self.records_[name] = run_training(trainer, name, self._under_way.observer, resumable=False)

        network = LifeNetwork.fit(fitted.scaling, fleet, self.settings(), self.seed, run)
        return FittedLifetimes(fitted.scaling, network, True) if network else fitted

    def _new_scaling(self, fleet: Fleet, parameter: str) -> Scaling:
        new, known = Scaling.of(fleet), self._under_way.warm_start
        return _extended(known.scaling_for(fleet, parameter), new) if known else new

    def _fit_duty(self, fleet: Fleet, scaling: Scaling) -> DutyLaw | None:
        known = self._under_way.warm_start
        # A network of release 0.1 has inputs for the load and the covariates, which a duty law would take away.
        if known and known.fitted_[fleet.parameter[0]].predates_duty_law:
            return None
        return super()._fit_duty(fleet, scaling)


def _nested(prefix: str, keys: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in keys.items():
        yield from _nested(f"{prefix}__{key}", value) if isinstance(value, Mapping) else [(f"{prefix}__{key}", value)]


def _extended(old: Scaling, new: Scaling) -> Scaling:
    """The old scales, on which the weights depend, over the new groups and the new range too."""
    reach = (min(old.reach[0], new.reach[0]), max(old.reach[1], new.reach[1]), max(old.reach[2], new.reach[2]))
    return old.model_copy(update={"reach": reach, "groups": tuple(dict.fromkeys([*old.groups, *new.groups]))})
