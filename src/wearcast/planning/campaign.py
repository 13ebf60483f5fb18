"""Which elements to measure: a greedy choice by value of information, in which a reading also informs the sisters.

Within a group, each element's normal score has one factor in common with the others, which carries the share `shared`
of its variance. The readings that are already chosen tell part of that factor, and so part of every sister's score.
"""

from dataclasses import dataclass

import numpy as np

from wearcast.arrays import Bools, Floats, Ints
from wearcast.planning.information import Choice

# Each round adds this share to the readings that a group has, and at least one. Readings change the value of the
# next less and less, so little is lost against adding them singly, and the rounds grow only as the log of its size.
_GROWTH = 0.25
_MOST_TOLD = 1 - 1e-9  # of a variance, so that a precision stays finite


@dataclass(frozen=True, eq=False)
class Candidates:
    """For each element."""

    choice: Choice
    correlation: Floats  # of its own reading with its wear at the next overhaul
    shared: Floats
    group: Ints  # numbered from 0
    slack: Floats  # of readings that are worth the same, the one with the least comes first

    def values(self, chosen: Bools, rows: Ints) -> Floats:
        """What reading each of `rows` would save, itself and its sisters, beyond what the `chosen` readings save.

        `rows` must hold whole groups.
        """
        choice, group, read, shared = self.choice.take(rows), self.group[rows], chosen[rows], self.shared[rows]
        own = np.minimum(self.correlation[rows] ** 2, _MOST_TOLD)
        # What a reading adds to the precision of the common factor, whose prior precision is 1.
        adds = own * shared / (1 - own * shared)
        others = np.bincount(group, adds * read)[group] - adds * read

        def saved(precision: Floats, measured: Bools | bool) -> Floats:
            left = 1 - shared * precision / (1 + precision)
            left = 1 / (1 / left + measured * own / (1 - own))
            return choice.information_value(np.sqrt(np.maximum(1 - left, 0)))

        # The sisters' gain is found for the group's usual reading, and taken as proportional to what a reading adds.
        usual = (np.bincount(group, adds) / np.maximum(np.bincount(group), 1))[group]
        before = saved(others, read)
        gain = saved(others + usual, read) - before
        sisters = (np.bincount(group, gain)[group] - gain) * np.divide(adds, usual, out=0 * adds, where=usual > 0)
        return saved(others, True) - saved(others, False) + np.maximum(sisters, 0)


def choose_campaign(
    candidates: Candidates, tiers: list[Bools], offered: Bools, price: Floats, most: int | None
) -> tuple[Bools, Floats]:
    """Which elements to measure, and each reading's value. The `tiers` come first, in their order and at any price."""
    chosen = np.zeros(len(price), bool)
    most = len(price) if most is None else most
    for tier in tiers:
        if (chosen | tier).sum() > most:
            offered, price = tier, 0 * price
            break
        chosen |= tier
    added, value = choose_readings(candidates, chosen, offered, price, most - int(chosen.sum()))
    return chosen | added, value


def choose_readings(
    candidates: Candidates, first: Bools, offered: Bools, price: Floats, most: int
) -> tuple[Bools, Floats]:
    """At most `most` more of the `offered` elements beside the `first`, each worth its `price`; and every value.

    A chosen reading has its value given those chosen before it, and any other its value given all that are chosen.
    Groups tell nothing of each other, so each is put in order by itself, and the best of all those orders are taken.
    """
    group, count = candidates.group, len(first)
    taken, net, step = first.copy(), np.full(count, -np.inf), np.zeros(count, int)
    value, ceiling = np.zeros(count), np.full(group.max() + 1, np.inf)
    rows = np.arange(count)
    while len(rows):
        found = candidates.values(taken, rows)
        useful = offered[rows] & ~taken[rows] & (found >= price[rows])
        rest, found = rows[useful], found[useful]
        order = np.lexsort([candidates.slack[rest], price[rest] - found, group[rest]])
        rest, found = rest[order], found[order]
        added = np.bincount(group, taken & ~first, len(ceiling))[group[rest]]
        place = np.arange(len(rest)) - np.searchsorted(group[rest], group[rest])
        best = (place <= _GROWTH * added) & (added + place < most)
        picks = rest[best]
        taken[picks], value[picks], step[picks] = True, found[best], (added + place)[best]
        # A value that rests on earlier readings must not rank above them.
        net[picks] = np.minimum(found[best] - price[picks], ceiling[group[picks]])
        np.minimum.at(ceiling, group[picks], net[picks])
        rows = rows[np.isin(group[rows], group[picks])]
    ranked = np.lexsort([candidates.slack, step, -net])[:most]
    chosen = np.isin(np.arange(count), ranked[np.isfinite(net[ranked])])
    return chosen, np.where(chosen, value, candidates.values(first | chosen, np.arange(count)))
