"""`wearcast plan`."""

import logging
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from wearcast.cli.options import Inputs, Model, Out, Quantiles, Report, Seed, parse_quantiles, reads_files


def _option(metavar: str, panel: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


_RISK = typer.Option(metavar="P", help="Accepted probability that one element reaches a limit in service.")
_SPARES = typer.Option(metavar="FILE", help="Write how many elements reach a limit in each period.")
_SYSTEMS = typer.Option(metavar="FILE", help="Write each system's survival and its weakest element.")
_OVERHAULS = _option("T,T,...", "Schedule", "Times from now, or dates. By default, four multiples of the horizon.")
_NOW = _option("T|DATE", "Schedule", "The present, or today, if elements have run on since their last inspection.")
_REPLACEMENT = _option("X", "Costs", "The cost of replacing an element.")
_FAILURE = _option("X", "Costs", "What reaching a limit in service costs on top of the replacement.")
_COSTS = _option("FILE", "Costs", "A table of element, replacement_cost and failure_cost, where elements differ.")
_BUDGET = _option("X", "Costs", "The most to spend on replacements now; without costs, a number of elements.")


@reads_files
def command(
    inputs: Inputs,
    model: Model = "auto",
    quantiles: Quantiles = "0.05,0.5,0.95",
    risk: Annotated[float, _RISK] = 0.05,
    overhauls: Annotated[str | None, _OVERHAULS] = None,
    now: Annotated[str | None, _NOW] = None,
    replacement_cost: Annotated[float | None, _REPLACEMENT] = None,
    failure_cost: Annotated[float | None, _FAILURE] = None,
    costs: Annotated[Path | None, _COSTS] = None,
    budget: Annotated[float | None, _BUDGET] = None,
    out: Out = None,
    spares: Annotated[Path | None, _SPARES] = None,
    systems: Annotated[Path | None, _SYSTEMS] = None,
    report: Report = None,
    seed: Seed = 0,
) -> None:
    """Plan the overhauls: what to replace now, what later, and when to look again."""
    from wearcast.batch.fitting import covariates_of, ensure_fitted
    from wearcast.cli.terminal.plan import show_plan, summary
    from wearcast.levels import checked_levels
    from wearcast.planning.costs import Prices, read_costs
    from wearcast.planning.plan import make_plan
    from wearcast.planning.schedule import make_clock
    from wearcast.reading.read import read_records
    from wearcast.tables.writing import check_table_path, write_table
    from wearcast.tracking.models import resolve_model

    levels = parse_quantiles(quantiles)
    checked_levels(risk, "--risk")
    for path in (out, spares, systems):
        check_table_path(path)
    sources = replace(inputs, files=(*inputs.files, *([str(costs)] if costs else [])))
    sources.check_outputs(out, spares, systems, report)
    if report:
        from wearcast.report.page import check_report, write_report

        check_report(report)
    forecaster = resolve_model(model, seed)
    covariates = tuple(dict.fromkeys([*inputs.options.covariates, *covariates_of(forecaster)]))
    records = read_records(inputs.files, replace(inputs.options, covariates=covariates))
    fleet = records.fleet()

    times = None if overhauls is None else overhauls.split(",")
    prices = (replacement_cost, failure_cost)
    price, loss = read_costs(costs, fleet.element, *prices) if costs else prices
    # A fit may take long, so a wrong date or cost is refused before it.
    Prices.of(fleet.element[make_clock(fleet, times, now).offsets[:-1]], price, loss, budget)
    plan = make_plan(
        ensure_fitted(forecaster, fleet).predict(fleet),
        overhauls=times,
        now=now,
        risk=risk,
        replacement_cost=price,
        failure_cost=loss,
        budget=budget,
        quantiles=levels,
        seed=seed,
    )

    log = logging.getLogger("wearcast")
    if out is None and sys.stdout.isatty():
        show_plan(plan)
    else:
        write_table(plan.elements, out)
        log.info("%s", summary(plan))
    if spares:
        write_table(plan.periods, spares)
    if systems:
        write_table(plan.systems, systems)
    if report:
        criteria = [path for path in [inputs.options.criteria] if isinstance(path, str | Path)]
        files = [*sources.files, *criteria]
        write_report(report, plan, files=files, forecaster=forecaster, records=records, title="Overhaul plan")
    if written := [str(path) for path in (out, spares, systems, report) if path]:
        log.info("Wrote %s", ", ".join(written))
