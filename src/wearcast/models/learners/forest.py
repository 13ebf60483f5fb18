"""A quantile regression forest (Meinshausen, 2006) of the step to a later reading.

A network's quantiles are smooth. A forest's are steps that the fleet has really shown, so it can say that a grade
will most likely read the same again, and it finds sharp thresholds in attributes.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array
from scipy.stats import rankdata

from wearcast.arrays import Floats, Ints, offsets_of
from wearcast.fleet.cuts import Cuts
from wearcast.fleet.histories import Histories
from wearcast.forecasting.attributes.coding import normal_scores, rank_knots
from wearcast.forecasting.contract import Arrays, QuantilePrediction, Query, arrays_under, prefixed
from wearcast.forecasting.summary import SummaryRow, Units
from wearcast.levels import LEVELS
from wearcast.models.learners.inputs import Described
from wearcast.runtime.progress import check_stop

_TREES = 48
_LEAF = 15  # the fewest pairs in a leaf; a label with so many has half of its effect believed
_BINS = 48  # of a leaf's histogram of steps. They narrow towards the ends, where each holds a thousandth of all pairs


class Trees(NamedTuple):
    """The nodes of all trees, end to end. Saved models hold the fields' names."""

    roots: Ints
    feature: Ints
    threshold: Floats
    children: Ints  # (nodes, 2): up to the threshold, and above it. A leaf has its number as `-1 - number` in both

    @classmethod
    def grow(cls, inputs: Floats, steps: Floats, seed: int) -> Self:
        """Extremely randomised trees. Each stretch of the steps is a target, so a split may serve any quantile."""
        from sklearn.ensemble import ExtraTreesRegressor  # slow to load, and a small fleet grows no forest

        edges = np.unique(np.quantile(steps, np.linspace(0.01, 0.99, 9)))
        stretches = (steps[:, None].clip(edges[:-1], edges[1:]) - edges[:-1]) / np.sqrt(np.diff(edges))
        forest = ExtraTreesRegressor(_TREES, min_samples_leaf=max(_LEAF, len(steps) // 500), random_state=seed % 2**32)
        check_stop()
        with warnings.catch_warnings():
            # scikit-learn copies the filters for each tree, and fails on the kind that SurPyval leaves behind.
            warnings.resetwarnings()
            warnings.simplefilter("default")  # it also complains if there is none
            forest.fit(inputs, stretches if len(edges) > 2 else steps.clip(edges[0], edges[-1]))
        check_stop()
        trees = [each.tree_ for each in forest.estimators_]
        roots = offsets_of(np.array([tree.node_count for tree in trees]))[:-1]
        children = np.concatenate([np.c_[tree.children_left, tree.children_right] for tree in trees])
        leaf = children[:, 0] < 0
        children += np.repeat(roots, np.diff(roots, append=len(children)))[:, None]
        children[leaf] = -1 - np.arange(leaf.sum())[:, None]
        feature, threshold = (np.concatenate([getattr(tree, name) for tree in trees]) for name in cls._fields[1:3])
        return cls(roots, feature.clip(0).astype(np.int32), threshold, children.astype(np.int32))

    def leaves(self, inputs: Floats) -> csr_array:
        """(rows, leaves), with a 1 for the leaf that each tree sends a row to."""
        trees, flat = len(self.roots), inputs.astype(np.float32).ravel()
        node, moving = np.tile(self.roots, len(inputs)), np.arange(trees * len(inputs))
        while len(moving):
            at = node[moving]
            above = flat[moving // trees * inputs.shape[1] + self.feature[at]] > self.threshold[at]
            node[moving] = at = self.children.ravel()[2 * at + above]
            moving = moving[at >= 0]
        shape = len(inputs), -self.children.min()
        return csr_array((np.ones(len(node), np.float32), -1 - node, np.arange(0, len(node) + 1, trees)), shape)


class Coding(NamedTuple):
    """Numbers are coded by rank, and a label by the mean step of its pairs (target encoding)."""

    knots: Floats  # of each figure, and of the horizon on both clocks
    effects: Floats  # (columns, labels + 2); the first and the last are for labels that the fit has not seen

    @classmethod
    def fit(cls, described: Described, ahead: Floats, steps: Floats) -> Self:
        size, bounded = described.labels.max() + 3, steps.clip(*np.quantile(steps, [0.01, 0.99]))
        effects = [
            np.bincount(codes, bounded - bounded.mean(), size) / (np.bincount(codes, minlength=size) + _LEAF)
            for codes in described.labels.T + 1
        ]
        return cls(rank_knots(_numbers(described, ahead)), np.array(effects))

    def encode(self, described: Described, ahead: Floats) -> Floats:
        """A blank lies below every number."""
        numbers, labels = _numbers(described, ahead), (described.labels + 1).clip(max=self.effects.shape[1] - 1)
        scores = np.where(np.isnan(numbers), -3, normal_scores(numbers, self.knots))
        return np.c_[scores, self.effects[np.arange(len(self.effects)), labels]]


def _numbers(described: Described, ahead: Floats) -> Floats:
    return np.c_[described.numbers, ahead, ahead / described.pace]


@dataclass(frozen=True, eq=False)
class FleetForestPredictor:
    """It speaks only of readings, and only at horizons with pairs on both sides. All else in its answers is NaN.

    Lives would be too long: it learns unrecorded repairs too, and a leaf at the far edge holds shorter horizons alone.
    """

    coding: Coding
    trees: Trees
    counts: Ints  # (leaves, bins)
    bins: Floats  # (2, bins): the least and the greatest step in each
    horizons: Floats  # the shortest and the longest

    @classmethod
    def fit(cls, pairs: Cuts, seed: int = 0) -> Self:
        """Equal steps share one bin, once the error of rounding is taken out."""
        steps = (pairs.continued - pairs.past.last_wear).round(5)
        ahead, described = pairs.ahead, Described.of(pairs.past)
        coding = Coding.fit(described, ahead, steps)
        inputs = coding.encode(described, ahead)
        trees = Trees.grow(inputs, steps, seed)
        share = (rankdata(steps) - 0.5) / len(steps)
        _, place = np.unique((np.arcsin(np.sqrt(share)) * 2 / np.pi * _BINS).astype(int), return_inverse=True)
        counts = trees.leaves(inputs).T @ np.eye(place.max() + 1, dtype=np.float32)[place]
        ends, ordered = offsets_of(np.bincount(place)), np.sort(steps)
        bins = np.array([ordered[ends[:-1]], ordered[ends[1:] - 1]])
        return cls(coding, trees, counts.astype(np.uint16), bins, np.quantile(ahead, [0.01, 0.97]))

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        coding, trees = Coding(**arrays_under(arrays, "coding/")), Trees(**arrays_under(arrays, "trees/"))
        return cls(coding, trees, arrays["counts"], arrays["bins"], arrays["horizons"])

    def arrays(self) -> Arrays:
        own = {"counts": self.counts, "bins": self.bins, "horizons": self.horizons}
        return own | prefixed(self.coding._asdict(), "coding/") | prefixed(self.trees._asdict(), "trees/")

    def summary(self, units: Units) -> Iterator[SummaryRow]:
        form = f"in {len(self.trees.roots)} trees, grown on this fleet's own pairs of readings"
        yield SummaryRow("ensemble", "fleet forest leaves", len(self.counts), description=form)

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        count, (shortest, longest) = len(histories), self.horizons
        wear = np.full((*query.ahead.shape, len(LEVELS)), np.nan)
        known = (query.ahead > shortest * 0.99) & (query.ahead < longest * 1.01) & query.noisy
        if known.any():
            described, last = Described.of(histories), histories.last_wear
            for column in np.flatnonzero(known.any(0)):
                check_stop()
                rows = known[:, column]
                inputs = self.coding.encode(described, query.ahead[:, column])[rows]
                wear[rows, column] = last[rows, None] + self._steps(inputs)
        return QuantilePrediction(np.full((count, len(LEVELS)), np.nan), wear, np.zeros(count), np.zeros(count, bool))

    @cached_property
    def _histograms(self) -> Floats:
        return self.counts / self.counts.sum(1, keepdims=True)

    def _steps(self, inputs: Floats) -> Floats:
        """Quantiles of the mean of the leaves' histograms, in which a bin's steps are spread evenly."""
        shares = self.trees.leaves(inputs) @ self._histograms / len(self.trees.roots)
        upto = shares.cumsum(1)
        place = (upto[:, None] < LEVELS[:, None]).sum(-1)
        within = (np.take_along_axis(upto, place, 1) - LEVELS) / np.take_along_axis(shares, place, 1)
        least, greatest = self.bins[:, place]
        return greatest - within * (greatest - least)
