"""Stacked generalisation: any predictors, pooled with the weights that a backtest on the fleet gives them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Arrays, Predictor, QuantilePrediction, Query, arrays_under, prefixed
from wearcast.forecasting.summary import Summarised, SummaryRow, Units
from wearcast.levels import MEDIAN
from wearcast.models.auto.backtest import FEWEST, Choice, FitMembers, OutOfFold, ask, hold_out, in_service
from wearcast.models.auto.pooling import Pool, with_odds

_LEADERS = 5  # so many sisters must have reached an age, or a wear, before it counts as seen


@dataclass(frozen=True, eq=False)
class Stack:
    """A predictor that knows nothing of its members but their answers."""

    members: Mapping[str, Predictor]
    # A `Choice` in each row, flattened: for an element behind its sisters, for one ahead of the fleet, and the prior,
    # which holds at horizons that the backtest could not try.
    choices: Floats
    frontier: Floats  # an age and a wear
    horizons: Floats  # the shortest and the longest that the backtest tried
    tested: int  # elements in the backtest

    @classmethod
    def fit(cls, histories: Histories, fit: FitMembers, prior: Mapping[str, float], seed: int = 0) -> Self:
        """A member with a prior weight of 0 starts level with the others only where sisters have shown the way."""
        taught, held = hold_out(histories)
        members = fit(taught)
        names, weights = list(members), np.array([prior[name] for name in members], float)
        behind = ahead = unlearnt = Choice(weights / weights.sum())
        horizons, tested = np.ones(2), 0
        if (histories.counts > 1).sum() > FEWEST:
            if len(held):
                cases = OutOfFold.held_out(held, members, seed)
            else:
                cases = OutOfFold.behind_sisters(histories, fit, names, seed)
            behind, tested = cases.choose(unlearnt.weights, np.ones(len(names))), cases.elements
            horizons = np.quantile(cases.ahead, [0.01, 0.99]) if tested else horizons
        if (in_service(histories) > 1).sum() > FEWEST:
            ahead = OutOfFold.ahead_of_fleet(histories, fit, names, seed).choose(unlearnt.weights, unlearnt.weights)
            # That no knee has come so far is no sign that none will.
            ahead = ahead._replace(above=max(ahead.above, 1.0))
        leaders = np.sort(np.pad([histories.last_age, histories.last_wear], ((0, 0), (_LEADERS, 0))))[:, -_LEADERS]
        return cls(members, np.array([np.hstack(row) for row in (behind, ahead, unlearnt)]), leaders, horizons, tested)

    @classmethod
    def restore(cls, arrays: Arrays, restorers: Mapping[str, Callable[[Arrays], Predictor]]) -> Self:
        """`restorers` names every member that there may be, in the order of the fit."""
        saved = {name: own for name in restorers if (own := arrays_under(arrays, f"members/{name}/"))}
        members = {name: restorers[name](own) for name, own in saved.items()}
        return cls(members, arrays["choices"], arrays["frontier"], arrays["horizons"], arrays["tested"].item())

    def arrays(self) -> Arrays:
        own = {"choices": self.choices, "frontier": self.frontier, "horizons": self.horizons}
        for name, member in self.members.items():
            own |= prefixed(member.arrays(), f"members/{name}/")
        return own | {"tested": np.array([self.tested])}

    def summary(self, units: Units) -> Iterator[SummaryRow]:
        cases = {"following": "where sisters are ahead", "leading": "where no sister is ahead"}
        for (case, where), (*weights, _, below, above) in zip(cases.items(), self.choices, strict=False):
            # Programs written for the blend of two models read this row.
            yield SummaryRow("ensemble", f"{case} weight", weights[0], description=f"of the first member {where}")
            for name, weight in zip(self.members, weights, strict=True):
                yield SummaryRow("ensemble", f"{case} weight of {name}", weight, description=f"its weight {where}")
            for half, side, factor in (("below", "low", below), ("above", "high", above)):
                meaning = f"the factor on the band's {side}-wear half {where}"
                yield SummaryRow("ensemble", f"{case} {half}", factor, description=meaning)
        yield SummaryRow("backtest", "elements", self.tested, description=f"weights are learnt from over {FEWEST}")
        rows = [
            row for member in self.members.values() if isinstance(member, Summarised) for row in member.summary(units)
        ]
        # Members may share a part, and the last to name a quantity speaks for all.
        yield from {(row.component, row.name): row for row in rows}.values()

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        answers, odds = ask(list(self.members.values()), histories, query)
        behind, _, prior = self.choices[:, : len(self.members)]
        # A first forecast, as if behind sisters, says how far ahead each life lies and how much wear is expected.
        first = Pool(behind[:, None, None])
        lives = first.life(answers.life)[:, ::-1]
        later = Pool(first.weights[..., None]).wear(answers.wear)[..., MEDIAN]
        for_life, for_wear = (
            self._pool(histories, odds, lives, query.room[:, None]),
            self._pool(histories, odds, query.ahead, later),
        )
        wear = Pool(*(np.asarray(field)[..., None] for field in for_wear)).wear(answers.wear)
        # A member without a prior has only this fleet to go by, so it cannot know what error the fleet shares.
        weights = for_life.weights[..., MEDIAN] * (prior > 0)[:, None]
        shared = (weights * answers.shared).sum(0) / weights.sum(0)
        return QuantilePrediction(for_life.life(answers.life), wear, shared, prior @ answers.unfamiliar > 0.5)

    def _pool(self, histories: Histories, odds: Floats, ahead: Floats, later_wear: Floats) -> Pool:
        """The pool for each series and time (series, times), between the three `choices`."""
        age, wear = histories.last_age[:, None], histories.last_wear[:, None]
        ahead = ahead.clip(1e-12, 1e12)
        # From 0 to 1: how much of the way sisters have gone, in both age and wear; and how well the horizon was tried.
        by_wear = (self.frontier[1] - wear) / np.maximum(later_wear - wear, 1e-12)
        shown = np.minimum((self.frontier[0] - age) / ahead, by_wear).clip(0, 1)
        tried = np.minimum(ahead / self.horizons[0], self.horizons[1] / ahead).clip(max=1)
        shares = np.array([tried * shown, tried * (1 - shown), 1 - tried])
        *weights, deference, below, above = np.tensordot(self.choices.T, shares, 1)
        # A dangerous tail that proved too short stays as it was widened, however far ahead.
        above = np.maximum(above, shown * self.choices[0, -1] + (1 - shown) * self.choices[1, -1])
        has_prior = self.choices[2, : len(self.members)] > 0
        return Pool(with_odds(np.array(weights), odds[..., None] ** deference, has_prior), below, above, shares[0])
