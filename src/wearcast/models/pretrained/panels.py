"""Which sisters the shipped network is shown, where there are more than it can take."""

import numpy as np

from wearcast.arrays import Floats, Ints, evenly
from wearcast.fleet.histories import Histories
from wearcast.models.pretrained.sisters import PANEL

_FROM_OWN_GROUP = 0.75  # of a panel
# A vast fleet gets a smaller panel: sisters take a third of the network's time, and the fitted models know more.
_VAST, _VAST_PANEL = 10_000, 16
_MOST_GROUPS = 1000  # smaller groups than these share the whole fleet's panel


def choose_panels(histories: Histories) -> tuple[Ints, Ints]:
    """The series to keep, and panels of places among them: one for each group, then one for the whole fleet."""
    age, group = histories.last_age, histories.group
    size = PANEL if len(age) < _VAST else _VAST_PANEL
    general = _representatives(np.arange(len(age)), age, size)
    panels = np.tile(general, (group.max(initial=-1) + 2, 1))
    if len(age) > size:
        order, sizes = np.argsort(group, kind="stable"), np.bincount(group + 1)
        ends = sizes.cumsum()
        for number in np.argsort(-sizes[1:], kind="stable")[:_MOST_GROUPS]:
            members = order[ends[number] : ends[number + 1]]
            others = general[group[general] != number]
            own = _representatives(members, age, max(int(_FROM_OWN_GROUP * size), size - len(others)))
            panels[number] = np.concatenate([own, _representatives(others, age, size - len(own))])
    chosen, places = np.unique(panels, return_inverse=True)
    return chosen, places.reshape(panels.shape)


def _representatives(rows: Ints, age: Floats, count: int) -> Ints:
    """Evenly through `rows`, which are in order of age. Older sisters show what lies ahead, so get up to half."""
    if len(rows) <= count:
        return rows
    older = age[rows] > 1.3 * np.median(age[rows])
    seats = min(older.sum(), count // 2)
    young, old = rows[~older], rows[older]
    return np.concatenate([young[evenly(len(young), count - seats)], old[evenly(len(old), seats)]])
