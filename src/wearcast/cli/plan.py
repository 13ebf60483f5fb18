"""`wearcast plan`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from wearcast.cli.options import (
    LEVELS,
    Horizon,
    Inputs,
    MaxInterval,
    Model,
    Now,
    Out,
    Quantiles,
    Seed,
    input_file,
    parse_quantiles,
    reads_files,
)
from wearcast.cli.terminal.output import wrote
from wearcast.defaults import MODEL, RISK
from wearcast.runtime.logs import logger


def _option(metavar: str, panel: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


_RISK = typer.Option(metavar="P", help="Accepted probability that one element reaches a limit in service.")
_SPARES = typer.Option(metavar="FILE", help="Write how many elements reach a limit in each period.")
_SYSTEMS = typer.Option(metavar="FILE", help="Write each system's survival, weakest element and next due date.")
_REPORT = typer.Option(metavar="FILE", help="Also write a page (.html) or a workbook (.xlsx); give it twice for both.")
_OVERHAULS = _option("T,T,...", "Schedule", "Times from now, or dates. By default, four multiples of the horizon.")
_REPLACEMENT = _option("X", "Costs", "The cost of replacing an element.")
_FAILURE = _option("X", "Costs", "What reaching a limit in service costs on top of the replacement.")
_INSPECTION = _option("X", "Costs", "The cost of measuring an element; it is measured where that should save more.")
_INSPECTIONS = _option("N", "Costs", "The most elements to measure now, chosen by value of information.")
_COSTS = input_file("FILE", "A table of element, replacement_cost and failure_cost, where elements differ.", "Costs")
_BUDGET = _option("X", "Costs", "The most to spend on replacements now; without costs, a number of elements.")
_PREVIOUS = input_file("PLAN", "An earlier plan's table or workbook, to list changes and score forecasts.", "Review")
_OVERRIDES = input_file("FILE", "A table of readings to exclude and actions to set, each with its reason.", "Review")


@reads_files
def command(
    inputs: Inputs,
    model: Model = MODEL,
    quantiles: Quantiles = LEVELS,
    risk: Annotated[float, _RISK] = RISK,
    overhauls: Annotated[str | None, _OVERHAULS] = None,
    horizon: Horizon = None,
    now: Now = None,
    max_interval: MaxInterval = None,
    replacement_cost: Annotated[float | None, _REPLACEMENT] = None,
    failure_cost: Annotated[float | None, _FAILURE] = None,
    inspection_cost: Annotated[float | None, _INSPECTION] = None,
    costs: Annotated[Path | None, _COSTS] = None,
    budget: Annotated[float | None, _BUDGET] = None,
    inspections: Annotated[int | None, _INSPECTIONS] = None,
    previous: Annotated[Path | None, _PREVIOUS] = None,
    overrides: Annotated[Path | None, _OVERRIDES] = None,
    out: Out = None,
    spares: Annotated[Path | None, _SPARES] = None,
    systems: Annotated[Path | None, _SYSTEMS] = None,
    report: Annotated[list[Path] | None, _REPORT] = None,
    seed: Seed = 0,
) -> None:
    """Plan the overhauls: what to replace now, what later, and when to look again."""
    from wearcast.api.plan import plan
    from wearcast.cli.terminal.plan import show_plan, summary
    from wearcast.tables.writing import write_table

    result = plan(
        inputs.files,
        model=model,
        quantiles=parse_quantiles(quantiles),
        risk=risk,
        overhauls=overhauls,
        now=now,
        replacement_cost=replacement_cost,
        failure_cost=failure_cost,
        inspection_cost=inspection_cost,
        costs=costs,
        budget=budget,
        inspections=inspections,
        previous=previous,
        overrides=overrides,
        out=out,
        spares=spares,
        systems=systems,
        report=report,
        seed=seed,
        **inputs.keywords | {"horizon": horizon, "max_interval": max_interval},
    )
    if out is None and sys.stdout.isatty():
        show_plan(result)
    else:
        if out is None:
            write_table(result.elements)
        logger().info("%s", summary(result))
    wrote(out, spares, systems, *report or ())
