"""A fitted model of lifetimes: its forecast in the fleet's own units, with what must be said of it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wearcast.arrays import Bools, Floats, Texts
from wearcast.fleet.failure_log import DEFECTS
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.lifetimes.contract import ENOUGH_FAILURES, LifePredictor, LifetimeScaling
from wearcast.forecasting.lifetimes.weibull import WeibullPredictor
from wearcast.forecasting.notes import Doubt, defect_found, with_doubts
from wearcast.forecasting.summary import SummaryRow
from wearcast.forecasting.unknown_rate import PLACEHOLDER
from wearcast.formatting import counted
from wearcast.levels import MEDIAN

# At this many times the greatest age that the fit saw, the hazard is a guess; often the unit of time is another.
_FAR_OLDER = 2.0


class LifeForecast(NamedTuple):
    """For each element."""

    life: Floats  # (elements, levels)
    shared: Floats
    note: Texts
    doubtful: Bools


class FittedLifetimes(NamedTuple):
    """All that a fit keeps of failures or defects."""

    scaling: LifetimeScaling
    predictor: LifePredictor
    signals_tried: bool  # the model could have learnt from the signals, whether or not they proved of use

    @classmethod
    def by_age(cls, fleet: Fleet) -> "FittedLifetimes":
        """The Weibull model, from one series for each element."""
        scaling = LifetimeScaling.of(fleet)
        return cls(scaling, WeibullPredictor.fit(scaling.subjects(fleet)), False)

    def predict(self, fleet: Fleet) -> LifeForecast:
        """The fleet has one series for each element."""
        scaling, subjects = self.scaling, self.scaling.subjects(fleet)
        life, shared, doubt = self.predictor.predict(subjects)
        life, lives = life * scaling.time, subjects.log.lifetimes
        if not scaling.failures:
            # No median is longer than the greatest age that was seen.
            span = np.minimum(fleet.horizon, (scaling.oldest or np.inf) / PLACEHOLDER[MEDIAN])
            life = np.minimum(life, span[:, None] * PLACEHOLDER) if scaling.oldest else span[:, None] * PLACEHOLDER
        running = ~fleet.at_limit & ~fleet.removed
        old = lives.sound[lives.present] * scaling.time > _FAR_OLDER * scaling.oldest
        own: list[Doubt] = [(doubt != "", doubt, True), *self._doubts(old, subjects.unknown)]
        doubts = [defect_found(fleet), *((chosen & running, text, serious) for chosen, text, serious in own)]
        note, doubtful = with_doubts(fleet.note, fleet.doubtful, doubts)
        return LifeForecast(np.where(fleet.at_limit[:, None], 0.0, life), shared, note, doubtful)

    def summary(self) -> Iterator[SummaryRow]:
        scaling, unit = self.scaling, self.scaling.time_unit or "time"
        yield SummaryRow("data", "elements", scaling.elements, description="elements in the records")
        yield SummaryRow("data", scaling.parameter, scaling.failures, description="lives that were seen to end")
        yield SummaryRow("data", "greatest age", scaling.oldest, unit=unit, description="the oldest that the fit saw")
        if scaling.failures:
            yield from self.predictor.summary(scaling)
        if scaling.signals and isinstance(self.predictor, WeibullPredictor):
            yield SummaryRow("signal", "all", description=f"The signals are not used: {self._why_no_signals}.")

    @property
    def word(self) -> str:
        """For what ends a life."""
        return "defect" if self.scaling.parameter == DEFECTS else "failure"

    @property
    def _why_no_signals(self) -> str:
        if self.signals_tried:
            return "on held-out elements they foretold no more than age does"
        if self.scaling.failures < ENOUGH_FAILURES:
            return f"it takes {ENOUGH_FAILURES} elements with a {self.word} to learn from them"
        return f"it takes auto or mlp, and {ENOUGH_FAILURES} elements with changing signals before a {self.word}"

    def _doubts(self, old: Bools, unknown: Bools) -> Iterator[Doubt]:
        scaling, every = self.scaling, np.ones(len(old), bool)
        if not scaling.failures:
            said = f"no {self.word} is on record after any time in service, so nothing shows how long these last"
            yield every, f"{said}, and the life is a placeholder", True
            return
        if scaling.failures < ENOUGH_FAILURES:
            yield every, f"the life rests on {counted(scaling.failures, self.word)} only", False
        if scaling.signals and not self.signals_tried:
            yield every, f"its signals are not judged: {self._why_no_signals}", True
        yield old, "far older than any that the model has seen", True
        for name, column in zip([*scaling.covariates, *(name for name, _ in scaling.labels)], unknown.T, strict=True):
            yield column, f"its {name} is blank, rare or new to the model", False
