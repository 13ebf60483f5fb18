"""How `auto` mixes two forecasts, and how much it then widens or narrows the band."""

from typing import NamedTuple

import numpy as np

from wearcast.arrays import Floats
from wearcast.forecasters.lives import life_at
from wearcast.forecasters.outlook import Outlook
from wearcast.levels import SCORES, bracket


class Recipe(NamedTuple):
    """Each field is one number, or one for each series."""

    weight: Floats | float  # of the wear model; the rest is the network's
    # What the normal scores of levels are multiplied by, on the side of less wear and on the side of more.
    below: Floats | float = 1.0
    above: Floats | float = 1.0


def mixed(network: Outlook, model: Outlook, weight: Floats) -> Outlook:
    """Average the quantiles of wear. For lives that is an average of the rates at which the gap is closed."""
    share = weight[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        life = 1 / ((1 - share) / network.life + share / model.life)
    life = np.where(share == 0, network.life, np.where(share == 1, model.life, life))
    wear = network.wear + share[..., None] * (model.wear - network.wear)
    shared = network.shared + weight * (model.shared - network.shared)
    return Outlook(life, wear, shared, network.unfamiliar)


def stretched(outlook: Outlook, below: Floats, above: Floats) -> Outlook:
    """Read each distribution at other levels. Life and wear move together, so they go on agreeing."""
    scores = SCORES * np.where(SCORES < 0, below[:, None], above[:, None])
    step, share = (x[:, None] for x in bracket(scores))
    low, high = (np.take_along_axis(outlook.wear, place, -1) for place in (step, step + 1))
    life, wear = life_at(outlook.life, -scores[:, ::-1]), low + share * (high - low)
    # Rounding can swap two levels that coincide.
    return outlook._replace(life=np.maximum.accumulate(life, -1), wear=np.maximum.accumulate(wear, -1))


def normal_scores(quantiles: Floats, seen: Floats) -> Floats:
    """Where each value lies in its distribution, given as quantiles at LEVELS on the last axis."""
    step = np.clip((quantiles < seen[..., None]).sum(-1, keepdims=True) - 1, 0, len(SCORES) - 2)
    low, high = (np.take_along_axis(quantiles, place, -1)[..., 0] for place in (step, step + 1))
    return SCORES[step[..., 0]] + np.diff(SCORES)[step[..., 0]] * (seen - low) / np.maximum(high - low, 1e-12)
