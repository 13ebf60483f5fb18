"""What failures say of like elements. Where they come long before the readings foretell, those miss the damage."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wearcast.arrays import Floats
from wearcast.defaults import RISK
from wearcast.fleet.fleet import Fleet, MissedDamage
from wearcast.screening.increments import ratio

# At this share of the allowed wear, the straight line still gives an element half as long again as it has served.
_FORETOLD = 2 / 3
# One failure may be a flaw of its own element.
_SEVERAL = 2
_NAMED = 3


class _Count(NamedTuple):
    failed: list[str]
    elements: int


def unforeseen(failures: pd.Series, then: Fleet | None) -> pd.Index:
    """Of the times of failure by element, the elements whose readings, as they stood `then`, did not foretell it."""
    if then is None:
        return failures.index
    time: Floats = failures.reindex(then.element).to_numpy()
    beta = then.beta * np.fmax(ratio(time - then.origin, then.last_time - then.origin), 1.0)
    return failures.index.difference(then.element[beta >= _FORETOLD])


def missed_damage(fleet: Fleet, failed: pd.Index) -> dict[str, MissedDamage]:
    """For each group in which a share of the elements above the usual accepted risk failed unforeseen.

    Failures that are spread thinly over the other groups are counted together.
    """
    groups = pd.Series(fleet.group, index=fleet.element, dtype=object)
    groups = groups[~groups.index.duplicated()]
    sizes, names = groups.value_counts(), groups[groups.index.isin(failed)]
    counts = {group: _Count(list(own.index), sizes[group]) for group, own in names.groupby(names)}
    found = {group: _finding(count) for group, count in counts.items() if len(count.failed) >= RISK * count.elements}
    others = sizes.index.difference([group for group, finding in found.items() if finding.doubtful])
    rest = _Count(list(names.index[names.isin(others)]), sizes[others].sum())
    if len(rest.failed) >= max(_SEVERAL, RISK * rest.elements):
        found |= dict.fromkeys(others, _finding(rest))
    return found


def _finding(count: _Count) -> MissedDamage:
    names = ", ".join(sorted(count.failed)[:_NAMED]) + ", ..." * (len(count.failed) > _NAMED)
    said = (
        f"{len(count.failed):,} of {count.elements:,} like elements failed long before the readings foretold ({names})"
    )
    several = len(count.failed) >= _SEVERAL
    return MissedDamage(said + ", so the readings may be missing the damage" * several, several)
