"""The result table of a forecast."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Texts, join_notes
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.calendar import inspection_days, iso_dates
from wearcast.forecasting.code_figures import code_figures
from wearcast.forecasting.distributions import Distributions
from wearcast.forecasting.objections import objections
from wearcast.forecasting.straight_line import straight_life
from wearcast.levels import checked_levels

_STATUSES = np.array(["removed", "at-limit", "act", "check", "ok"], object)


def level_name(level: float) -> str:
    """`q05` for 0.05, `q50` for 0.5, `q02.5` for 0.025."""
    whole, point, rest = np.format_float_positional(100 * level, precision=10, trim="-").partition(".")
    return f"q{whole:0>2}{point}{rest}"


def forecast_table(forecast: Distributions, quantiles: Sequence[float], risk: float) -> pd.DataFrame:
    fleet = forecast.fleet
    levels = np.unique(checked_levels(quantiles))
    risk = float(checked_levels(risk, "risk")[0])
    names = [level_name(level) for level in levels]
    chance = forecast.probability()
    code, decisive = code_figures(fleet), forecast.life_quantiles([risk, 0.5])
    governs = governing(fleet, decisive)
    objected, note = objections(forecast, code, decisive, risk, governs)
    status = np.select([fleet.removed, fleet.at_limit, chance > risk, forecast.doubtful | objected], [0, 1, 2, 3], 4)
    return pd.DataFrame(
        {
            "element": fleet.element,
            "parameter": fleet.parameter,
            "time": fleet.now,
            "value": fleet.last_value,
            "beta": fleet.beta,
            **{f"life_{name}": q for name, q in zip(names, forecast.life_quantiles(levels).T, strict=True)},
            "life_linear": straight_life(fleet),
            "horizon": fleet.horizon,
            **{f"value_{name}": q for name, q in zip(names, forecast.value_quantiles(levels).T, strict=True)},
            "p_limit": chance,
            "governing": governs,
            "status": _STATUSES[status],
            "note": join_notes(forecast.note, note),
            "limit": fleet.limit,
            "rate_long": code.rate_long,
            "rate_short": code.rate_short,
            "life_code": code.life,
            "system": fleet.system,
            "date": _inspection_dates(fleet),
        }
    )


def _inspection_dates(fleet: Fleet) -> Texts:
    """A plant has few days of inspection, and only the distinct ones are spelt."""
    # A series with no reading at any time stands at time 0, which is the date of its commissioning.
    days = np.where((fleet.counts == 0) & (fleet.now == 0), np.nan, inspection_days(fleet))
    codes, distinct = pd.factorize(days, use_na_sentinel=False)
    return iso_dates(distinct)[codes]


def governing(fleet: Fleet, lives: Floats) -> Bools:
    """For each element, the series that first reaches its limit at the accepted risk.

    `lives` holds the life at that risk and the median, which breaks ties; then the greater beta wins.
    """
    element = fleet.element_index
    ends = fleet.now[:, None] + lives
    keys = [fleet.parameter.astype(str), -np.nan_to_num(fleet.beta), ends[:, 1], ends[:, 0]]
    order = np.lexsort([*keys, ~fleet.at_limit, element])
    chosen = np.zeros(len(fleet), bool)
    chosen[order[np.diff(element[order], prepend=-1) > 0]] = True
    return chosen
