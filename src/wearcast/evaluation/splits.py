"""Where histories are cut. Only the times of inspections decide it, never what they read.

Every element is cut after the same number of inspections. A cut at a share of each element's own record
would tell a model how long that record is, and records end when elements fail.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wearcast.evaluation.config import BacktestConfig, View


@dataclass(frozen=True, eq=False)
class Split:
    """One fit's share of a backtest."""

    view: View
    kept: int  # inspections of a tested element that stay in view
    cuts: pd.Series  # by element, the last time in view; inf for one that is left whole

    @property
    def tested(self) -> pd.Index:
        return self.cuts.index[np.isfinite(self.cuts)]


def sample_elements(inspections: pd.DataFrame, most: int, seed: int) -> pd.Index:
    """At most `most` elements, in a random order that the order of the rows does not change."""
    names = np.sort(inspections["element"].unique().astype(object))
    return pd.Index(np.random.default_rng([seed, 0]).permutation(names)[:most], dtype=object)


def make_splits(inspections: pd.DataFrame, elements: pd.Index, config: BacktestConfig) -> Iterator[Split]:
    """For each cut, one split with the whole fleet cut, and one for each fold with the other folds left whole."""
    visits = inspections[inspections["element"].isin(elements)].dropna().drop_duplicates().sort_values("time")
    by_element = visits.groupby("element", observed=True)
    place, count = by_element.cumcount() + 1, by_element["time"].transform("size")
    repeated = count[(place == 1) & (count > 1)]
    if repeated.empty:
        return
    usual = int(np.ceil(repeated.median()))
    # A quarter of the elements at least have something to hide.
    most = int(repeated.quantile(0.75, interpolation="higher")) - 1
    # The first inspection may only give the initial value, so two stay in view wherever there is a third.
    places = {int(np.clip(round(share * usual), min(2, usual - 1), most)) for share in config.cuts}
    if places == {1} and (repeated > 2).sum() >= config.folds:
        places.add(2)
    for kept in sorted(places):
        last = visits[(place == kept) & (count > kept)]
        cuts = pd.Series(last["time"].to_numpy(float), last["element"].to_numpy(object))
        cuts = cuts.reindex(elements, fill_value=np.inf)
        fold = np.isfinite(cuts).cumsum() % config.folds
        for view in config.views:
            parts = [cuts] if view == "fleet" else [cuts.where(fold == n, np.inf) for n in range(config.folds)]
            yield from (Split(view, kept, part) for part in parts if np.isfinite(part).any())
