"""A plan's risk, added up: by probability and consequence, and by circuit over time."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, Ints, Texts
from wearcast.planning.consequence_classes import WORDS, known_class
from wearcast.planning.plan import Plan

SIZE = len(WORDS)
# The least probability of each row of the matrix but the last, from the top down.
PROBABILITIES = 10.0 ** -np.arange(1, SIZE)


class RiskMatrix(NamedTuple):
    """Rows run from the most probable down, and columns from the mildest consequence up."""

    counts: Ints
    doubtful: Ints  # those of `counts` whose probability is in doubt
    classes: list[list[str]]  # the classes in each column
    bounds: Floats | None  # the least consequence of each column but the first; None where each is one class


class CircuitRisks(NamedTuple):
    """The expected loss by each overhaul, as (circuits, overhauls), the worst circuit first."""

    names: Texts  # "" stands for the elements of no circuit
    elements: Ints
    doubtful: Ints
    idle: Floats  # if nothing is done
    planned: Floats  # after the replacements now


def risk_matrix(plan: Plan) -> RiskMatrix:
    """Costs go by decades too, and the last column is the decade of the greatest."""
    prices, bounds = plan.prices, None
    row = (plan.chances[:, :1] < PROBABILITIES).sum(axis=1)
    if prices.levels is not None and prices.classes is not None:
        column = prices.levels
        scales = (known.scale for name in pd.unique(prices.classes) if (known := known_class(name)))
        classes = [list(names) for names in zip(*dict.fromkeys(scales), strict=True)]
    else:
        bounds = 10.0 ** (np.floor(np.log10(prices.failure.max() or 1)) + np.arange(2 - SIZE, 1))
        column = np.searchsorted(bounds, prices.failure, side="right")
        named = np.full(len(column), "", object) if prices.classes is None else prices.classes
        classes = [sorted(set(named[column == place]) - {""}) for place in range(SIZE)]
    cell = row * SIZE + column
    counts, doubtful = (
        np.bincount(cells, minlength=SIZE**2).reshape(SIZE, SIZE)
        for cells in (cell, cell[plan.elements["doubtful"].to_numpy()])
    )
    return RiskMatrix(counts, doubtful, classes, bounds)


def circuit_risks(plan: Plan) -> CircuitRisks:
    """Sums of probability times consequence. A part that is fitted now is taken to outlast the plan."""
    table, loss = plan.elements, plan.chances * plan.prices.failure[:, None]
    code, names = pd.factorize(table["system"].to_numpy(object), sort=True)
    kept = ~((table["action"] == "replace-now") & table.get("funded", True)).to_numpy()
    idle, planned = (
        np.column_stack([np.bincount(code, column * counted, len(names)) for column in loss.T]).astype(float)
        for counted in (1, kept)
    )
    doubtful = np.bincount(code, table["doubtful"], len(names)).astype(int)
    # By the next overhaul alone, a circuit whose risk soars just after it would go unseen.
    share = (idle / np.maximum(idle.sum(axis=0), np.finfo(float).tiny)).max(axis=1)
    order = np.lexsort([-doubtful, -share])
    return CircuitRisks(names[order], np.bincount(code)[order], doubtful[order], idle[order], planned[order])
