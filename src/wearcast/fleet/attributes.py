"""What is known of a series beside its readings: its covariates, and the wear of its element's other parameters."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, Ints, Texts


def commonest(labels: Texts, most: int) -> tuple[str, ...]:
    """The `most` frequent labels, in alphabetical order, which also breaks a tie."""
    return tuple(sorted(pd.Series(labels, dtype=object).value_counts().sort_index().nlargest(most).index))


class RelatedRates(NamedTuple):
    """The mean rates of wear of an element's parameters, with a column for each of `names`; NaN where unread.

    They are kept for each reading too, so that a history that is cut short forgets what was read after the cut.
    """

    names: tuple[str, ...]
    latest: Floats  # (series, names)
    by_reading: Floats  # (readings, names): as they stood at the time of that reading

    def select(self, names: tuple[str, ...]) -> Self:
        """The columns of these parameters, NaN for one that it lacks."""
        columns = pd.Index(self.names, dtype=object).get_indexer(list(names))
        latest, by_reading = (np.c_[table, np.full(len(table), np.nan)][:, columns] for table in self[1:])
        return type(self)(names, latest, by_reading)

    def take(self, rows: Ints, readings: Ints) -> Self:
        return type(self)(self.names, self.latest[rows], self.by_reading[readings])

    def keep(self, kept: Ints, before: Ints, after: Ints) -> Self:
        """With only the readings `kept`, given the offsets before and after."""
        by_reading, left = self.by_reading[kept], np.diff(after) > 0
        last = np.where(left, np.append(kept, -1)[after[1:] - 1], -1)
        at_cut = np.r_[self.by_reading, np.full((1, len(self.names)), np.nan)][last]
        shortened = (np.diff(before) > 0) & (last != before[1:] - 1)
        return type(self)(self.names, np.where(shortened[:, None], at_cut, self.latest), by_reading)


class Attributes(NamedTuple):
    """The attributes of one parameter's series, in the order in which its `Scaling` names them."""

    numbers: Floats  # (series, covariates), standardised; NaN where blank
    labels: Ints  # (series, categories): the number of each label; -1 for one that the fit has not seen
    related: RelatedRates

    def take(self, rows: Ints, readings: Ints) -> Self:
        return type(self)(self.numbers[rows], self.labels[rows], self.related.take(rows, readings))
