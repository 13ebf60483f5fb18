"""From files or a DataFrame to a Fleet.

`read_fleet` is the whole way. Its two halves (landing next) serve backtests and batches:

    records = read_records(source, ReadOptions(...))    # typed rows, not yet judged
    records.before(cut).fleet()      # only rows with time <= cut; one cut, or a Series of them by element
    norms = records.norms()          # all that is learnt fleet-wide; small, and it pickles
    for part in records.parts(50_000):                  # whole elements, in order; a part pickles
        part.fleet(norms)            # the same series as records.fleet() gives for these elements
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from wearcast.arrays import offsets_of
from wearcast.errors import InputError
from wearcast.fleet.criteria import CriteriaSource, Criterion, load_criteria
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import Columns, DateOrder, Decimal, Repeats

Source: TypeAlias = pd.DataFrame | str | Path | Sequence[pd.DataFrame | str | Path]


def read_fleet(
    source: Source,
    *,
    initial: float | None = None,
    limit: float | None = None,
    horizon: float | None = None,
    criteria: CriteriaSource | None = None,
    covariates: Sequence[str] = (),
    columns: Columns | None = None,
    sheet: str | None = None,
    date_order: DateOrder | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    repeats: Repeats = "worst",
    strict: bool = False,
) -> Fleet:
    """Read a clean long table of inspections."""
    if isinstance(source, list | tuple):
        source = source[0]
    if isinstance(source, pd.DataFrame):
        table = source
    elif not Path(source).is_file():
        raise InputError(f"{source}: no such file")
    elif Path(source).suffix == ".parquet":
        table = pd.read_parquet(source)
    else:
        table = pd.read_csv(source, dtype={"element": str}, keep_default_na=False, na_values=[""])
    for column in ("element", "time", "value", *covariates):
        if column not in table:
            raise InputError(f"no column '{column}'")
    blank = {"parameter": "value", "group": "", "system": "", "defect": False}
    blank |= dict.fromkeys(("initial", "limit", "horizon", "load"), np.nan)
    table = table.assign(**{name: fill for name, fill in blank.items() if name not in table})
    table = table.astype(dict.fromkeys(("element", "parameter", "group", "system"), str))
    table = table.assign(order=pd.factorize(table.element)[0]).sort_values(["order", "parameter", "time"])
    series = table.groupby(["order", "parameter"], sort=False)
    first, last = series.first().reset_index(), series.last().reset_index()
    given = load_criteria(criteria)
    rules = {name: given.get(name, Criterion()) for name in last.parameter.unique()}
    starts = last.parameter.map({k: initial if initial is not None else v.initial for k, v in rules.items()})
    ends = last.parameter.map({k: limit if limit is not None else v.limit for k, v in rules.items()})
    start = last.initial.fillna(starts.astype(float))
    end = last.limit.fillna(ends.astype(float))
    origin = np.where(start.isna(), first.time, 0.0)
    start = start.fillna(first.value)
    direction = np.sign((end - start).groupby(last.parameter).transform("median")).to_numpy()
    if not (np.abs(direction) == 1).all():
        raise InputError("the limit is missing, or equals the initial value")
    count = len(last)
    fleet = Fleet(
        element=last.element.to_numpy(object),
        parameter=last.parameter.to_numpy(object),
        group=last.group.to_numpy(object),
        system=last.system.to_numpy(object),
        initial=start.to_numpy(float),
        limit=end.to_numpy(float),
        moving=np.zeros(count, bool),
        direction=direction,
        origin=origin,
        now=last.time.to_numpy(float),
        horizon=last.horizon.to_numpy(float),
        epoch=np.full(count, "NaT", "datetime64[D]"),
        defect=series.defect.any().to_numpy(bool),
        doubtful=np.zeros(count, bool),
        note=np.full(count, "", object),
        covariates={name: last[name].to_numpy(float) for name in covariates},
        offsets=offsets_of(series.size().to_numpy()),
        time=table.time.to_numpy(float),
        value=table.value.to_numpy(float),
        load=table.load.to_numpy(float),
        criteria=rules,
    )
    default = fleet.median_gap() if horizon is None else horizon
    return replace(fleet, horizon=np.where(np.isnan(fleet.horizon), default, fleet.horizon))
