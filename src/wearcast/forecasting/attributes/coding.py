"""Numbers coded by their rank in a fleet, so that neither a unit, a skew nor a wild value matters."""

import numpy as np
from scipy.special import ndtri

from wearcast.arrays import Floats

# A column is known by so many quantiles. Beyond the outermost, at 1.6% and 98.4%, all values are coded alike.
_KNOTS = (np.arange(32) + 0.5) / 32


def rank_knots(table: Floats) -> Floats:
    """The quantiles of each column of (rows, columns), as (columns, knots); zeros for a column that is all blank."""
    known = [column[np.isfinite(column)] for column in table.T]
    knots = [np.quantile(column if len(column) else [0.0], _KNOTS) for column in known]
    return np.reshape(knots, (len(knots), len(_KNOTS)))


def normal_scores(table: Floats, knots: Floats) -> Floats:
    """Each value's normal score among the `knots` of its column, on the last axis. Ties share one; a blank gets 0."""
    scores = np.empty(table.shape)
    for column, quantiles in enumerate(knots):
        values, tie = np.unique(quantiles, return_inverse=True)
        scores[..., column] = np.interp(table[..., column], values, ndtri(np.bincount(tie, _KNOTS) / np.bincount(tie)))
    return np.where(np.isnan(table), 0.0, scores)
