"""What a network is taught: histories with what came after, from the fleet itself and from the wear model."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from wearcast.arrays import Floats, Ints, offsets_of, owners
from wearcast.fleet.cuts import MOST_READINGS, every_cut, without_censoring
from wearcast.fleet.histories import Histories
from wearcast.models.mlp.loss import Cases, joined
from wearcast.neural.decoding import FARTHEST
from wearcast.neural.features import HistoryFeatures, encode

# Elements read at the ages of a design, with their true wear and a reading of it at later times.
Simulator = Callable[[Histories, Floats, np.random.Generator], tuple[Histories, Floats, Floats]]
# Histories described, with a network's inputs and guesses at the given times ahead.
Reader = Callable[[Histories, Tensor], tuple[HistoryFeatures, Tensor, Tensor]]

_MOST_ELEMENTS = 5000
_LONGEST_DESIGN = 64
_BLOCK = 2048  # series described at once
# Runaway wear is taught as this much: e ** 12 times the wear so far lies past any limit.
_LARGEST_TARGET = 12.0


class Examples(NamedTuple):
    """Histories, and their wear at the times `ahead` (series, horizons) after the last reading."""

    histories: Histories
    element: Ints  # the number of the element that each series was cut from
    ahead: Floats
    reading: Floats
    true: Floats | None  # None for real elements

    @property
    def ratio(self) -> Floats:
        return self.ahead / time_unit(self.histories)[:, None]

    def take(self, rows: Ints) -> "Examples":
        true = None if self.true is None else self.true[rows]
        return Examples(self.histories.take(rows), self.element[rows], self.ahead[rows], self.reading[rows], true)

    def split(self, share: float, rng: np.random.Generator) -> tuple["Examples", "Examples"]:
        """A training set and a control set with no element in common. A lone element goes to training."""
        elements = rng.permutation(np.unique(self.element))
        count = min(max(round(share * len(elements)), 1), max(len(elements) - 1, 0))
        held = np.isin(self.element, elements[:count])
        return self.take(np.flatnonzero(~held)), self.take(np.flatnonzero(held))

    def cases(self, read: Reader, as_true: bool = False) -> Cases:
        """With `as_true`, real readings also stand for true wear, for want of anything better."""
        if (count := len(self.element)) > _BLOCK:
            blocks = np.array_split(np.arange(count), -(-count // _BLOCK))
            return joined([self.take(rows).cases(read, as_true) for rows in blocks])
        ahead = torch.from_numpy(self.ahead).float()
        own, inputs, guessed = read(self.histories, ahead)
        ratio = ahead / own.time_unit[:, None]
        true, reading = (
            encode(torch.from_numpy(wear.clip(-1e30, 1e30)).float(), own, ratio).clamp(
                -_LARGEST_TARGET, _LARGEST_TARGET
            )
            for wear in (self.reading if self.true is None else self.true, self.reading)
        )
        known = torch.full_like(ratio, as_true or self.true is not None)
        # In its own small unit a barely worn element errs widely, and would draw the network from the worn ones.
        weight = own.wear_unit.clamp(max=1)[:, None].expand_as(ratio)
        columns = (inputs, guessed, ratio, true, reading, known, weight)
        cases = Cases(*(column.flatten(0, 1) for column in columns))
        sound = (cases.inputs.sum(-1) + cases.guessed.sum(-1) + cases.true + cases.reading).isfinite()
        return cases if sound.all() else cases.take(sound)


def time_unit(histories: Histories) -> Floats:
    """Each element's age; the fleet's typical age for one that has not served."""
    age = histories.last_age
    return np.where(age > 0, age, 1.0)


def own_examples(histories: Histories, most: int, rng: np.random.Generator) -> Examples:
    """Each element cut short, with one of its later readings: all such pairs, or `most` drawn at random."""
    longest = int(histories.counts.max(initial=1))
    count = min(len(histories), _MOST_ELEMENTS, max(MOST_READINGS // (longest * max(most, 1)), 10))
    chosen = np.sort(rng.permutation(len(histories))[:count])
    cuts = every_cut(without_censoring(histories.take(chosen)), most, rng)
    examples = Examples(cuts.past, chosen[cuts.element], cuts.ahead[:, None], cuts.wear[:, None], None)
    return examples.take(np.flatnonzero(examples.ratio[:, 0] <= FARTHEST))


def simulated_examples(
    histories: Histories, simulate: Simulator, count: int, horizons: int, rng: np.random.Generator
) -> Examples:
    """`count` elements inspected much as the fleet's are, labelled by the wear model."""
    design = _designs(histories, count, rng)
    ahead = draw_ahead(design, horizons, rng)
    with np.errstate(over="ignore", invalid="ignore"):
        simulated, true, reading = simulate(design, ahead, rng)
    return Examples(replace(simulated, wear=simulated.wear.clip(-1e9, 1e9)), np.arange(count), ahead, reading, true)


def draw_ahead(histories: Histories, horizons: int, rng: np.random.Generator) -> Floats:
    """Times after each last reading: now, the next inspection, the span in which most lives end, and far beyond."""
    shape = (len(histories), horizons)
    choices = [np.zeros(shape), np.exp(rng.uniform(np.log(0.005), np.log(0.3), shape))]
    choices += [np.expm1(rng.uniform(0, np.log(6), shape)), np.exp(rng.uniform(np.log(4), np.log(FARTHEST), shape))]
    return np.choose(rng.choice(4, shape, p=[0.05, 0.17, 0.63, 0.15]), choices) * time_unit(histories)[:, None]


def _designs(histories: Histories, count: int, rng: np.random.Generator) -> Histories:
    """The fleet's schedules, loads, groups and covariates, half of them varied.

    A saved model will meet these elements after more inspections, and others that are younger or new.
    """
    if not len(histories):
        blank = np.zeros((1, histories.covariates.shape[1]))
        ages = np.array([0.5, 1.0])
        histories = Histories(
            np.array([0, 2]), ages, ages, np.ones(2), np.zeros(1), np.array([-1]), blank, histories.step
        )
    stride = -(-histories.counts // _LONGEST_DESIGN)[histories.series]
    back = histories.offsets[histories.series + 1] - 1 - np.arange(len(stride))
    design = histories.keep(back % stride == 0).take(rng.integers(len(histories), size=count))

    # Going on past the last inspection repeats the schedule from its start.
    varied, had = rng.random(count) < 0.5, design.counts
    offsets = offsets_of(np.where(varied, rng.integers(0, 2 * had + 1), had))
    series = owners(offsets)
    lap, place = np.divmod(np.arange(len(series)) - offsets[series], had[series])
    source = design.offsets[series] + place
    stretch, heavier = np.exp(
        varied * rng.standard_normal((2, count)) * [[0.35], [np.log(design.load.clip(0.1)).std()]]
    )
    return replace(
        design,
        offsets=offsets,
        date=None,
        attributes=None,
        age=(design.age[source] + lap * design.last_age[series]) * stretch[series],
        wear=design.wear[source],
        load=design.load[source] * np.sqrt(heavier)[series],
        group=np.where(varied & (rng.random(count) < 0.1), -1, design.group),
        covariates=design.covariates + 0.5 * varied[:, None] * rng.standard_normal(design.covariates.shape),
    ).keep((lap == 0) | (design.age[source] > 0))
