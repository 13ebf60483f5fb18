"""`wearcast forecast`."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearcast.cli.options import (
    LEVELS,
    Horizon,
    Inputs,
    MaxInterval,
    Model,
    Now,
    Quantiles,
    Report,
    Risk,
    Seed,
    parse_quantiles,
    reads_files,
)
from wearcast.cli.terminal.output import wrote
from wearcast.defaults import MODEL, RISK

if TYPE_CHECKING:
    import pandas as pd

Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS|local", help="Run on a Dask cluster, or on one started on this machine.")
]
_OUT = "Write a .csv, .xlsx, .parquet or .json file instead of printing; with no suffix, a folder of Parquet parts."
_ROWS_ON_SCREEN = 40


@reads_files
def command(
    inputs: Inputs,
    model: Model = MODEL,
    quantiles: Quantiles = LEVELS,
    risk: Risk = RISK,
    out: Annotated[Path | None, typer.Option(metavar="FILE|DIR", help=_OUT)] = None,
    report: Report = None,
    seed: Seed = 0,
    scheduler: Scheduler = None,
    horizon: Horizon = None,
    now: Now = None,
    max_interval: MaxInterval = None,
) -> None:
    """Forecast each element's residual life, and its risk of reaching the limit before the next overhaul."""
    from wearcast.api.forecast import forecast_in_pieces

    forecast_in_pieces(
        inputs.files,
        inputs.keywords | {"max_interval": max_interval},
        None if out else _show,
        horizon=horizon,
        now=now,
        model=model,
        quantiles=parse_quantiles(quantiles),
        risk=risk,
        seed=seed,
        out=out,
        report=report,
        scheduler=scheduler,
    )
    wrote(out, report)


def _show(pieces: Iterable["pd.DataFrame"], unit: str) -> None:
    from wearcast.tables.writing import write_table

    if sys.stdout.isatty():
        from wearcast.cli.terminal.forecast import show_forecast

        show_forecast(pieces, unit, _ROWS_ON_SCREEN, "--out FILE writes them all.")
    else:
        write_table(pieces)
