"""One parameter's histories free of units and direction: what every model works on."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints, evenly, gather, last_of, offsets_of, owners
from wearcast.config import Config
from wearcast.fleet.attributes import Attributes, RelatedRates, commonest
from wearcast.fleet.fleet import Fleet

# The commonest labels of a text covariate are told apart; rarer ones say too little, and count as unseen.
MOST_LABELS = 60


class Padded(NamedTuple):
    """Histories as rows of equal length, padded with zeros on the left: the last reading is in column -1."""

    age: Floats
    wear: Floats
    weight: Floats  # how many readings were averaged into the point; 0 in the padding
    load: Floats


@dataclass(frozen=True, eq=False)
class Histories:
    """Ragged histories in which age and wear start from 0, rise, and are of the order of 1.

    Parameters
    ----------
    offsets, age, wear
        Series `i` owns the readings `offsets[i]:offsets[i + 1]`. `last_age` and `last_wear` give each one's last.
    load, start, group, covariates, step
        What else is known: the load before each reading; each series' head start in wear, group number and
        standardised covariates; and the width of a grade. A model may ignore them.
    attributes
        Each series' covariates, as numbers and as numbered labels, and the rates of its element's other parameters.
        They are for a model that learns their effects itself, and are None where the fleet has none.

    Examples
    --------
    >>> age, wear, none = np.array([0.5, 1.0, 1.0]), np.array([0.4, 0.9, 1.1]), np.zeros((2, 0))
    >>> histories = wearcast.Histories(np.array([0, 2, 3]), age, wear, np.ones(3), np.zeros(2), np.full(2, -1), none)
    >>> histories.last_wear.tolist()
    [0.9, 1.1]
    """

    offsets: Ints
    age: Floats
    wear: Floats
    load: Floats  # over the fleet's usual load; 1 where unknown
    start: Floats  # how much nearer the limit the initial value is than the fleet's usual one
    group: Ints  # -1 for no group, or one that the fit has not seen
    covariates: Floats  # (series, covariates), standardised; 0 where unknown
    step: float = 0.0  # the width of a grade; 0 for a continuous reading
    # For each series, the rate of the part that stood in its place before a renewal; NaN where there was none.
    former_rate: Floats | None = None
    # For each reading, its time on the calendar or on the input's clock: those of one survey lie together.
    date: Floats | None = None
    attributes: Attributes | None = None
    room: Floats | None = None  # for each series, the wear at its limit
    doubtful: Bools | None = None  # the series that screening left in doubt, where a fit is given them
    # Those come as they were read. For each series, how many readings precede a jump back; all, where this is None.
    unbroken: Ints | None = None
    pace: Floats | None = None  # for each series, the factor by which its covariates have multiplied its ages
    size: Floats | None = None  # and its initial value over the fleet's usual one, where these differ

    def __len__(self) -> int:
        return len(self.group)

    @property
    def counts(self) -> Ints:
        return np.diff(self.offsets)

    @property
    def series(self) -> Ints:
        return owners(self.offsets)

    @property
    def last_age(self) -> Floats:
        return last_of(self.age, self.offsets, 0.0)

    @property
    def last_wear(self) -> Floats:
        return last_of(self.wear, self.offsets, 0.0)

    @property
    def from_first(self) -> Bools:
        """Whether a series' wear counts from its first reading, and not from a stated initial value."""
        return self._has((self.age == 0) & (self.wear == 0))

    @property
    def over_nominal(self) -> Bools:
        """Whether a series has a reading better than an initial value that was stated, and not itself read."""
        return self._has(self.wear < 0) & ~self.from_first

    def _has(self, marked: Bools) -> Bools:
        """Whether a series has one of the marked readings. It spares a vast fleet the memory of `series`."""
        return np.diff(np.searchsorted(np.flatnonzero(marked), self.offsets)) > 0

    def take(self, rows: Ints) -> Self:
        offsets, readings = gather(self.offsets, rows)
        names = ("start", "group", "covariates", "former_rate", "room", "doubtful", "unbroken", "pace", "size")
        arrays = {name: values[rows] for name in names if (values := getattr(self, name)) is not None}
        attributes = self.attributes and self.attributes.take(rows, readings)
        return replace(self._with(readings, offsets), attributes=attributes, **arrays)

    def keep(self, readings: Bools) -> Self:
        """The same series with only the marked readings."""
        kept = self._with(readings, offsets_of(np.bincount(self.series[readings], minlength=len(self))))
        if self.attributes is None:
            return kept
        related = self.attributes.related.keep(np.flatnonzero(readings), self.offsets, kept.offsets)
        return replace(kept, attributes=self.attributes._replace(related=related))

    def _with(self, readings: Ints | Bools, offsets: Ints) -> Self:
        age, wear, load = self.age[readings], self.wear[readings], self.load[readings]
        date = None if self.date is None else self.date[readings]
        return replace(self, offsets=offsets, age=age, wear=wear, load=load, date=date)

    def sound(self) -> Self:
        return self if self.doubtful is None else self.take(np.flatnonzero(~self.doubtful))

    def former_rates(self) -> Floats:
        """`former_rate`, with NaN for each series where it is None."""
        return np.full(len(self), np.nan) if self.former_rate is None else self.former_rate

    def paces(self) -> Floats:
        """`pace`, with 1 for each series where it is None."""
        return np.ones(len(self)) if self.pace is None else self.pace

    def sizes(self) -> Floats:
        """`size`, with 1 for each series where it is None."""
        return np.ones(len(self)) if self.size is None else self.size

    def rounded(self) -> Self:
        """Without the last digits, which a change of units disturbs and a long fit would amplify."""
        names = ("age", "wear", "load", "start", "covariates", "former_rate", "date", "room", "pace", "size")
        arrays = {name: _snap(values) for name in names if (values := getattr(self, name)) is not None}
        return replace(self, step=float(np.float32(self.step)), **arrays)  # type: ignore[arg-type]

    def in_order(self) -> Self:
        """Sorted by age and wear, so that a fit cannot depend on names or on the order of rows."""
        series, count = self.series, len(self)
        sums = [np.bincount(series, flat, count) for flat in (self.load, self.age, self.wear * self.age)]
        keys = [*self.covariates.T, self.group, self.start, *sums, self.last_wear, self.last_age]
        if self.attributes:
            numbers, labels, related = self.attributes
            keys = [*related.latest.T, *labels.T, *numbers.T, *keys]
        return self.take(np.lexsort(keys))

    def sample(self, most: int) -> Self:
        """At most `most` series, evenly spaced through the present order."""
        if len(self) <= most:
            return self
        return self.take(evenly(len(self), most))

    def padded(self, width: int) -> Padded:
        """Rows of `width` points. A longer history keeps its last reading; the rest are averaged in blocks."""
        series = self.series
        count = self.counts[series]
        back = self.offsets[series + 1] - 1 - np.arange(len(series))
        block = np.where(back == 0, 0, 1 + (back - 1) * (width - 1) // np.maximum(count - 1, 1))
        cell = series * width + width - 1 - np.where(count > width, block, back)
        weight = np.bincount(cell, minlength=len(self) * width).astype(float)

        def mean(flat: Floats) -> Floats:
            return (np.bincount(cell, flat, len(weight)) / np.maximum(weight, 1)).reshape(-1, width)

        return Padded(mean(self.age), mean(self.wear), weight.reshape(-1, width), mean(self.load))


class Scaling(Config):
    """How one parameter's series become Histories. Learnt in `fit` and saved with the model."""

    time: float
    wear: float
    load: float | None
    initial: float
    reach: tuple[float, float, float]  # the youngest age, the oldest, and the deepest wear
    direction: float  # 0 where elements wear either way
    unit: str
    time_unit: str
    groups: tuple[str, ...]
    covariates: dict[str, tuple[float, float]]  # name: mean, standard deviation
    categories: dict[str, tuple[str, ...]] = {}  # noqa: RUF012  # name: its labels, with "" for a blank
    related: tuple[str, ...] = ()  # the other parameters that these elements were read for
    positive: bool = False  # the readings fall towards a limit above 0, and no forecast of them goes below 0

    @classmethod
    def of(cls, fleet: Fleet) -> Self:
        """Learn from a fleet with a single parameter."""
        criterion = fleet.criteria[fleet.parameter[0]]
        # The farthest reading and not the last, which may by chance stand at the initial value.
        worn = np.zeros(len(fleet))
        np.maximum.at(worn, fleet.series, np.abs(fleet.wear))
        ages, initial = fleet.last_time - fleet.origin, fleet.initial[np.isfinite(fleet.initial)]
        return cls(
            initial=float(np.median(initial)) if len(initial) else 0.0,
            reach=(ages.min(), ages.max(), worn.max(initial=0)),
            time=_typical(ages, fleet.horizon),
            # With no wear in sight, the limit is the only hint of the scale.
            wear=_typical(worn, np.abs(fleet.room) / 2000),
            load=_typical(fleet.load) if (fleet.load > 0).any() else None,
            direction=0.0 if criterion.bounds or np.ptp(fleet.direction) else float(fleet.direction[0]),
            unit=criterion.unit,
            time_unit=fleet.time_unit,
            groups=tuple(sorted(set(fleet.group) - {""})),
            covariates={name: centre(values) for name, values in sorted(fleet.covariates.items())},
            categories={name: commonest(labels, MOST_LABELS) for name, labels in sorted(fleet.categories.items())},
            related=_related(fleet),
        )

    def histories(self, fleet: Fleet, step: float | None = None) -> Histories:
        """With `step`, each grade is read as the middle of the range that it stands for."""
        load = fleet.load / self.load if self.load else np.ones(len(fleet.load))
        columns = [(fleet.covariates[name] - mean) / sd for name, (mean, sd) in self.covariates.items()]
        numbers = np.reshape(columns, (len(columns), len(fleet))).T
        age = fleet.time - fleet.origin[fleet.series]
        size = np.where(fleet.initial * self.initial > 0, fleet.initial / (self.initial or 1), 1.0)
        return Histories(
            offsets=fleet.offsets,
            age=age / self.time,
            wear=(fleet.wear + (age > 0) * (step or 0) / 2) / self.wear,
            load=np.nan_to_num(load, nan=1.0),
            start=np.nan_to_num(self.direction * (fleet.initial - self.initial) / self.wear),
            group=pd.Index(self.groups, dtype=object).get_indexer(fleet.group),
            covariates=np.nan_to_num(numbers),
            step=(step or 0) / self.wear,
            former_rate=fleet.former_rate * (self.time / self.wear),
            date=fleet.calendar_time / self.time,
            attributes=self._attributes(fleet, numbers) if self.attribute_names else None,
            room=fleet.room / self.wear,
            size=size if (size != 1).any() else None,
        )

    @property
    def attribute_names(self) -> tuple[str, ...]:
        return (*self.covariates, *self.categories, *self.related)

    def _attributes(self, fleet: Fleet, numbers: Floats) -> Attributes:
        codes = [pd.Index(seen, dtype=object).get_indexer(fleet.labels(name)) for name, seen in self.categories.items()]
        related = fleet.related or RelatedRates((), np.empty((len(fleet), 0)), np.empty((len(fleet.time), 0)))
        names, *rates = related.select(self.related)
        labels = np.array(codes, int).reshape(len(codes), len(fleet)).T
        return Attributes(_snap(numbers), labels, RelatedRates(names, *(rate.astype(np.float32) for rate in rates)))

    def far_outside(self, histories: Histories) -> Bools:
        """Series far younger, older or more worn than any that the fit saw; often a sign of other units."""
        youngest, oldest, deepest = self.reach
        age, wear = histories.last_age * self.time, np.abs(histories.last_wear) * self.wear
        return (age > 0) & ((age < youngest / 200) | (age > oldest * 10) | (wear > max(deepest, self.wear) * 10))


def _related(fleet: Fleet) -> tuple[str, ...]:
    if fleet.related is None:
        return ()
    read = zip(fleet.related.names, fleet.related.latest.T, strict=True)
    return tuple(name for name, rates in read if np.isfinite(rates).any() and name != fleet.parameter[0])


def _typical(*choices: Floats) -> float:
    """The median positive value of the first array that has one."""
    for values in choices:
        if (values > 0).any():
            return float(np.median(values[values > 0]))
    return 1.0


def centre(values: Floats) -> tuple[float, float]:
    """The mean and the standard deviation by which a covariate is standardised."""
    known = np.sort(values[np.isfinite(values)])
    if not len(known):
        return 0.0, 1.0
    return float(known.mean()), float(known.std()) if known[0] < known[-1] else 1.0


def _snap(values: Floats) -> Floats:
    return np.where(np.abs(values) < 1e-11, 0.0, values).astype(np.float32).astype(float)
