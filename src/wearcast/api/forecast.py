"""The forecast of a fleet, from its inspections to the result table."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from wearcast.api.inputs import (
    Place,
    call_of,
    files_of,
    for_models,
    option_files,
    path_of,
    protect_inputs,
    takes_reading_options,
)
from wearcast.batch.chunks import ForecastTask, forecast_tables, forecast_whole, parts_of
from wearcast.batch.cluster import executor
from wearcast.batch.fitting import ensure_fitted
from wearcast.batch.folder import check_folder, read_folder, write_folder
from wearcast.batch.stream import has_history, is_large_parquet, streamed
from wearcast.defaults import MODEL, QUANTILES, RISK
from wearcast.errors import InputError
from wearcast.fleet.criteria import CriteriaSource
from wearcast.fleet.options import ReadOptions
from wearcast.forecasting.calendar import Moment
from wearcast.levels import checked_levels
from wearcast.planning.costs import for_forecast_report
from wearcast.planning.plan import in_service, make_plan
from wearcast.planning.schedule import make_calendar
from wearcast.reading.read import Source, read_fleet, read_records
from wearcast.runtime.files import real_path, several_outputs
from wearcast.tables.writing import check_table_path, write_table
from wearcast.tracking.models import ModelSource, resolve_model


@takes_reading_options
def forecast(
    table_or_path: Source,
    *,
    initial: float | None = None,
    limit: float | None = None,
    horizon: Moment | None = None,
    criteria: CriteriaSource | None = None,
    model: ModelSource = MODEL,
    quantiles: Sequence[float] = QUANTILES,
    seed: int = 0,
    risk: float = RISK,
    out: Place | None = None,
    report: Place | None = None,
    scheduler: str | None = None,
    now: Moment | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Forecast the residual lives of a fleet from its inspections.

    Parameters
    ----------
    table_or_path
        A DataFrame or a file, or a list of them, with the columns `element`, `time` and `value`.
    initial, limit
        The value when new, and the first inadmissible value. Columns of those names override them.
        Without an initial value, wear counts from the first reading.
    horizon
        The time to the next overhaul, or its date; by default, the median gap between inspections. A time counts
        from each element's last inspection, or from `now` if that is given or the table has hours and dates.
    criteria
        A YAML file, or a mapping of the same shape, with `initial`, `limit`, `unit` and `step` by parameter.
    model
        A model's name or an unfitted `Forecaster`, of which a copy is fitted to this fleet. A fitted `Forecaster`,
        or the folder, `runs:/` or `models:/` URI of a saved one, is used as it is, and its criteria and horizon
        apply wherever the file and the options give none.
    quantiles
        The levels of the columns `life_q..` and `value_q..`.
    seed
        The same seed gives the same result. A `Forecaster` or a saved model keeps its own.
    risk
        The accepted probability of reaching the limit within the horizon. Above it, the status is `act`.
    out
        Also write the table to a .csv, .xlsx, .parquet or .json file or, with no suffix, a folder of Parquet parts.
    report
        Also write a report to this .html or .xlsx file.
    scheduler
        Run on the Dask cluster at this address or, given "local", on one that is started on this machine.
    now
        The present, as a date, "today", or a time on a clock that all elements share. The columns `horizon` and
        `p_limit` then take in the time that each element has run since its last inspection.
    **reading

    Returns
    -------
    A row for each element and parameter: the last reading, the quantiles of the residual life beside the straight
    line's `life_linear`, the quantiles of the reading at the horizon, the probability `p_limit` of reaching the
    limit by then, `governing`, `status` and `note`, and the inspection code's `limit`, `rate_long`, `rate_short`
    and `life_code`; then the element's `system`, and the `date` of the last inspection.

    Raises
    ------
    InputError
        If the table or an option cannot be used. The message names the cause.

    Examples
    --------
    >>> table = pd.DataFrame({"element": list("AABB"), "time": [5, 10, 5, 10], "value": [19.5, 19.0, 18.5, 17.0]})
    >>> result = wearcast.forecast(table, initial=20, limit=16, horizon=5, model="linear")
    >>> result[["element", "life_linear", "status"]].round(1)
      element  life_linear status
    0       A         30.0     ok
    1       B          3.3    act
    """
    pieces: list[pd.DataFrame] = []
    forecast_in_pieces(
        table_or_path,
        {"initial": initial, "limit": limit, "criteria": criteria, **reading},
        lambda tables, _: pieces.extend(tables),
        horizon=horizon,
        now=now,
        model=model,
        quantiles=quantiles,
        risk=risk,
        seed=seed,
        out=path_of(out, "out"),
        report=path_of(report, "report"),
        scheduler=scheduler,
    )
    return pd.concat(pieces, ignore_index=True)


def forecast_in_pieces(
    source: Source,
    reading: Mapping[str, Any],
    receive: Callable[[Iterable[pd.DataFrame], str], None] | None,
    *,
    horizon: Moment | None,
    now: Moment | None,
    model: ModelSource,
    quantiles: Sequence[float],
    risk: float,
    seed: int,
    out: Path | None,
    report: Path | None,
    scheduler: str | None,
) -> None:
    """`forecast` for a result that may not fit in memory: its pieces go, in order, to `out` and to `receive`.

    `receive` also gets the unit of time.
    """
    call = call_of(forecast, {**locals(), **reading, "table_or_path": source})
    options = ReadOptions(**reading)
    calendar, span = make_calendar(now, horizon, options.date_order)
    checked_levels(quantiles, "--quantiles")
    checked_levels(risk, "--risk")
    files = files_of(source)
    folder = _checked_outputs(files, options, out, report, scheduler)
    forecaster = resolve_model(model, seed)
    cited = [*files, *option_files(options)]
    options = for_models({**reading, "horizon": span}, forecaster)
    with several_outputs(out, report):
        with ExitStack() as stack:
            # Before the reading and the fit, so that a wrong address costs neither.
            run = None if scheduler is None else stack.enter_context(executor(scheduler))
            # A report needs the whole fleet at once, and its backtest needs the rows before they are screened.
            records = read_records(source, options) if report else None
            if records is None and is_large_parquet(source) and not has_history(files[0], options):
                parts = stack.enter_context(streamed(files[0], options))
            else:
                parts = parts_of(read_fleet(source, **vars(options)) if records is None else records.fleet())
            # A fit may take long, so a wrong date is refused before it.
            fleet = calendar.for_forecast(parts.sample)
            if report:
                in_service(fleet)  # a report is of a plan, which needs some; no other output may be written first
            work = ForecastTask(ensure_fitted(forecaster, parts.sample), quantiles, risk, calendar)
            whole = forecast_whole(forecaster, fleet) if report else None
            tables = [whole.table(quantiles, risk)] if whole and not run else forecast_tables(work, parts, run)
            if folder:
                write_folder(folder, work, parts, run)
                tables = read_folder(folder)
            elif out:
                tables = list(tables) if receive else tables
                write_table(tables, out)
            if receive:
                receive(tables, fleet.time_unit)
        if report and whole:
            from wearcast.report.writing import write_report

            planned = for_forecast_report(calendar.for_plan(parts.sample))
            plan = make_plan(replace(whole, fleet=planned), now=calendar.now, risk=risk)
            write_report(report, replace(plan, call=call), files=cited, forecaster=forecaster, records=records)


def _checked_outputs(
    files: list[str], options: ReadOptions, out: Path | None, report: Path | None, scheduler: str | None
) -> Path | None:
    """Refuse what cannot be written. Return `out` if it is to be a folder."""
    if report:
        from wearcast.report.writing import check_report

        check_report(report)
    for path in filter(None, (out, report)):
        if any(real_path(Path(file)) in real_path(path).parents for file in files):
            raise InputError(f"{path}: lies inside an input folder, and would be read with it next time")
    parquet = out is not None and out.suffix.lower() == ".parquet"
    if out and (not out.suffix or (parquet and (out.is_dir() or (scheduler and not out.exists())))):
        check_folder(out, [*files, *filter(None, [report])])
        protect_inputs([report], files, options)
        return out
    check_table_path(out)
    protect_inputs([out, report], files, options)
    return None
