"""Which parameters an inspection is to measure, and which criteria an element was never measured for."""

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Texts, owners
from wearcast.forecasting.objections import ROUNDING
from wearcast.formatting import listed
from wearcast.planning.element_lives import ElementLives
from wearcast.planning.inspections import Inspections

# A parameter is measured if it carries this share of its element's risk, and this much. Less could hardly change
# a decision.
_SHARE_OF_RISK, _LEAST_RISK = 0.1, 1e-4


def inspection_scope(
    lives: ElementLives, inspections: Inspections, governs: Bools, until: Floats, inspected: Bools
) -> tuple[Texts, Texts]:
    """For each element: the parameters to measure if it is `inspected`, and the criteria that it has no reading of.

    An inspection has to vouch for the time `until` the overhaul that follows it.
    """
    forecast, owner = lives.forecast, owners(lives.offsets)
    fleet, span = forecast.fleet, until[owner] + lives.lag
    column, names = pd.factorize(np.append(fleet.parameter, fleet.unread_criteria), sort=True)
    missing, wanted = np.ones((len(lives), len(names)), bool), np.ones((len(lives), len(names)), bool)
    cells = owner, column[: len(fleet)]
    least = np.maximum(_SHARE_OF_RISK * lives.probability(until[:, None])[:, 0], _LEAST_RISK)
    risky = forecast.probability(span) > least[owner]
    by_code = np.fmin(inspections.figures.life / 2, fleet.max_interval) * ROUNDING < span
    # Where defects govern, it may still be the wear that makes a reading worth taking.
    leading = governs | np.isin(np.arange(len(fleet)), inspections.series[fleet.limitless[governs]])
    missing[cells], wanted[cells] = False, leading | risky | by_code | forecast.doubtful
    return _names(wanted & inspected[:, None], names), _names(missing, names)


def _names(marked: Bools, names: Texts) -> Texts:
    """Each row's marked names as one text. Only the distinct rows are spelt."""
    packed = np.ascontiguousarray(np.packbits(marked, axis=1))
    _, first, kind = np.unique(packed.view(f"V{packed.shape[1]}")[:, 0], return_index=True, return_inverse=True)
    return np.array([listed(list(names[marked[row]])) for row in first], object)[kind]
