"""When each element must be measured again, by our risk and by the rules of an inspection code."""

from typing import NamedTuple, Self

import numpy as np

from wearcast.arrays import Bools, Floats, Ints, Texts, owners
from wearcast.forecasting.code_figures import CodeFigures, code_figures
from wearcast.forecasting.lifetimes.series import are_defects
from wearcast.planning.element_lives import ElementLives

# Of rules that give the same time, the first is named.
_RULES = np.array(["doubt", "risk", "half-life", "cap"], object)
# A loss under this share of what is left is no more than a gauge's error: 0.2 mm where 4 mm may still go.
_UNSEEN_WEAR = 0.05


class Inspections(NamedTuple):
    """For each element. Times count from now, and are inf where a rule sets none."""

    by_risk: Floats
    half_life: Floats
    cap: Floats
    next: Floats  # the least of the three; 0 where the readings are doubtful
    rule: Texts  # which gave `next`
    life_code: Floats  # the least of its parameters'; NaN where none has a rate
    series: Ints  # the parameter with that life
    figures: CodeFigures  # of every series

    def brought_forward(self, chosen: Bools) -> Self:
        """With the `chosen` elements measured now, for the value of their readings."""
        return self._replace(next=np.where(chosen, 0.0, self.next), rule=np.where(chosen, "value", self.rule))


def next_inspections(lives: ElementLives, safe: Floats, doubtful: Bools) -> Inspections:
    """`safe` is the life at the accepted risk. Half the code life, and the cap, count from the last inspection."""
    fleet = lives.forecast.fleet
    fleet.check_max_interval()
    figures = code_figures(fleet)
    # An inspection whose reading was excluded starts no new interval. After a doubtful one, the next is now anyway.
    unread = np.where(fleet.doubtful, 0, fleet.now - fleet.last_time)
    spans = ((figures.life + unread) / 2, fleet.max_interval)
    half_life, cap = (lives.soonest(np.where(np.isnan(span), np.inf, span - unread)) for span in spans)
    # The forecast of a doubtful element cannot vouch for any time at all.
    times = np.array([np.where(doubtful, 0, np.inf), safe, half_life, cap])
    rule = np.where(doubtful, 0, 1 + times[1:].argmin(axis=0))
    left = np.maximum(figures.life - lives.lag, 0)
    series = np.lexsort([-np.nan_to_num(fleet.beta), left, owners(lives.offsets)])[lives.offsets[:-1]]
    return Inspections(safe, half_life, cap, times.min(axis=0), _RULES[rule], left[series], series, figures)


def without_wear(lives: ElementLives, inspections: Inspections, plan_end: Floats) -> Bools:
    """Elements whose own readings show no wear to speak of, and no life that ends within the plan.

    A forecast of failures needs no wear to be believed.
    """
    fleet = lives.forecast.fleet
    loss = inspections.figures.rate_long * (fleet.last_time - fleet.origin)
    left = fleet.direction * (fleet.limit - fleet.last_value)
    worn = np.logical_or.reduceat(
        (loss > _UNSEEN_WEAR * left) | (fleet.limitless & ~are_defects(fleet)), lives.offsets[:-1]
    )
    return ~worn & ~(inspections.life_code <= plan_end)
