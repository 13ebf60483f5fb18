"""`wearcast compare`."""

from pathlib import Path
from typing import Annotated

import typer

from wearcast.cli.options import Inputs, Report, Seed, input_file, reads_files
from wearcast.cli.terminal.output import wrote


@reads_files
def command(
    inputs: Inputs = None,  # type: ignore[assignment]  # makes FILE optional
    models: Annotated[
        list[str] | None,
        typer.Option("--models", "--model", metavar="M,M,...", help="Names, training configs, saved folders or URIs."),
    ] = None,
    config: Annotated[Path | None, input_file("F.yaml", "Settings, as in configs/comparisons/.")] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Override a setting, as in backtest.folds=5."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every score to a .csv, .xlsx, .parquet or .json file.")
    ] = None,
    cases: Annotated[Path | None, typer.Option(metavar="FILE", help="Write each forecast beside its truth.")] = None,
    plots: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the plots here as PNG files.")] = None,
    report: Report = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS|local", help="Share the fits out on a Dask cluster.")
    ] = None,
    track: Annotated[bool, typer.Option(help="Log the comparison to MLflow.")] = True,
    seed: Seed = 0,
) -> None:
    """Backtest models on inspections, or on a simulated fleet given as its YAML file, and rank them."""
    from wearcast.api.compare import compare
    from wearcast.cli.terminal.compare import show_comparison

    result = compare(
        inputs.files,
        models=models or None,
        config=config,
        overrides=overrides or (),
        out=out,
        cases=cases,
        plots=plots,
        report=report,
        scheduler=scheduler,
        track=track,
        seed=seed,
        **inputs.keywords,
    )
    show_comparison(result)
    wrote(out, cases, report, plots)
