"""Arguments and options that several commands share.

A command that reads inspection files declares one parameter for all of them:

    @reads_files
    def command(inputs: Inputs, model: Model = "auto", out: Out = None) -> None:
        forecast(inputs.files, model=model, out=out, **inputs.keywords)
"""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from wearcast.cli.wildcards import matching_file, matching_files
from wearcast.defaults import QUANTILES
from wearcast.errors import InputError
from wearcast.fleet.options import DateOrder, Decimal, NamePrefix, ReadOptions, Repeats, SurveyDate

LEVELS = ",".join(map(str, QUANTILES))

Model = Annotated[str, typer.Option(metavar="NAME|DIR", help="A model's name, or the folder of a trained one.")]
Seed = Annotated[int, typer.Option(min=0, max=2**32 - 1, metavar="N", help="The same seed gives the same result.")]
Quantiles = Annotated[str, typer.Option(metavar="P,P,...", help="Levels of the life and value quantiles.")]
Risk = Annotated[float, typer.Option(metavar="P", help="Accepted probability of reaching the limit in the horizon.")]
Out = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a .csv, .xlsx, .parquet or .json file instead of printing.")
]
Report = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also write a report: a page (.html) or a workbook (.xlsx).")
]
Horizon = Annotated[
    str | None,
    typer.Option(
        help="Time to the next overhaul, or its date. By default, the median gap.",
        metavar="T|DATE",
        rich_help_panel="Schedule",
    ),
]
Now = Annotated[
    str | None,
    typer.Option(
        help="The present, or today, if elements have run on since their last inspection.",
        metavar="T|DATE",
        rich_help_panel="Schedule",
    ),
]
MaxInterval = Annotated[
    float | None,
    typer.Option(help="The longest time allowed between inspections.", metavar="T", rich_help_panel="Schedule"),
]

_FILES = typer.Argument(
    metavar="FILE...",
    show_default=False,
    callback=matching_files,
    help="Inspections: CSV, TSV, xlsx, xls, ods, Parquet or JSON; - for stdin.",
)


def _option(kind: Any, text: str, metavar: str | None = None, *names: str, panel: str = "Reading the file") -> Any:
    expand: Any = {Path | None: matching_file, list[Path] | None: matching_files}.get(kind)
    return Annotated[kind, typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel, callback=expand)]


def input_file(metavar: str, text: str, panel: str | None = None) -> Any:
    """An option that names one file to be read."""
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, callback=matching_file)


_READING = {
    "initial": _option(float | None, "The value when new. Without it, the first reading.", "X", panel="Criteria"),
    "limit": _option(float | None, "The first inadmissible value.", "X", panel="Criteria"),
    "criteria": _option(Path | None, "Initial value, limit and unit for each parameter.", "F.yaml", panel="Criteria"),
    "horizon": _option(float | None, "Time to the next overhaul. By default, the median gap.", "H", panel="Criteria"),
    "future_load": _option(float | None, "The load from the last inspection on.", "X", panel="Duty to come"),
    "future_starts": _option(float | None, "The starts in each unit of time from then on.", "X", panel="Duty to come"),
    "events": _option(list[Path] | None, "Failures, repairs, replacements and removals.", "FILE", panel="History"),
    "operating_log": _option(list[Path] | None, "Each unit's hours and starts by date.", "FILE", panel="History"),
    "layout": _option(Path | None, "Read as a layout says, which `wearcast check --save-layout` wrote.", "F.yaml"),
    "columns": _option(str | None, "Which header is which, as in element=ID,time=Hours.", "ROLE=HEADER,..."),
    "covariates": _option(str | None, "Further columns for the model to use: numbers or text.", "HEADER,..."),
    "categories": _option(str | None, "Covariates that are text, though they look like numbers.", "HEADER,..."),
    "signals": _option(str | None, "Columns that are watched over time but have no limit.", "HEADER,..."),
    "ignore": _option(list[str] | None, "Columns to leave out of the reading.", "HEADER,..."),
    "commissioned": _option(str | None, "The date or year from which age counts, where no column gives it.", "DATE"),
    "sheet": _option(str | None, "The workbook's sheet, by name or number; * for all.", "NAME"),
    "date_order": _option(DateOrder | None, "How to read a date such as 01/02/2020."),
    "name_prefix": _option(NamePrefix | None, "What goes before names that recur under titles, or in sheets or files."),
    "survey_date": _option(SurveyDate | None, "Where a table without dates has its date: in a title, or in a name."),
    "decimal": _option(Decimal | None, "The decimal mark, which settles a number such as 1,234."),
    "encoding": _option(str | None, "The text encoding, such as cp1251, if it is not found rightly.", "NAME"),
    "repeats": _option(Repeats | None, "Which of several readings at one inspection counts; by default the worst."),
    "strict": _option(bool, "Stop at any doubtful reading.", None, "--strict"),
}


@dataclass(frozen=True)
class Inputs:
    """The files named on the command line, and how to read them."""

    files: tuple[str, ...]
    keywords: dict[str, Any]  # only the options that were given, so that a saved model can fill in the rest


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's parameter `inputs` as FILE... and the reading options.

    Give the parameter a default of None to make the files optional: `inputs.files` may then be empty.
    A command that declares an option of the same name, as `horizon`, keeps it for itself.
    """
    named = inspect.Parameter.KEYWORD_ONLY
    shown: list[inspect.Parameter] = []
    for parameter in inspect.signature(command, eval_str=True).parameters.values():
        if parameter.name == "inputs":
            parameter = parameter.replace(name="files", annotation=Annotated[list[str] | None, _FILES])
        shown.append(parameter.replace(kind=named))
    reading = {name: kind for name, kind in _READING.items() if name not in inspect.signature(command).parameters}
    for name, annotation in reading.items():
        default = False if getattr(ReadOptions, name) is False else None
        shown.append(inspect.Parameter(name, named, annotation=annotation, default=default))

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        options = {name: value for name in reading if (value := given.pop(name)) is not None}
        command(inputs=Inputs(tuple(given.pop("files") or ()), options), **given)

    gathered.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
    return gathered


def parse_quantiles(text: str) -> tuple[float, ...]:
    """The levels in the text of --quantiles."""
    try:
        levels = tuple(float(part) for part in text.split(","))
    except ValueError:
        raise InputError(f"--quantiles takes numbers such as 0.05,0.5,0.95, got {text!r}") from None
    if not all(0 < level < 1 for level in levels):
        raise InputError(f"--quantiles must lie strictly between 0 and 1, got {text!r}")
    return levels
