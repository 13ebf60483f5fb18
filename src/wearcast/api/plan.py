"""The overhaul plan of a fleet, from its inspections."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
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
from wearcast.batch.fitting import ensure_fitted
from wearcast.defaults import MODEL, QUANTILES, RISK
from wearcast.errors import check_type
from wearcast.fleet.options import ReadOptions
from wearcast.forecasting.base import is_trained
from wearcast.forecasting.calendar import Moment
from wearcast.forecasting.forecast import completed
from wearcast.levels import checked_levels
from wearcast.planning.changes import with_previous
from wearcast.planning.costs import Prices, with_cost_table
from wearcast.planning.interim import Interim
from wearcast.planning.overrides import Overrides, read_overrides, with_overrides
from wearcast.planning.plan import Plan, build_plan, in_service
from wearcast.planning.previous import PreviousSource, read_previous
from wearcast.planning.schedule import make_calendar, make_clock, settled
from wearcast.planning.settings import Cost, PlanSettings
from wearcast.reading.read import Source, read_records
from wearcast.runtime.files import several_outputs
from wearcast.runtime.logs import hushed
from wearcast.runtime.progress import step
from wearcast.tables.writing import check_table_path, write_table
from wearcast.tracking.models import ModelSource, resolve_model


@takes_reading_options
def plan(
    table_or_path: Source,
    *,
    model: ModelSource = MODEL,
    quantiles: Sequence[float] = QUANTILES,
    risk: float = RISK,
    overhauls: Sequence[Moment] | Moment | None = None,
    horizon: Moment | None = None,
    now: Moment | None = None,
    replacement_cost: Cost | None = None,
    failure_cost: Cost | None = None,
    inspection_cost: Cost | None = None,
    costs: Place | pd.DataFrame | None = None,
    budget: float | None = None,
    inspections: int | None = None,
    previous: PreviousSource | None = None,
    overrides: Place | pd.DataFrame | None = None,
    out: Place | None = None,
    spares: Place | None = None,
    systems: Place | None = None,
    report: Place | Sequence[Place] | None = None,
    seed: int = 0,
    **reading: Any,
) -> Plan:
    """Plan the overhauls: what to replace now, what later, and when to look again.

    Parameters
    ----------
    table_or_path, model, quantiles, seed
        As in `forecast`.
    risk
        The accepted probability that one element reaches a limit in service.
    overhauls
        Times from now, or dates. By default, four multiples of the horizon.
    horizon
        The time from now to the next overhaul, or its date; by default, the median gap between inspections.
    now
        The present, as a time, a date or "today", if elements have run on since their last inspection.
    replacement_cost, failure_cost
        The cost of replacing an element, and what reaching a limit in service adds to it.
        Each is one number, or a mapping by element.
    inspection_cost
        The cost of measuring one element. An element is measured where that is expected to save more.
    costs
        A file or DataFrame of `element`, `replacement_cost` and `failure_cost`. The two numbers fill its gaps.
    budget
        The most to spend on replacements now; without costs, a number of elements.
    inspections
        The most elements to measure before the next overhaul. The column `measure` marks them.
    previous
        An earlier result: a plan's `out` table or workbook, a `Plan` or a DataFrame. The plan then has `changes`, the
        actions that differ with their causes, and `scores`, of the earlier forecasts against the readings since.
    overrides
        A file or DataFrame of `element`, `reason`, and either an `action` to set or the `date` or `time` of a reading
        to exclude. The plan's table `overrides` shows each beside the model's own verdict.
    out, spares, systems
        Also write the plan's table of `elements`, of `periods` or of `systems` to this file.
    report
        Also write a report to this .html or .xlsx file, or to each in a list.
    **reading

    Returns
    -------
    The plan, as the tables `elements`, `periods`, `systems` and `conclusions`, with the `forecast` that it rests on.

    Examples
    --------
    >>> table = pd.DataFrame({"element": "A", "time": [5, 10], "value": [18.5, 17.0]})
    >>> wearcast.plan(table, initial=20, limit=16, overhauls=[5, 10], model="linear").elements["action"].tolist()
    ['replace-now']
    """
    call = call_of(plan, locals() | reading)
    options = ReadOptions(**reading)
    calendar, span = make_calendar(now, horizon, options.date_order)
    times: Any = overhauls.split(",") if isinstance(overhauls, str) else overhauls
    times = times if times is None or np.iterable(times) else [times]
    times = None if times is None else [settled(time, "an overhaul time", options.date_order) for time in times]
    checked_levels(quantiles, "--quantiles")
    checked_levels(risk, "--risk")
    prices = replacement_cost, failure_cost, inspection_cost
    settings = PlanSettings(times, calendar.now, risk, *prices, budget, inspections, quantiles, seed)
    tables = {"elements": path_of(out, "out"), "periods": path_of(spares, "spares")}
    tables["systems"] = path_of(systems, "systems")
    reports: Any = report if isinstance(report, list | tuple) else [report]
    pages = [page for one in reports if (page := path_of(one, "report"))]
    cost_table = costs if isinstance(costs, pd.DataFrame) else path_of(costs, "costs")
    check_type(overrides, pd.DataFrame | str | os.PathLike | None, "--overrides", "a file or a DataFrame")
    files = [file for source in (table_or_path, cost_table, previous, overrides) for file in files_of(source)]
    for path in tables.values():
        check_table_path(path)
    protect_inputs([*tables.values(), *pages], files, options)
    if pages:
        from wearcast.report.writing import check_report, write_report

        for page in pages:
            check_report(page)
    step("Reading")
    forecaster = resolve_model(model, seed)
    as_read = read_records(table_or_path, for_models({**reading, "horizon": span}, forecaster))
    decided = Overrides() if overrides is None else read_overrides(overrides, as_read)
    records = decided.applied(as_read)
    fleet = calendar.for_plan(records.fleet())
    fleet.check_max_interval()

    if costs is not None:
        settings = with_cost_table(settings, costs, fleet)
    # A fit may take long, so a wrong date or cost is refused before it.
    running = fleet.take(in_service(fleet))
    decided.check(fleet, make_clock(running, times, calendar.now).overhauls.shape[1])
    with hushed():  # the plan itself gives the warnings
        Prices.of(running, settings)
    earlier = None if previous is None else read_previous(previous, fleet)
    step("Forecasting")
    trained = is_trained(forecaster)
    forecast = unaltered = ensure_fitted(forecaster, fleet).predict(fleet)
    if decided.excludes:
        # The model's own verdict needs a fit to every reading, also one that --strict would refuse.
        with hushed():
            whole = calendar.for_plan(replace(as_read, options=replace(as_read.options, strict=False)).fleet())
            unaltered = ensure_fitted(forecaster if trained else resolve_model(model, seed), whole).predict(whole)
    step("Planning")
    result = replace(build_plan(forecast, replace(settings, actions=decided.actions)), call=call)
    if decided.entries:
        with hushed():
            result = with_overrides(result, build_plan(unaltered, settings), decided)
    if earlier:
        result = with_previous(result, Interim.of(earlier, completed(forecast).fleet, records), fitted_here=not trained)

    with several_outputs(*tables.values(), *pages):
        for name, path in tables.items():
            if path:
                write_table(getattr(result, name), path)
        if pages:
            files += option_files(options)
            write_report(pages, result, files=files, forecaster=forecaster, records=records, title="Overhaul plan")
    return result
