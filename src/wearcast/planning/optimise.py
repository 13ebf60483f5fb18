"""The overhaul of least expected cost, and the best use of a budget."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.special import ndtr

from wearcast.arrays import Bools, Floats
from wearcast.planning.element_lives import ElementLives

_NODES = ndtr(np.linspace(-4, 4, 41))
# The solver decides among this many elements nearest the margin of the budget.
_CORE = 300


def cheapest(
    lives: ElementLives, age: Floats, overhauls: Floats, replacement: Floats, failure: Floats
) -> tuple[Floats, Floats]:
    """The overhaul at which replacing costs least (0 is now, inf is never), and that cost.

        C(t) = failure * P(L <= t) + replacement * E[max(L - t, 0) / (age + L)]

    `L` is the residual life and `t` the time from now to the replacement; the second term prices the share
    of the element's whole life that is thrown away. Every element is replaced in the end, so the price of
    the replacement itself is no part of the choice. Overhauls past the last one given keep its spacing.
    """
    choice, cost = np.empty(len(lives)), np.empty(len(lives))
    for rows, part in lives.blocks(512):
        life, mass = _discrete(part)
        number, time = _candidates(overhauls[rows], life[:, :-1:2])
        ends, starts = life[:, None, :], time[:, :, None]
        whole = age[rows, None, None] + ends
        with np.errstate(invalid="ignore", divide="ignore"):
            unused = np.where(np.isinf(ends), 1, np.where(ends > starts, (ends - starts) / whole, 0))
        # An element that is replaced now does not go back into service.
        chance = np.where(time > 0, part.probability(time), 0)
        costs = failure[rows, None] * chance + replacement[rows, None] * (unused * mass[:, None, :]).sum(axis=2)
        never = failure[rows] * (mass * np.isfinite(life)).sum(axis=1)
        # Ties go to the later overhaul: nothing is gained by replacing sooner.
        best = costs.shape[1] - 1 - costs[:, ::-1].argmin(axis=1)
        least = costs[np.arange(len(rows)), best]
        choice[rows] = np.where(never <= least, np.inf, number[np.arange(len(rows)), best])
        cost[rows] = np.minimum(least, never)
    return choice, cost


def _discrete(lives: ElementLives) -> tuple[Floats, Floats]:
    """Each life as a few values with their probabilities."""
    nodes = lives.soonest(lives.forecast.life_quantiles(_NODES))
    finite = np.isfinite(nodes)
    passed = np.maximum.accumulate(np.where(finite, lives.probability(np.where(finite, nodes, 0)), 0), axis=1)
    values = np.column_stack([nodes[:, 0], (nodes[:, 1:] + nodes[:, :-1]) / 2, nodes[:, -1]])
    return values, np.diff(passed, prepend=0, append=1)


def _candidates(overhauls: Floats, lives: Floats) -> tuple[Floats, Floats]:
    """Numbers and times of now, the planned overhauls, and the later ones that just precede these lives."""
    count, last = overhauls.shape[1], overhauls[:, -1:]
    step = np.diff(overhauls, prepend=0)[:, -1:]
    extra = np.maximum(np.ceil((np.where(np.isfinite(lives), lives, 0) - last) / step) - 1, 0)
    extra = np.maximum.accumulate(extra, axis=1)
    planned = np.broadcast_to(np.arange(count + 1), (len(last), count + 1))
    return np.hstack([planned, count + extra]), np.hstack([np.zeros_like(last), overhauls, last + step * extra])


def within_budget(gain: Floats, cost: Floats, budget: float) -> Bools:
    """The items with the greatest total gain whose cost is within the budget: the 0-1 knapsack.

    Of very many items, those far inside the margin by gain for cost are taken and those far outside are
    left. That can lose no more than the gain of one item.
    """
    budget *= 1 + 1e-12  # so that 3 x 0.1 fits in 0.3
    chosen = cost == 0
    order = np.flatnonzero((cost > 0) & (cost <= budget))
    order = order[np.argsort(-gain[order] / cost[order], kind="stable")]
    margin = int(np.searchsorted(np.cumsum(cost[order]), budget, side="right"))
    chosen[order[:margin]] = True
    if margin == len(order) or np.ptp(cost[order]) == 0 or not gain[order].any():
        return chosen
    start = max(min(margin - _CORE // 2, len(order) - _CORE), 0)
    core, left = order[start : start + _CORE], budget - cost[order[:start]].sum()
    scale = cost[core].min()
    result = milp(
        -gain[core] / gain[core].max(initial=np.finfo(float).tiny),
        constraints=LinearConstraint(cost[core] / scale, ub=left / scale),
        integrality=np.ones(len(core)),
        bounds=Bounds(0, 1),
        # A limit on nodes rather than on time gives the same answer on every machine.
        options={"mip_rel_gap": 1e-6, "node_limit": 2000},
    )
    if result.x is not None:
        solved = result.x > 0.5
        # The solver's tolerance may overspend, and its node limit may stop short of the greedy choice.
        if cost[core] @ solved <= left and gain[core] @ solved >= gain[core] @ chosen[core]:
            chosen[core] = solved
    return chosen
