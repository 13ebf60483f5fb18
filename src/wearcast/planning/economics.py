"""Each element's choice between running on and replacing, at each overhaul, in money where costs are given."""

from typing import NamedTuple

import numpy as np

from wearcast.arrays import Bools, Floats, Ints, owners
from wearcast.planning.costs import Prices
from wearcast.planning.defects import without_defects
from wearcast.planning.element_lives import ElementLives
from wearcast.planning.information import Tradeoff, reading_correlation
from wearcast.planning.renewal import Renewal, new_parts, renewal

# Where readings have no price, one is still not worth putting off a replacement unless it saves this share of that.
_LEAST_SAVING = 0.05


class Economics(NamedTuple):
    """For each element."""

    now: Tradeoff  # what a reading taken now is valued by
    price: Floats  # the least that a reading must save before a replacement waits for it
    cheapest: Floats  # the first overhaul at which running on costs more than new parts; inf if none, NaN without costs
    settled: Bools  # a reading at the overhaul when it comes due would not be worth its price
    renewal: Renewal | None = None


def economics(
    lives: ElementLives, overhauls: Floats, chances: Floats, prices: Prices, risk: float, longest: float
) -> Economics:
    """Without costs, the accepted risk says what a replacement is worth: that share of a failure."""
    count, failure = len(chances), prices.failure
    if not prices.weighed:
        now = Tradeoff(chances[:, 0], np.full(count, risk), risk * failure)
        return Economics(now, _LEAST_SAVING * now.stake, np.full(count, np.nan), np.zeros(count, bool))
    new = renewal(without_defects(new_parts(lives)), prices.replacement, failure, longest)
    # Where even a new part has no life the rate is infinite, but an interval can cost only one part and its failure.
    most = prices.replacement + failure
    running_cost = np.minimum(new.cost_rate[:, None] * np.diff(overhauls, prepend=0), most[:, None])
    survival = 1 - np.column_stack([np.zeros(count), chances[:, :-1]])
    hazard = np.divide(np.diff(chances, prepend=0), survival, out=np.ones(chances.shape), where=survival > 0)
    dearer = failure[:, None] * hazard > running_cost
    cheapest = np.where(dearer.any(axis=1), dearer.argmax(axis=1), np.inf)

    def tradeoff(rows: Ints, chance: Floats, stake: Floats) -> Tradeoff:
        """Where the accepted risk forces a replacement, a reading must bring the risk under it to spare that."""
        even = np.divide(stake, failure[rows], out=np.ones(len(rows)), where=failure[rows] > stake)
        return Tradeoff(chance, np.where(chance > risk, np.minimum(even, risk), even), stake)

    # An element that a reading clears is kept for longer than one interval, so all its unused life is at stake.
    median = lives.soonest(lives.forecast.life_quantiles(0.5))[:, 0]
    unused = np.divide(median, new.life, out=np.ones(count), where=new.life > median)
    now = tradeoff(np.arange(count), chances[:, 0], np.maximum(running_cost[:, 0], prices.replacement * unused))
    price = _LEAST_SAVING * now.stake if prices.inspection is None else prices.inspection

    due = np.minimum(cheapest, (chances <= risk).sum(axis=1))
    rows, settled = np.flatnonzero((due > 0) & (due < chances.shape[1])), np.zeros(count, bool)
    if len(rows):
        at = due[rows].astype(int)
        told = correlations(lives.take(rows), overhauls[rows, at - 1], overhauls[rows, at])[0]
        later = tradeoff(rows, chances[rows, at], running_cost[rows, at])
        least = _LEAST_SAVING * later.stake if prices.inspection is None else price[rows]
        settled[rows] = later.information_value(told) <= least
    return Economics(now, price, cheapest, settled, new)


def correlations(lives: ElementLives, read_at: Floats, until: Floats) -> tuple[Floats, Ints]:
    """For each element, `reading_correlation` of its parameter at most risk by `until`; and that series."""
    owner, forecast = owners(lives.offsets), lives.forecast
    spare = forecast.life_quantiles(0.05)[:, 0] - lives.lag
    series = np.lexsort([spare, -forecast.probability(until[owner] + lives.lag), owner])[lives.offsets[:-1]]
    lag = lives.lag[series]
    return reading_correlation(forecast.take(series), read_at + lag, until + lag), series
