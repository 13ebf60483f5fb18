"""For each system, how long it may run at the accepted risk, and on what conditions."""

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats
from wearcast.planning.element_lives import ElementLives
from wearcast.planning.renewal import new_parts
from wearcast.planning.schedule import Clock


def conclusion_table(
    table: pd.DataFrame, lives: ElementLives, clock: Clock, risk: float, conditional: Bools
) -> pd.DataFrame:
    """A row for each system, and one with no name for the elements outside any.

    The conditions are the replacements due now and the readings of the `conditional` elements. A system then runs
    until its first element is due for anything else, but no conclusion reaches past the plan's last overhaul.
    """
    replaced, horizon = (table["action"] == "replace-now").to_numpy(), clock.overhauls[:, 0]
    measured = conditional & ~replaced
    run = np.fmin(table["due"], table["next_inspection"]).to_numpy(copy=True)
    # A reading that clears an element does so to the next overhaul. Only the next plan can say how much longer.
    run[measured] = np.fmin(horizon, np.fmin.reduceat(lives.forecast.fleet.max_interval, lives.offsets[:-1]))[measured]
    rows = np.flatnonzero(replaced)
    new = new_parts(lives, rows) if len(rows) else None
    if new:
        run[rows] = _first_service(new, lives.take(rows), risk)
    end = clock.overhauls[:, -1]
    code, names = pd.factorize(table["system"], sort=True)
    order = np.lexsort([table["inspection_by_risk"], np.minimum(run, end), code])
    first = order[np.diff(code[order], prepend=-1) > 0]
    may_run = np.minimum(run, end)[first]

    chance = lives.probability(may_run[code, None])[:, 0]
    chance[measured] = np.minimum(chance[measured], risk)
    if new:
        chance[rows] = new.probability(may_run[code[rows], None])[:, 0]

    def named(chosen: Bools) -> list[str]:
        found = table["element"][chosen].groupby(code[chosen]).agg(", ".join)
        return [found.get(system, "") for system in range(len(names))]

    with np.errstate(divide="ignore"):
        any_limit = -np.expm1(np.bincount(code, np.log1p(-chance))) + 0.0
    return pd.DataFrame(
        {
            "system": names,
            "may_run": may_run,
            **({"may_run_date": clock.dates(may_run[code])[first]} if clock.dated else {}),
            "limited_by": np.where(run[first] < end[first], table["element"].to_numpy()[first], ""),
            "may_run_p_limit": any_limit,
            "to_replace": named(replaced),
            "to_measure": named(measured),
        }
    )


def _first_service(new: ElementLives, old: ElementLives, risk: float) -> Floats:
    """How long new parts may run unread. Wear does not explain a defect, so one may come as soon as it did before."""
    fleet = old.forecast.fleet
    served = np.where(fleet.defect & (fleet.now > fleet.origin), fleet.now - fleet.origin, np.inf)
    return np.minimum(new.quantiles(risk)[:, 0], new.soonest(np.fmin(served, fleet.max_interval)))
