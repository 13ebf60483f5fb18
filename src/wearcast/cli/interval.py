"""`wearcast interval`."""

import math
from pathlib import Path
from typing import Annotated

import typer
from typer.models import OptionInfo

from wearcast.cli.options import Inputs, input_file, reads_files
from wearcast.cli.terminal.output import Json, Plot, amount, print_json, print_table, say, warn
from wearcast.engineering.interval.availability import Span
from wearcast.engineering.interval.costs import InspectionMethod
from wearcast.engineering.interval.study import (
    FLAT,
    DefectStudies,
    IntervalCase,
    IntervalStudy,
    study_defects,
    study_interval,
)
from wearcast.errors import InputError
from wearcast.fleet.options import ReadOptions
from wearcast.runtime.files import check_outputs
from wearcast.runtime.logs import logger

_DEFECTS = input_file("FILE", "A table with a row for each type of defect.", "The record")


def _record(metavar: str, text: str) -> OptionInfo:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="The record")


def _ask(metavar: str, text: str) -> OptionInfo:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Further questions")


@reads_files
def command(
    inputs: Inputs = None,  # type: ignore[assignment]
    failures: Annotated[int | None, _record("N", "Failures or defects found.")] = None,
    elements: Annotated[float | None, _record("N", "Mean number of sound elements.")] = None,
    hours: Annotated[float | None, _record("H", "Hours that the record covers.")] = None,
    duration: Annotated[float | None, _record("H", "Hours that one inspection takes.")] = None,
    rate: Annotated[float | None, _record("X", "A known failure rate per hour, instead of the counts.")] = None,
    confidence: Annotated[float, _record("P", "Two-sided confidence level of the rate.")] = IntervalCase.confidence,
    defects: Annotated[Path | None, _DEFECTS] = None,
    present: Annotated[float | None, _ask("H", "The present interval, to show beside the best.")] = None,
    required: Annotated[float | None, _ask("P", "The availability to be met.")] = None,
    cost: Annotated[float | None, _ask("C", "Cost of one inspection.")] = None,
    alternative: Annotated[list[str] | None, _ask("H:C", "Another way to inspect: hours and cost. Repeatable.")] = None,
    downtime_cost: Annotated[float | None, _ask("C", "Cost of an hour under inspection or in hidden failure.")] = None,
    budget: Annotated[float | None, _ask("C", "The most to spend on inspections in a year.")] = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Find the inspection interval that gives the highest availability.

    FILE is a log of inspections with their defects, from which the failure rate is then counted.
    """
    check_outputs([plot], [defects, *inputs.files])
    case = IntervalCase(
        duration=duration,
        failures=failures,
        elements=elements,
        hours=hours,
        rate=rate,
        confidence=confidence,
        present=present,
        required=required,
        cost=cost,
        alternatives=tuple(map(_method, alternative or ())),
        downtime_cost=downtime_cost,
        budget=budget,
    )
    if inputs.files and defects:
        raise InputError("give a log of inspections or --defects, not both")
    if inputs.files:
        from wearcast.reading.read import read_records

        # Only defects are counted, so any readings beside them need no limit.
        records, _ = read_records(list(inputs.files), ReadOptions(**inputs.keywords)).with_assumed_limits()
        case = case.with_log(records.fleet())
        said = "The log has %d defects or failures in %g h, on %g sound elements on average."
        logger().info(said, case.failures, case.hours, round(case.elements or 0, 2))
    result: IntervalStudy | DefectStudies
    if defects:
        from wearcast.engineering.interval.table import read_defects

        result = study_defects(read_defects(defects, case))
        warnings = [f"{name}: {why}" for name, why in result.unanswered.items()]
        for name, study in result.defects.items():
            warnings += [f"{name}: {text}" for text in (study.unmet, *study.warnings) if text]
    else:
        result = study_interval(case)
        if result.unmet:
            raise InputError(result.unmet)
        warnings = list(result.warnings)
    if plot:
        from wearcast.report.plots.interval import plot_interval
        from wearcast.report.plots.style import save_figure

        save_figure(plot_interval(result), plot)
    if as_json:
        print_json(result)
    elif isinstance(result, DefectStudies):
        _print_defects(result)
    else:
        _print_study(result)
    warn(warnings)


def _method(text: str) -> InspectionMethod:
    try:
        duration, cost = map(float, text.split(":"))
    except ValueError:
        raise InputError(f"--alternative takes hours and cost, as in 60:9000, got {text!r}") from None
    return InspectionMethod(duration, cost)


def _span(span: Span | None) -> str:
    return _range(span.shortest, span.longest) if span else "none"


def _range(shortest: float, longest: float) -> str:
    return f"{amount(shortest)} h upwards" if math.isinf(longest) else f"{amount(shortest)} to {amount(longest)} h"


def _bounds(study: IntervalStudy) -> str:
    """The optimum over the confidence interval of the rate."""
    if not study.rate_from_counts:
        return "-"
    longest = study.at_low_rate.interval if study.at_low_rate else math.inf
    if study.at_high_rate:
        return _range(study.at_high_rate.interval, longest)
    return f"no optimum to {amount(longest, 'unlimited')} h"


def _print_study(study: IntervalStudy) -> None:
    line = f"Failure rate {study.rate:.6g} per hour"
    if counted := study.rate_from_counts:
        line += f" ({100 * counted.confidence:g}% confidence: {counted.low:.3g} to {counted.high:.3g})"
    say(f"{line}; an inspection takes {study.duration:g} h.")
    rows = {
        "optimum": study.optimum,
        "present": study.present,
        "half the optimum": study.at_half,
        "twice the optimum": study.at_double,
        "optimum at the low rate": study.at_low_rate,
        "optimum at the high rate": study.at_high_rate,
    }
    print_table(
        ["", "interval, h", "ready", "under inspection", "hidden failure"],
        (
            [
                name,
                amount(at.interval),
                *(f"{p:.6f}" for p in (at.availability, at.under_inspection, at.hidden_failure)),
            ]
            for name, at in rows.items()
            if at
        ),
    )
    _print_plans({"": study})
    lines = [
        f"Inspect every {amount(study.interval)} h: availability {study.availability:.6f}, "
        f"or {amount(study.operating_hours_per_year)} ready hours a year.",
        f"From {_span(study.flat_range)}, the time lost stays within {FLAT:.0%} of its least.",
    ]
    if counted:
        lines.append(f"Over the confidence interval of the rate, the optimum runs from {_bounds(study)}.")
    if now := study.present:
        gain = study.operating_hours_per_year * (1 - now.availability / study.availability)
        lines.append(f"The present {amount(now.interval)} h gives {amount(gain)} fewer ready hours a year.")
    if need := study.required:
        lines.append(f"Intervals that meet {need.availability} at this duration: {_span(need.intervals)}.")
        lines.append(f"The longest inspection that can meet it takes {amount(need.longest_duration)} h.")
        if now:
            longest = need.longest_duration_at_present
            lines.append(f"At the present interval: {f'{amount(longest)} h' if longest else 'none is short enough'}.")
    say(*lines)


def _print_plans(studies: dict[str, IntervalStudy]) -> None:
    rows = [
        [
            f"{name}: {kind}" if name else kind,
            *(amount(plan.interval), amount(plan.duration), f"{plan.availability:.6f}"),
            *(amount(plan.inspection_cost), amount(plan.total_cost)),
        ]
        for name, study in studies.items()
        for kind, plan in (("cheapest", study.cheapest), ("best within budget", study.within_budget))
        if plan
    ]
    if rows:
        print_table(["plan", "interval, h", "duration, h", "ready", "cost a year", "with downtime"], rows)


def _print_defects(result: DefectStudies) -> None:
    header = ["defect", "rate, 1/h", "optimum, h", "ready", "over the rate's bounds", "ready at present", "required"]
    rows = [
        [
            *(name, f"{study.rate:.3g}", amount(study.interval), f"{study.availability:.6f}", _bounds(study)),
            f"{study.present.availability:.6f}" if study.present else "-",
            _span(study.required.intervals) if study.required else "-",
        ]
        for name, study in result.defects.items()
    ]
    print_table(header, rows + [[name, "-", "no answer", *"----"] for name in result.unanswered])
    _print_plans(result.defects)
    say(f"The shortest optimum is that of {result.governing}: inspect every {amount(result.interval)} h.")
