"""`wearcast demo`."""

import logging
from dataclasses import replace
from importlib.resources import as_file, files

from wearcast.cli.options import Model, Out, Report, Seed
from wearcast.cli.terminal.output import wrote
from wearcast.defaults import MODEL
from wearcast.runtime.files import check_outputs, several_outputs
from wearcast.runtime.logs import collected, hushed, logger

_ROWS_ON_SCREEN = 15


def command(model: Model = MODEL, out: Out = None, report: Report = None, seed: Seed = 0) -> None:
    """Forecast a simulated steam line and print the elements most at risk."""
    from wearcast.batch.fitting import ensure_fitted
    from wearcast.cli.terminal.forecast import show_forecast
    from wearcast.physics.simulator import simulate
    from wearcast.reading.read import read_fleet
    from wearcast.runtime.progress import showing
    from wearcast.tables.writing import check_table_path, write_table
    from wearcast.tracking.models import resolve_model

    check_table_path(out)
    if report:
        from wearcast.report.writing import check_report, write_report

        check_report(report)
    check_outputs([out, report])
    forecaster = resolve_model(model, seed)
    # The package carries its own copy of configs/fleets/steam-line.yaml, since a wheel has no configs/.
    with as_file(files("wearcast.cli") / "steam-line.yaml") as config, showing(False):
        line = simulate(config)
    # How the columns were read is of no interest for a table of our own.
    with hushed():
        fleet = replace(read_fleet(line.inspections, criteria=line.criteria), time_unit="hours")
    said: list[logging.LogRecord] = []
    with collected(said.append):
        ensure_fitted(forecaster, fleet)
    # Each parameter's duty law would take a long line ahead of the answer. The report has them.
    for record in said:
        if not record.getMessage().startswith("duty,"):
            logger().handle(record)
    forecast = forecaster.predict(fleet)
    table = forecast.table()
    print("A simulated steam line, read for creep strain (%), wall (mm), microstructure")
    print("(grade) and defects. Time is in hours. Each row is a governing parameter.\n")
    show_forecast([table[table["governing"]]], fleet.time_unit, _ROWS_ON_SCREEN, "--out FILE writes them all.")
    with several_outputs(out, report):
        if out:
            write_table(table, out)
        if report:
            write_report(report, forecast, forecaster=forecaster, title="Residual life of a simulated steam line")
    if not report:
        print("\nFor pictures:      wearcast demo --report demo.html")
    print("For your own file: wearcast forecast FILE --initial X --limit X")
    wrote(out, report)
