"""What a model of lifetimes is given and must answer, free of units."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints, Texts
from wearcast.config import Config
from wearcast.errors import InputError
from wearcast.fleet.attributes import commonest
from wearcast.fleet.failure_log import UNCOUNTED, FailureLog
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.histories import MOST_LABELS, centre
from wearcast.forecasting.contract import Arrays
from wearcast.forecasting.summary import SummaryRow
from wearcast.runtime.logs import logger

# The usual rule for a regression on failure times asks for ten of them.
ENOUGH_FAILURES = 10
# A number counts as at most this many standard deviations out: an effect is not known beyond the fleet's range.
_FARTHEST = 4.0


@dataclass(frozen=True, eq=False)
class Subjects:
    """Elements as a model of lifetimes sees them. A typical life is 1."""

    log: FailureLog  # with a series for each element
    design: Floats  # (elements, columns): each number standardised, then a column of 0 and 1 for each label
    attribute: Ints  # for each column, the number of its attribute
    unknown: Bools  # (elements, attributes): blank, or a label that the fit did not see

    def __len__(self) -> int:
        return len(self.log)

    def take(self, rows: Ints) -> Self:
        return replace(self, log=self.log.take(rows), design=self.design[rows], unknown=self.unknown[rows])


class LifetimeScaling(Config):
    """How elements become `Subjects`, and how much the fit saw. Saved with the model."""

    parameter: str  # what its rows are called in a result
    time: float  # the median age at a failure; without one, the median age
    time_unit: str
    oldest: float
    elements: int
    failures: int
    covariates: dict[str, tuple[float, float]]  # name: mean, standard deviation
    categories: dict[str, tuple[str, ...]]
    groups: tuple[str, ...]
    signals: tuple[str, ...]

    @classmethod
    def of(cls, fleet: Fleet) -> Self:
        """Learn from a fleet that has one series for each element."""
        lives = fleet.log.lifetimes
        if lives.uncounted:
            logger(__name__).warning(UNCOUNTED, lives.uncounted)
        lives = lives.take(lives.observed)
        ages = lives.middle[lives.failed] if lives.failed.any() else lives.middle
        groups = commonest(fleet.group, MOST_LABELS)
        return cls(
            parameter=fleet.parameter[0],
            time=float(np.median(ages)) if len(ages) else 1.0,
            time_unit=fleet.time_unit,
            oldest=float(lives.middle.max(initial=0)),
            elements=len(fleet),
            failures=int(lives.failed.sum()),
            covariates={name: centre(values) for name, values in sorted(fleet.covariates.items())},
            categories={name: commonest(labels, MOST_LABELS) for name, labels in sorted(fleet.categories.items())},
            groups=groups if len(groups) > 1 else (),
            signals=fleet.log.names,
        )

    @property
    def labels(self) -> list[tuple[str, tuple[str, ...]]]:
        """The attributes that are text, each with its labels. They follow the numbers."""
        return [*self.categories.items(), *[("group", self.groups)] * bool(self.groups)]

    def subjects(self, fleet: Fleet) -> Subjects:
        """Refuses a fleet that is not of the kind that the fit saw."""
        log = fleet.log
        self._check(fleet, log)
        signals = log.signals[:, [log.names.index(name) for name in self.signals]]
        numbers = [(fleet.covariates[name] - mean) / sd for name, (mean, sd) in self.covariates.items()]
        texts = [*map(fleet.labels, self.categories), *[fleet.group] * bool(self.groups)]
        blocks = [np.nan_to_num(column).clip(-_FARTHEST, _FARTHEST)[:, None] for column in numbers]
        for own, (_, seen) in zip(texts, self.labels, strict=True):
            blocks.append(pd.Index(seen, dtype=object).get_indexer(own)[:, None] == np.arange(len(seen)))
        unknown = [*map(np.isnan, numbers), *(~block.any(axis=1) for block in blocks[len(numbers) :])]
        return Subjects(
            replace(log, time=log.time / self.time, signals=signals, names=self.signals),
            np.hstack([np.empty((len(fleet), 0)), *blocks]),
            np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks]).astype(int),
            np.array(unknown, bool).reshape(len(blocks), len(fleet)).T,
        )

    def _check(self, fleet: Fleet, log: FailureLog) -> None:
        if self.time_unit and fleet.time_unit and self.time_unit != fleet.time_unit:
            raise InputError(f"the model was fitted in {self.time_unit}, but this fleet is in {fleet.time_unit}")
        if missing := [name for name in self.signals if name not in log.names]:
            raise InputError(f"the model needs the signal {missing[0]!r}")
        fleet.check_covariates(self.covariates, self.categories)


class LifePrediction(NamedTuple):
    """For each element."""

    life: Floats  # (elements, levels): from when it was last known to be sound
    shared: Floats  # the share of the life's variance that sisters have in common
    doubt: Texts  # what bars the status `ok`; "" if nothing does


class LifePredictor(Protocol):
    """What a forecaster has learnt of the times to a failure or a defect."""

    def predict(self, subjects: Subjects) -> LifePrediction:
        """Forecast each element from its own entries alone."""

    def arrays(self) -> Arrays: ...

    def telling(self, scaling: LifetimeScaling) -> list[str]:
        """The signals that matter, the foremost first."""

    def summary(self, scaling: LifetimeScaling) -> Iterable[SummaryRow]: ...
