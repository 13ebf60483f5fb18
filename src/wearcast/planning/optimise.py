"""The best use of a budget for replacements."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from wearcast.arrays import Bools, Floats

# The solver decides among this many elements nearest the margin of the budget.
_CORE = 300


def fund(tiers: list[Bools], gain: Floats, price: Floats, budget: float) -> Bools:
    """Which elements are paid for. Each tier is served from what the tiers before it leave."""
    funded = np.zeros(len(price), bool)
    for tier in tiers:
        rows, left = np.flatnonzero(tier & ~funded), max(budget * (1 + 1e-12) - price[funded].sum(), 0)
        funded[rows] = within_budget(gain[rows], price[rows], left)
    return funded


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
