"""How operating time and dates map to each other, for each unit of a plant. A day counts from 1970."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wearcast.arrays import Floats, Ints, Texts, owners, positions

# A major overhaul lasts up to about this long, and the unit's hours stand still meanwhile.
OUTAGE_DAYS = 60


@dataclass(frozen=True, eq=False)
class OperatingCalendar:
    """Each unit's operating time runs straight between its records, and at its `pace` before and after them.

    Unit `u` owns the records `offsets[u]:offsets[u + 1]`, and the last of them is its present. `unit` and `shift` have
    an entry for each element or series, and so have the arguments and results of the methods.
    """

    system: Texts  # for each unit
    pace: Floats  # for each unit, its operating time in a day
    offsets: Ints
    day: Floats
    time: Floats
    unit: Ints
    shift: Floats  # the element's own operating time less its unit's, as for a part that was fitted later

    def take(self, chosen: Ints) -> Self:
        return replace(self, unit=self.unit[chosen], shift=self.shift[chosen])

    @property
    def present(self) -> Floats:
        """The day of each one's unit's latest record."""
        return self.day[self.offsets[self.unit + 1] - 1]

    def time_at(self, day: Floats | float) -> Floats:
        return self.shift + self._along(self.day, self.time, self.pace, day)

    def day_at(self, time: Floats | float) -> Floats:
        """The first day on which an operating time is reached."""
        return self._along(self.time, self.day, 1 / self.pace, np.round(time - self.shift, 6))

    def _along(self, x: Floats, y: Floats, slope: Floats, at: Floats | float) -> Floats:
        at, first, last = np.broadcast_to(at, len(self.unit)), self.offsets[self.unit], self.offsets[self.unit + 1] - 1
        after = positions(owners(self.offsets), x, self.unit, at)
        low, high = np.clip(after - 1, first, last), np.minimum(after, last)
        rise = np.divide(y[high] - y[low], x[high] - x[low], out=slope[self.unit], where=high > low)
        return np.where(at == x[high], y[high], y[low] + rise * (at - x[low]))
