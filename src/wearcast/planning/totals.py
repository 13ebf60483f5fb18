"""What a plan means for the whole fleet: spares by period, and each system's survival."""

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, Ints, offsets_of, owners
from wearcast.planning.element_lives import ElementLives

BAND = (0.05, 0.95)
_NEGLIGIBLE = 1e-7
_DRAWS_AT_ONCE = 250_000


def period_table(lives: ElementLives, overhauls: Floats, seed: int) -> pd.DataFrame:
    """How many of today's elements reach the limit in each period, if none is replaced first.

    Period 0 is up to now; period k ends at overhaul k. The means are exact. The bands come from joint draws,
    in which sisters share the error of what was learnt from the fleet, so they are wider than a binomial's.
    """
    ends = np.column_stack([np.zeros(len(lives)), overhauls])
    total = sum((part.probability(ends[rows]).sum(axis=0) for rows, part in lives.blocks()), np.zeros(ends.shape[1]))
    drawn = _drawn_totals(lives, ends, seed)
    low, high = _band(np.diff(drawn, prepend=0, axis=0))
    total_low, total_high = _band(drawn)
    return pd.DataFrame(
        {
            "period": np.arange(ends.shape[1]),
            "end": np.where(np.ptp(ends, axis=0) <= 1e-9 * ends.max(axis=0), ends[0], np.nan),
            "expected": np.diff(total, prepend=0),
            "count_q05": low,
            "count_q95": high,
            "total_expected": total,
            "total_q05": total_low,
            "total_q95": total_high,
        }
    )


def _drawn_totals(lives: ElementLives, ends: Floats, seed: int) -> Ints:
    """Draws of the number at the limit by each end, as (ends, draws)."""
    owner = owners(lives.offsets)
    rows = np.flatnonzero(lives.forecast.probability(ends[owner, -1] + lives.lag) > _NEGLIGIBLE)
    elements, counts = np.unique(owner[rows], return_counts=True)
    exposed = ElementLives(lives.forecast.take(rows), offsets_of(counts), lives.lag[rows])
    draws = int(np.clip(1e7 / max(len(rows), 1), 200, 2000))
    totals = np.zeros((ends.shape[1], draws), int)
    for block, part in exposed.blocks(max(_DRAWS_AT_ONCE // (draws * counts.max(initial=1)), 1)):
        drawn = part.soonest(part.forecast.sample_lives(draws, seed))
        for period, end in enumerate(ends[elements[block]].T):
            totals[period] += (drawn <= end[:, None]).sum(axis=0)
    return totals


def _band(counts: Ints) -> tuple[Ints, Ints]:
    low = np.quantile(counts, BAND[0], axis=1, method="lower")
    high = np.quantile(counts, BAND[1], axis=1, method="higher")
    return low.astype(int), high.astype(int)


def system_table(table: pd.DataFrame, chances: Floats, safe: Floats) -> pd.DataFrame:
    """Each system's elements in series, the least reliable system first.

    The survival is the product over its elements. Errors that sisters share can only raise it (Slepian's
    inequality), so the product is on the safe side. A replaced element is taken to last to the next overhaul.
    An element is due at the sooner of its action and its next inspection.
    """
    rows = np.flatnonzero(table["system"].to_numpy() != "")
    part, lasts = table.iloc[rows], 1 - chances[rows]
    code, names = pd.factorize(part["system"], sort=True)

    def least(*keys: Floats) -> Ints:
        """For each system, its element that sorts first by the keys."""
        order = np.lexsort([*keys[::-1], code])
        return order[np.diff(code[order], prepend=-1) > 0]

    weakest = part.iloc[least(safe[rows], -part["p_limit"].to_numpy(), part["life_code"].to_numpy(), -_rate(part))]
    due = np.fmin(part["due"], part["next_inspection"]).to_numpy()
    first = least(due, safe[rows])
    renewed = (part["action"] == "replace-now") & part.get("funded", True)

    def product(survivals: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.exp(np.bincount(code, np.log(survivals), len(names)))

    systems = pd.DataFrame(
        {
            "system": names,
            "elements": np.bincount(code, minlength=len(names)),
            **{f"survival_{number}": product(column) for number, column in enumerate(lasts.T, 1)},
            "survival_planned": product(np.where(renewed, 1, lasts[:, 0])),
            "weakest": weakest["element"].to_numpy(),
            "weakest_p_limit": weakest["p_limit"].to_numpy(),
            "doubtful": np.bincount(code, part["doubtful"], len(names)).astype(int),
            "weakest_rate": _rate(weakest),
            "life_code": part["life_code"].to_numpy()[least(part["life_code"].to_numpy())],
            "next_due": due[first],
        }
    )
    if "date" in part:
        dates = np.where(part["due"] == due, part["due_date"], part["next_inspection_date"])
        systems["next_due_date"] = dates[first]
    return systems.sort_values("survival_1", kind="stable", ignore_index=True)


def _rate(elements: pd.DataFrame) -> Floats:
    """The code's governing rate: the greater of the two."""
    return np.fmax(elements["rate_long"], elements["rate_short"]).to_numpy()
