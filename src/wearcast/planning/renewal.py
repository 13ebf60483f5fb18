"""When replacing is cheaper than running on: renewal-reward with a control limit (Barlow and Proschan).

    g = min over T of (Cr + Cf * P(L <= T)) / E[min(L, T)]
    replace if  Cf * P(limit before the next overhaul) > g * interval

`Cr` is a replacement, `Cf` what a failure adds, and `L` the life of a new part in the same place. So `g` is the least
cost for each unit of time at which new parts can fill that place, and `T` the age at which they would be replaced.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from wearcast.arrays import Floats, Ints
from wearcast.forecasting.renewed import as_new
from wearcast.planning.element_lives import ElementLives

# The ages that are tried are a new part's life at these levels. They reach far down, as a failure may be very dear.
_LEVELS = ndtr(np.linspace(-5, 3, 65))
_JUST_BEFORE = 1 - 1e-9  # a life that is certain is used up to its end, but not through it


class Renewal(NamedTuple):
    """For each element's place."""

    cost_rate: Floats  # g
    age: Floats  # T
    life: Floats  # a new part's median


def new_parts(lives: ElementLives, elements: Ints | None = None) -> ElementLives:
    """The lives of new parts in these elements' places, from their fitting."""
    old = lives if elements is None else lives.take(elements)
    return ElementLives(as_new(old.forecast), old.offsets, 0 * old.lag)


def renewal(new: ElementLives, replacement: Floats, failure: Floats, longest: float) -> Renewal:
    """No part is credited with more service than `longest`, since no plant would be there to use it."""
    found = np.empty((3, len(new)))
    for rows, part in new.blocks():
        ages = np.minimum(part.soonest(part.forecast.life_quantiles(_LEVELS)), longest) * _JUST_BEFORE
        chances = part.probability(ages)
        found[:2, rows] = least_cost_rate(ages, chances, replacement[rows], failure[rows])
        found[2, rows] = ages[np.arange(len(rows)), (chances < 0.5).sum(axis=1).clip(max=len(_LEVELS) - 1)]
    return Renewal(*found)


def least_cost_rate(ages: Floats, chances: Floats, replacement: Floats, failure: Floats) -> tuple[Floats, Floats]:
    """`g` and `T`, from rising `ages` (places, ages) and a new part's `chances` of a limit by each."""
    survival = 1 - chances
    mean_survival = (np.column_stack([survival[:, 0], survival[:, :-1]]) + survival) / 2
    service = np.cumsum(np.diff(ages, prepend=0) * mean_survival, axis=1)
    cost = replacement[:, None] + failure[:, None] * chances
    rates = np.divide(cost, service, out=np.full(cost.shape, np.inf), where=service > 0)
    best = np.arange(len(ages)), rates.argmin(axis=1)
    return rates[best], ages[best]
