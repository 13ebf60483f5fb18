"""What an element's group and covariates say of its rate of wear."""

from typing import NamedTuple

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories


class MixedEffects(NamedTuple):
    """Shifts of the log rate. The last entry of the groups' arrays is for a group that the fit did not see."""

    groups: Floats
    group_doubts: Floats  # variances
    slopes: Floats
    slope_doubts: Floats  # a covariance matrix

    def on(self, histories: Histories) -> tuple[Floats, Floats]:
        """Each series' shift and its variance."""
        group = np.where(histories.group < len(self.groups) - 1, histories.group, -1)
        inputs = histories.covariates
        doubt = self.group_doubts[group] + (inputs @ self.slope_doubts * inputs).sum(1)
        return self.groups[group] + inputs @ self.slopes, doubt
