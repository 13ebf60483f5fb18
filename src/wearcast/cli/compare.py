"""`wearcast compare`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearcast.cli.options import Inputs, Report, Seed, reads_files
from wearcast.errors import InputError
from wearcast.files import exists, writing
from wearcast.logs import logger

if TYPE_CHECKING:
    from wearcast.evaluation.config import ComparisonConfig

log = logger()


@reads_files
def command(
    inputs: Inputs = None,  # type: ignore[assignment]  # makes FILE optional
    models: Annotated[
        list[str] | None,
        typer.Option("--models", "--model", metavar="M,M,...", help="Names, saved folders or MLflow URIs."),
    ] = None,
    config: Annotated[Path | None, typer.Option(metavar="F.yaml", help="Settings, as in configs/comparisons/.")] = None,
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
    from wearcast.api.inputs import check_no_criteria, for_models, options_for
    from wearcast.batch.cluster import executor
    from wearcast.cli.terminal.compare import show_comparison
    from wearcast.evaluation.backtest import NothingToTest, backtest
    from wearcast.physics.simulator import simulate
    from wearcast.reading.read import read_records
    from wearcast.report.comparison import write_comparison
    from wearcast.report.plots.comparison import comparison_figures
    from wearcast.report.plots.style import save_figure
    from wearcast.report.writing import check_report
    from wearcast.tables.writing import check_table_path, write_table
    from wearcast.tracking.comparison import log_comparison
    from wearcast.tracking.models import resolve_model
    from wearcast.tracking.runs import start_run

    check_table_path(out)
    check_table_path(cases)
    check_report(report)
    if plots and exists(plots) and not plots.is_dir():
        raise InputError(f"{plots}: is a file; --plots takes a folder")
    inputs.check_outputs(out, cases, report, None if plots and exists(plots) else plots)
    settings = _settings(inputs.files, config, overrides or [])
    forecasters = {label: resolve_model(label, seed) for label in (_labels(models) if models else settings.models)}
    options, simulation = inputs.options, None
    if settings.fleet:
        check_no_criteria(options)
        simulation = simulate(settings.fleet, seed)
        options = options_for(simulation, options)
    options = for_models(options, *forecasters.values())
    records = read_records(simulation.inspections if simulation else inputs.files, options)
    with executor(scheduler) as share:
        try:
            lives = simulation.lives if simulation else None
            result = backtest(records, forecasters, settings.backtest, seed=seed, lives=lives, run=share)
        except NothingToTest as error:
            raise InputError(f"{', '.join(inputs.files) or config}: {error}") from error

    # The user's results first, so that no fault of the store can cost them.
    for table, path in ((result.scores, out), (result.cases, cases)):
        if path:
            write_table(table, path)
    show_comparison(result)
    for label in result.errors:
        log.warning("warning: the model %r failed and is left out of the comparison", label)
    figures = comparison_figures(result) if plots or report or track else {}
    if report:
        write_comparison(report, result, [*inputs.files, *filter(None, [config])], figures)
    if plots:
        with writing(plots):
            plots.mkdir(exist_ok=True)
        for name, figure in figures.items():
            save_figure(figure, plots / f"{name}.png")
    if written := [str(path) for path in (out, cases, report, plots) if path]:
        log.info("Wrote %s", ", ".join(written))
    with start_run("compare", enabled=track) as run:
        run.log_params({"seed": seed, "reading": vars(options), "fleet": settings.fleet or {}})
        run.log_fleet(result.fleet)
        log_comparison(run, result, forecasters, figures)


def _settings(files: tuple[str, ...], config: Path | None, overrides: list[str]) -> "ComparisonConfig":
    """The config, with `fleet` set if and only if a fleet is to be simulated. FILE wins over the config's own."""
    from wearcast.api.inputs import is_simulated
    from wearcast.config import load_config, parse_config, read_yaml, source_name, with_overrides
    from wearcast.evaluation.config import ComparisonConfig
    from wearcast.physics.fleet_config import FleetConfig

    data = read_yaml(config) if config else {}
    simulated = is_simulated(files)
    if simulated and {"models", "backtest", "fleet"} & read_yaml(files[0]).keys():
        raise InputError(f"{files[0]}: is a comparison's config; give it as --config")
    if simulated:
        data["fleet"] = load_config(files[0], FleetConfig).model_dump(exclude_unset=True)
    elif files:
        data.pop("fleet", None)
    settings = parse_config(with_overrides(data, overrides), ComparisonConfig, source_name(config, bool(overrides)))
    if not files and not settings.fleet:
        raise InputError("give a file of inspections, a simulated fleet's YAML file, or a --config with a fleet")
    if files and not simulated and settings.fleet:
        raise InputError("--set fleet... describes a simulated fleet, but inspections were given")
    return settings


def _labels(given: list[str]) -> list[str]:
    """Commas part models, unless the whole text names a folder."""
    # Path.is_dir would raise on a list of models that is longer than a file's name may be.
    lists = [[text] if os.path.isdir(text) else text.split(",") for text in given]  # noqa: PTH112
    parts = [part.strip() for names in lists for part in names]
    if not any(parts):
        raise InputError("--models names no model")
    return list(filter(None, parts))
