"""`wearcast forecast`."""

import logging
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from wearcast.cli.options import Inputs, Model, Quantiles, Report, Risk, Seed, parse_quantiles, reads_files
from wearcast.errors import InputError

Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS|local", help="Run on a Dask cluster, or on one started on this machine.")
]
_OUT = "Write a .csv, .xlsx, .parquet or .json file instead of printing; with no suffix, a folder of Parquet parts."
_ROWS_ON_SCREEN = 40


@reads_files
def command(
    inputs: Inputs,
    model: Model = "auto",
    quantiles: Quantiles = "0.05,0.5,0.95",
    risk: Risk = 0.05,
    out: Annotated[Path | None, typer.Option(metavar="FILE|DIR", help=_OUT)] = None,
    report: Report = None,
    seed: Seed = 0,
    scheduler: Scheduler = None,
) -> None:
    """Forecast each element's residual life, and its risk of reaching the limit before the next overhaul."""
    from wearcast.batch.chunks import ForecastTask, forecast_tables, forecast_whole, parts_of
    from wearcast.batch.cluster import executor
    from wearcast.batch.fitting import covariates_of, ensure_fitted
    from wearcast.batch.folder import write_folder
    from wearcast.batch.stream import is_large_parquet, streamed
    from wearcast.levels import checked_levels
    from wearcast.reading.read import read_records
    from wearcast.tables.writing import write_table
    from wearcast.tracking.models import resolve_model

    levels = parse_quantiles(quantiles)
    checked_levels(risk, "--risk")
    folder = _checked_outputs(inputs, out, report, scheduler)
    forecaster = resolve_model(model, seed)
    covariates = tuple(dict.fromkeys([*inputs.options.covariates, *covariates_of(forecaster)]))
    inputs = replace(inputs, options=replace(inputs.options, covariates=covariates))
    with ExitStack() as stack:
        # Before the reading and the fit, so that a wrong address costs neither.
        run = None if scheduler is None else stack.enter_context(executor(scheduler))
        # A report needs the whole fleet at once, and its backtest needs the rows before they are screened.
        records = read_records(inputs.files, inputs.options) if report else None
        if not report and is_large_parquet(inputs.files):
            parts = stack.enter_context(streamed(inputs.files[0], inputs.options))
        else:
            parts = parts_of(inputs.read() if records is None else records.fleet())
        work = ForecastTask(ensure_fitted(forecaster, parts.sample), levels, risk)
        whole = forecast_whole(forecaster, parts.sample) if report else None
        tables = [whole.table(levels, risk)] if whole and not run else forecast_tables(work, parts, run)
        if folder:
            write_folder(folder, work, parts, run)
        elif out is None and sys.stdout.isatty():
            from wearcast.cli.terminal.forecast import show_forecast

            show_forecast(tables, _ROWS_ON_SCREEN, "--out FILE writes them all.")
        else:
            write_table(tables, out)
    if report:
        from wearcast.report.page import write_report

        write_report(report, whole, risk=risk, files=inputs.files, forecaster=forecaster, records=records)
    if out or report:
        logging.getLogger("wearcast").info("Wrote %s", " and ".join(str(path) for path in (out, report) if path))


def _checked_outputs(inputs: Inputs, out: Path | None, report: Path | None, scheduler: str | None) -> Path | None:
    """Refuse what cannot be written. Return `out` if it is to be a folder."""
    from wearcast.batch.folder import check_folder
    from wearcast.tables.writing import check_table_path

    if report:
        from wearcast.report.page import check_report

        check_report(report)
    for path in filter(None, (out, report)):
        if any(Path(file).resolve() in path.resolve().parents for file in inputs.files):
            raise InputError(f"{path}: lies inside an input folder, and would be read with it next time")
    parquet = out is not None and out.suffix.lower() == ".parquet"
    if out and (not out.suffix or (parquet and (out.is_dir() or (scheduler and not out.exists())))):
        check_folder(out, [*inputs.files, *filter(None, [report])])
        inputs.check_outputs(report)
        return out
    check_table_path(out)
    inputs.check_outputs(out, report)
    return None
