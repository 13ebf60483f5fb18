"""A training set's repeatability and contradiction, which Mityushov names but gives no formula for."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wearcast.arrays import Floats
from wearcast.models.mlp.examples import Examples
from wearcast.models.mlp.inputs import mean_load

ALIKE = 1.2  # ages, times and wears within this factor are alike
_ALIKE_LOAD = 1.05
_ALIKE_COVARIATE = 0.5  # standard deviations
# Below this share of the fleet's typical age or wear, differences count and not factors.
_SMALL = 0.1
_PROBES, _NEIGHBOURS = 2000, 32


class Quality(NamedTuple):
    """Shares of the cases. The rest have no like case in another element, and so neither confirm nor deny."""

    cases: int
    repeatability: float  # the nearest like case has a like output
    contradiction: float  # it has an unlike one


def set_quality(examples: Examples) -> Quality:
    """Compare each case, or an even sample of them, with the nearest case from another element.

    Inputs are alike if the group is the same and the age, the horizon, the last wear, the load and each
    covariate are alike. The output is the later reading.
    """
    histories, horizons = examples.histories, examples.ahead.shape[1]
    if not (count := examples.ahead.size):
        return Quality(0, 0.0, 0.0)
    fixed = [_scale(histories.last_age), _scale(histories.last_wear), 2.0 * histories.group]
    fixed += [np.log(mean_load(histories).clip(1e-3)) / np.log(_ALIKE_LOAD), *histories.covariates.T / _ALIKE_COVARIATE]
    inputs = np.column_stack([np.repeat(np.column_stack(fixed), horizons, axis=0), _scale(examples.ahead.ravel())])
    outputs, element = _scale(examples.reading.ravel()), np.repeat(examples.element, horizons)
    probes = np.linspace(0, count - 1, min(count, _PROBES)).astype(int)
    distance, near = KDTree(np.nan_to_num(inputs)).query(inputs[probes], _NEIGHBOURS, p=np.inf, distance_upper_bound=1)
    near = near.clip(max=count - 1)
    like = np.isfinite(distance) & (element[near] != element[probes, None])
    twin = near[np.arange(len(probes)), like.argmax(1)]
    paired, agrees = like.any(1), np.abs(outputs[twin] - outputs[probes]) < 1
    return Quality(count, float((paired & agrees).mean()), float((paired & ~agrees).mean()))


def _scale(values: Floats) -> Floats:
    """On this scale like values are less than 1 apart."""
    return np.arcsinh(np.nan_to_num(values).clip(-1e30, 1e30) / _SMALL) / np.log(ALIKE)
