"""The fit/predict contract. Units, direction, limits and grades are dealt with here, once for all models."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from wearcast.arrays import Floats
from wearcast.errors import InputError
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.histories import Histories, Scaling
from wearcast.fleet.options import ReadOptions
from wearcast.fleet.unscreened import as_read
from wearcast.forecasting.attributes.effects import AttributeEffects
from wearcast.forecasting.calendar import latest_day
from wearcast.forecasting.contract import Arrays, Predictor
from wearcast.forecasting.duty.checks import check_future_duty, duty_notes, states_duty
from wearcast.forecasting.duty.clock import DutyClock
from wearcast.forecasting.duty.description import effects as duty_effects
from wearcast.forecasting.duty.fitting import fit_duty_law
from wearcast.forecasting.duty.law import DutyLaw
from wearcast.forecasting.fitted import Extras, FittedParameter, summary_table
from wearcast.forecasting.forecast import Forecast, with_lifetimes
from wearcast.forecasting.lifetimes.contract import LifetimeScaling
from wearcast.forecasting.lifetimes.fitted import FittedLifetimes
from wearcast.forecasting.lifetimes.series import by_element, enough_to_learn
from wearcast.forecasting.notes import label_notes, model_notes
from wearcast.forecasting.reading_defaults import UNNAMED, ReadingDefaults
from wearcast.forecasting.wear_quantiles import as_values, residual_lives, wear_quantiles
from wearcast.levels import LEVELS
from wearcast.runtime.logs import logger
from wearcast.runtime.progress import check_stop
from wearcast.runtime.torch_defaults import standard_torch

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from wearcast.reading.read import Source

_FOR_FAILURES = "for failure records, fit auto, mlp or weibull"


class TrainingTask(NamedTuple):
    """One parameter's histories, and how they were made."""

    parameter: str
    scaling: Scaling
    duty: DutyLaw | None
    histories: Histories
    room: float


class Forecaster(BaseEstimator, ABC):
    """Learns what like elements have in common, then forecasts any element from its own rows.

    `make_forecaster` gives the built-in ones. For a model of your own, subclass this and write `fit_predictor`.
    Units, direction, limits, grades and statuses are dealt with here, so a model sees only wear that rises from 0.

    Parameters
    ----------
    seed
        The same seed gives the same result. As in scikit-learn, a subclass's `__init__` only stores its arguments.

    Attributes
    ----------
    name
        The model's name in results; by default, the class's.
    levels
        The probabilities at which a predictor states its quantiles.

    Examples
    --------
    >>> model = wearcast.make_forecaster("monte-carlo").fit("data/paper-2.csv")
    >>> model.predict("data/paper-2.csv").life_quantiles([0.05, 0.5]).shape
    (100, 2)
    """

    name: ClassVar[str]
    levels: ClassVar[Floats] = LEVELS
    # False for the rules of practice, which take each element's readings at face value.
    _learns: ClassVar[bool] = True
    # True for a model that is also given the series in doubt, as they were read and marked as such.
    _learns_from_doubtful: ClassVar[bool] = False
    # False for a model that also takes failure records, which have no limit.
    _needs_wear: ClassVar[bool] = True

    seed: int = 0
    fitted_: dict[str, FittedParameter]
    lifetimes_: FittedLifetimes | None = None  # of failures or defects
    defaults_: ReadingDefaults = ReadingDefaults()
    # What is saved beside this fit, such as the readings that a later update needs.
    extras_: Extras | None = None

    def __init__(self, seed: int = 0) -> None:
        self.seed = seed

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        cls.name = getattr(cls, "name", cls.__name__)

    @abstractmethod
    def fit_predictor(self, histories: Histories, parameter: str) -> Predictor:
        """Fit one parameter. Each series has a reading in service; there may be no series at all.

        Where the fleet has load, starts or covariates, ages are in equivalent operating time, which accounts for them.
        So it does for the wear of an element's other parameters.

        Return any object with `predict_quantiles(histories, query)`, which gives a `QuantilePrediction`. If it also
        has `summary(units)`, the `SummaryRow`s that this yields appear in `summary()`.
        """

    def restore_predictor(self, arrays: Arrays) -> Predictor:
        """Rebuild a predictor from its `arrays()`. Only a model that is saved needs this."""
        raise NotImplementedError(f"the model {self.name!r} has no restore_predictor")

    def saved_params(self) -> dict[str, Any]:
        """The arguments that make this model again, whatever becomes of any file that they name."""
        return self.get_params(deep=False)

    @standard_torch()
    def fit(self, fleet: "Fleet | Source") -> Self:
        """Fit each parameter apart. Doubtful series are left out, unless nothing else is there.

        A DataFrame or a file is read as `read_fleet` would with no options, so it needs a column of limits.
        """
        fleet = as_fleet(fleet, ReadOptions())
        if self._needs_wear and not fleet.has_wear:
            raise InputError(f"the model {self.name!r} needs readings and a limit; {_FOR_FAILURES}")
        taught = self._learns and enough_to_learn(fleet, fleet.has_wear)
        lifetimes = self._fit_lifetimes(by_element(fleet)) if taught else None
        wear = fleet.of_wear().with_related() if self._learns else fleet.of_wear()
        tasks = {parameter: self._training_task(wear.take(rows), parameter) for parameter, rows in wear.by_parameter()}
        self.fitted_ = dict(zip(tasks, self._fit_parameters(list(tasks.values())), strict=True))
        self.lifetimes_, self.extras_, self.defaults_ = lifetimes, None, ReadingDefaults.of(fleet)
        return self

    def _training_task(self, whole: Fleet, parameter: str) -> TrainingTask:
        check_stop()
        part = teaching_series(whole)
        scaling = self._new_scaling(part, parameter)
        duty = self._fit_duty(part, scaling)
        histories = self._training_histories(whole if self._learns_from_doubtful else part, scaling, duty)
        return TrainingTask(parameter, scaling, duty, histories, usual_room(part))

    def _fit_parameters(self, tasks: list[TrainingTask]) -> list[FittedParameter]:
        return list(map(self._fit_parameter, tasks))

    def _fit_parameter(self, task: TrainingTask) -> FittedParameter:
        check_stop()
        parameter, scaling, duty, histories, room = task
        effects = self._fit_effects(histories)
        predictor = self.fit_predictor(effects.on_clock(histories).in_order() if effects else histories, parameter)
        if not hasattr(predictor, "predict_quantiles"):
            raise InputError(f"the fit_predictor of {self.name!r} must return an object with predict_quantiles")
        return FittedParameter(scaling, predictor, len(histories.sound()), room, (), duty, effects)

    @standard_torch()
    def summary(self) -> pd.DataFrame:
        """What the fit learnt, with a row for each quantity, in the units of the data.

        The columns are `parameter`, `component` (such as `f1`, `f2`, `spread`, `noise`, `group` or `network`),
        `name`, `value`, the 90% interval from `low` to `high` where one is known, `unit` and `description`.
        """
        check_is_fitted(self, "fitted_")
        return summary_table(self.fitted_, self.lifetimes_)

    def plot_summary(self, fleet: "Fleet | Source") -> "Figure":
        """The rate of wear and its scatter against beta, as the model's forecasts for this fleet imply them.

        For failure records, the share of elements that have failed by each age, beside the Weibull model's.
        """
        from wearcast.report.plots.summary import plot_summary

        return plot_summary(self, self.predict(fleet).fleet)

    @property
    def covariates_(self) -> tuple[str, ...]:
        """The further columns that the fitted model reads."""
        scalings = _scalings(self)
        return tuple(dict.fromkeys(name for scaling in scalings for name in (*scaling.covariates, *scaling.categories)))

    @property
    def signals_(self) -> tuple[str, ...]:
        """The signals that the fitted model reads."""
        return self.lifetimes_.scaling.signals if self.lifetimes_ else ()

    @property
    def scalings_(self) -> dict[str, Scaling]:
        """For each parameter, how its units were taken out."""
        return {name: entry.scaling for name, entry in self.fitted_.items()}

    @property
    def laws_(self) -> dict[str, Predictor]:
        """For each parameter, its fitted predictor."""
        return {name: entry.predictor for name, entry in self.fitted_.items()}

    @property
    def sisters_(self) -> dict[str, int]:
        """For each parameter, how many elements with a reading in service the fit saw."""
        return {name: entry.sisters for name, entry in self.fitted_.items()}

    def predict(self, fleet: "Fleet | Source") -> Forecast:
        """The distribution of each series' residual life and future readings.

        A DataFrame or a file is read with the criteria, horizon and covariates that the model was fitted with.
        """
        check_is_fitted(self, "fitted_")
        if not isinstance(fleet, Fleet):
            fleet = as_fleet(fleet, self.defaults_.under(with_columns_of(self, ReadOptions())))
        # Every part that is taken from the fleet must still know when the file ends.
        fleet = replace(self.named(fleet), file_end=latest_day(fleet))
        if not fleet.limitless.any():
            return replace(self._predict_wear(fleet), _lifetimes=self.lifetimes_)
        if self.lifetimes_ is None:
            raise InputError(f"the model was fitted to wear, but these are failure records; {_FOR_FAILURES}")
        if states_duty(fleet) and not self.fitted_:
            raise InputError("a future duty needs readings of wear; failure records are forecast for the duty so far")
        return with_lifetimes(self._predict_wear(fleet.of_wear()), fleet, self.lifetimes_)

    def _predict_wear(self, fleet: Fleet) -> Forecast:
        fleet = fleet.with_related(tuple(sorted({name for own in self.scalings_.values() for name in own.related})))
        if states_duty(fleet):
            for parameter, rows in fleet.by_parameter():
                self.scaling_for(part := fleet.take(rows), parameter)
                check_future_duty(part, self.fitted_[parameter], self.name, self._learns)
        answer = wear_quantiles(self, fleet, fleet.horizon[:, None], noisy=True)
        sisters = self.sisters_ if self._learns else None
        note, doubtful = model_notes(fleet, answer.unfamiliar, sisters, reads_signals=bool(self.signals_))
        note, doubtful = duty_notes(fleet, self.fitted_, note, doubtful)
        note = label_notes(fleet, self.scalings_, note) if self._learns else note
        return Forecast(
            fleet=fleet,
            model=self.name,
            note=note,
            doubtful=doubtful,
            _lives=residual_lives(self, fleet, answer.life),
            _shared=answer.shared,
            _at_horizon=as_values(fleet, answer.wear)[:, 0],
            _values=self._values,
            _forecaster=self,
        )

    def _values(self, fleet: Fleet, ahead: Floats, noisy: bool) -> Floats:
        if (limitless := fleet.limitless).any():
            values = np.full((*ahead.shape, len(LEVELS)), np.nan)
            values[~limitless] = self._values(fleet.take(~limitless), ahead[~limitless], noisy)
            return values
        return as_values(fleet, wear_quantiles(self, fleet, ahead, noisy).wear)

    def _fit_lifetimes(self, fleet: Fleet) -> FittedLifetimes:
        """From one series for each element. Only a model that trains a network can learn from signals."""
        return FittedLifetimes.by_age(fleet)

    def _new_scaling(self, fleet: Fleet, parameter: str) -> Scaling:
        return Scaling.of(fleet)

    def _fit_duty(self, fleet: Fleet, scaling: Scaling) -> DutyLaw | None:
        duty = fit_duty_law(fleet, scaling) if self._learns else None
        if duty and (sentences := [effect.sentence for effect in duty_effects(duty, scaling.time_unit)]):
            logger(__name__).warning("duty, for %r: %s", fleet.parameter[0], " ".join(sentences))
        return duty

    def _fit_effects(self, histories: Histories) -> AttributeEffects | None:
        return AttributeEffects.fit(histories) if self._learns else None

    def _training_histories(self, fleet: Fleet, scaling: Scaling, duty: DutyLaw | None) -> Histories:
        if fleet.sound.any() and fleet.doubtful.any():
            fleet, unbroken = as_read(fleet)
            histories = replace(self._histories(fleet, scaling), doubtful=fleet.doubtful, unbroken=unbroken)
        else:
            histories = self._histories(fleet, scaling)
        if duty:
            histories = DutyClock(duty, fleet).histories(histories)
        return histories.take(np.flatnonzero(histories.last_age > 0)).in_order()

    def _histories(self, fleet: Fleet, scaling: Scaling) -> Histories:
        if not self._learns:
            return scaling.histories(fleet)
        return scaling.histories(fleet, fleet.criteria[fleet.parameter[0]].step).rounded()

    def named(self, fleet: Fleet) -> Fleet:
        """The fleet with its one parameter under the name of the model's one, if the file gave it no name."""
        if len(self.fitted_) != 1 or UNNAMED in self.fitted_ or set(fleet.criteria) != {UNNAMED}:
            return fleet
        (name,) = self.fitted_
        return replace(fleet, parameter=np.full(len(fleet), name, object), criteria={name: fleet.criteria[UNNAMED]})

    def scaling_for(self, fleet: Fleet, parameter: str) -> Scaling:
        """The fitted scaling, if this fleet is of the kind that the model was fitted to."""
        if parameter not in self.scalings_:
            known = ", ".join(repr(name) for name in self.scalings_) or "failure records"
            raise InputError(f"the model was fitted to {known}, not to the parameter {parameter!r}")
        scaling = self.scalings_[parameter]
        units = (scaling.unit, fleet.criteria[parameter].unit), (scaling.time_unit, fleet.time_unit)
        for fitted, given in units:
            if fitted and given and fitted != given:
                raise InputError(f"{parameter!r}: the model was fitted in {fitted}, but this fleet is in {given}")
        if self._learns and (fleet.direction == -scaling.direction).any():
            was, now = ("rises", "falls") if scaling.direction > 0 else ("falls", "rises")
            raise InputError(f"{parameter!r} {was} with wear in the model, but {now} in this fleet")
        fleet.check_covariates(scaling.covariates, scaling.categories)
        return scaling


def is_trained(forecaster: Forecaster) -> bool:
    return hasattr(forecaster, "fitted_")


def with_columns_of(forecaster: Forecaster, options: ReadOptions) -> ReadOptions:
    """The options with the covariates and the signals that a fitted model reads added, its text ones as text."""
    if unknown := [name for name in options.signals if name not in forecaster.signals_]:
        raise InputError(f"the model was trained without the signal {unknown[0]!r}; train a new model to use it")
    options = replace(options, signals=forecaster.signals_)
    if not forecaster.fitted_:  # a file in which nothing has failed yet would not show that it has no readings
        options = options.for_failure_records()
    text = [name for scaling in _scalings(forecaster) for name in scaling.categories]
    covariates, categories = [*options.covariates, *forecaster.covariates_], [*options.categories, *text]
    return replace(options, covariates=tuple(dict.fromkeys(covariates)), categories=tuple(dict.fromkeys(categories)))


def _scalings(forecaster: Forecaster) -> list[Scaling | LifetimeScaling]:
    return [*forecaster.scalings_.values(), *([forecaster.lifetimes_.scaling] if forecaster.lifetimes_ else [])]


def as_fleet(data: "Fleet | Source", options: ReadOptions) -> Fleet:
    if isinstance(data, Fleet):
        return data
    from wearcast.reading.read import read_fleet

    try:
        return read_fleet(data, **vars(options))
    except InputError as error:
        raise InputError(f"{error}. To give options, pass the model what read_fleet returns") from error


def usual_room(fleet: Fleet) -> float:
    """The median wear at the limit; NaN if no series starts short of its limit."""
    room = fleet.room[fleet.room > 0]
    return float(np.median(room)) if len(room) else np.nan


def teaching_series(fleet: Fleet) -> Fleet:
    """The series of one parameter that a model may learn from."""
    return fleet.take(fleet.sound) if fleet.sound.any() else fleet
