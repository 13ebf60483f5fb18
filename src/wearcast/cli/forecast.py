"""`wearcast forecast`."""

import logging
import sys
from dataclasses import replace

from wearcast.cli.options import Inputs, Model, Out, Quantiles, Report, Risk, Seed, parse_quantiles, reads_files

_ROWS_ON_SCREEN = 40


@reads_files
def command(
    inputs: Inputs,
    model: Model = "auto",
    quantiles: Quantiles = "0.05,0.5,0.95",
    risk: Risk = 0.05,
    out: Out = None,
    report: Report = None,
    seed: Seed = 0,
) -> None:
    """Forecast each element's residual life, and its risk of reaching the limit before the next overhaul."""
    from wearcast.batch.chunks import forecast_tables
    from wearcast.batch.fitting import covariates_of, is_trained
    from wearcast.fleet.writing import check_table_path, write_table
    from wearcast.levels import checked_levels
    from wearcast.tracking.models import resolve_model

    levels = parse_quantiles(quantiles)
    checked_levels(risk, "--risk")
    check_table_path(out)
    inputs.check_outputs(out, report)
    if report:
        from wearcast.report.page import check_report, write_report

        check_report(report)
    forecaster = resolve_model(model, seed)
    covariates = tuple(dict.fromkeys([*inputs.options.covariates, *covariates_of(forecaster)]))
    fleet = replace(inputs, options=replace(inputs.options, covariates=covariates)).read()
    if not is_trained(forecaster):
        forecaster.fit(fleet)
    forecast = forecaster.predict(fleet) if report else None
    tables = [forecast.table(levels, risk)] if forecast else forecast_tables(forecaster, fleet, levels, risk)
    if out is None and sys.stdout.isatty():
        from wearcast.cli.screen import show_forecast

        show_forecast(tables, _ROWS_ON_SCREEN, "--out FILE writes them all.")
    else:
        write_table(tables, out)
    if report:
        write_report(report, forecast, risk=risk, files=inputs.files, forecaster=forecaster)
    if out or report:
        logging.getLogger("wearcast").info("Wrote %s", " and ".join(str(path) for path in (out, report) if path))
