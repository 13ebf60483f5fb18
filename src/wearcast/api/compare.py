"""Backtesting models side by side, with the outputs and the MLflow runs of a comparison."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import BaseModel

from wearcast.api.inputs import (
    Place,
    data_name,
    files_of,
    for_models,
    is_simulated,
    path_of,
    protect_inputs,
    simulated_reading,
    takes_reading_options,
)
from wearcast.batch.cluster import executor
from wearcast.config import (
    ConfigSource,
    Overrides,
    config_data,
    load_config,
    parse_config,
    read_yaml,
    source_name,
    with_overrides,
)
from wearcast.errors import InputError
from wearcast.evaluation.backtest import Backtest, NothingToTest, backtest
from wearcast.evaluation.config import BacktestConfig, ComparisonConfig
from wearcast.fleet.options import ReadOptions
from wearcast.forecasting.base import Forecaster
from wearcast.formatting import counted
from wearcast.models.mlp.config import TrainingConfig
from wearcast.models.registry import make_forecaster
from wearcast.physics.fleet_config import FleetConfig
from wearcast.physics.simulator import Simulation, simulate
from wearcast.reading.read import Source, read_records
from wearcast.report.comparison import write_comparison
from wearcast.report.plots.comparison import FIGURES, comparison_figures
from wearcast.report.plots.style import save_figure
from wearcast.report.writing import check_report
from wearcast.runtime.files import exists, real_path, several_outputs, writing
from wearcast.runtime.logs import logger
from wearcast.tables.writing import check_table_path, write_table
from wearcast.tracking.comparison import log_comparison
from wearcast.tracking.models import ModelSource, pinned, resolve_model
from wearcast.tracking.runs import settings_of, start_run

# A training config stands for `mlp` with those settings.
Candidate: TypeAlias = ModelSource | TrainingConfig | Mapping[str, Any]
_WITHOUT_WEAR = ("weibull", "auto")  # the default models for failure records


@takes_reading_options
def compare(
    table_or_path: Source | Simulation | None = None,
    *,
    models: Candidate | Iterable[Candidate] | Mapping[str, Candidate] | None = None,
    config: ConfigSource | None = None,
    overrides: Overrides = (),
    out: Place | None = None,
    cases: Place | None = None,
    plots: Place | None = None,
    report: Place | None = None,
    scheduler: str | None = None,
    track: bool = True,
    seed: int = 0,
    **reading: Any,
) -> Backtest:
    """Backtest models on the same hidden readings, rank them, and log each to MLflow as a child run.

    Parameters
    ----------
    table_or_path
        A DataFrame or a file, or a list of them; or a simulated fleet, as its YAML file or as `simulate` returns it,
        which is scored on its true lives. By default, the config's `fleet`.
    models
        A list, or a mapping by label. Each is a model's name, a `Forecaster` (your own too), a training config as a
        YAML file or a mapping, or the folder or MLflow URI of a saved model. By default, the config's `models`.
    config, overrides
        The settings, as a YAML file, a mapping or a `BacktestConfig`; and changes, as in `{"backtest.folds": 5}`.
    out, cases
        Also write every score, or each forecast beside its truth, to a .csv, .xlsx, .parquet or .json file.
    plots, report
        Also write the plots to this folder, or a self-contained page to this file.
    scheduler
        Share the fits out on the Dask cluster at this address or, given "local", on one started on this machine.
    track
        Whether to log the comparison to MLflow.
    seed
        The same seed gives the same result. A `Forecaster` or a saved model keeps its own.
    **reading

    Examples
    --------
    >>> quick = {"backtest": {"views": ["fleet"], "cuts": [0.7]}}
    >>> result = wearcast.compare("data/bending.csv", models=["linear", "monte-carlo"], config=quick, track=False)
    >>> result.leaderboard().index[0]
    'monte-carlo'
    """
    tables = {"scores": path_of(out, "out"), "cases": path_of(cases, "cases")}
    folder, page, files = path_of(plots, "plots"), path_of(report, "report"), files_of(table_or_path)
    for path in tables.values():
        check_table_path(path)
    check_report(page)
    if folder and exists(folder) and not folder.is_dir():
        raise InputError(f"{folder}: is a file; --plots takes a folder")
    pictures = [folder / f"{name}.png" for name in FIGURES] if folder else []
    outputs = [*tables.values(), page, *(pictures if folder and exists(folder) else [folder])]
    protect_inputs(outputs, [*files, *files_of(config)], ReadOptions(**reading))
    settings = _settings(table_or_path, config, overrides)
    forecasters, sources = _candidates(settings.models if models is None else models, seed)
    source = simulate(settings.fleet, seed) if settings.fleet else table_or_path
    simulation = source if isinstance(source, Simulation) else None
    options = for_models(simulated_reading(simulation, reading) if simulation else reading, *forecasters.values())
    records = read_records(simulation.inspections if simulation else source, options)
    if not records.has_wear and models is None and "models" not in settings.model_fields_set:
        forecasters, sources = _candidates(_WITHOUT_WEAR, seed)
    with executor(scheduler) as share:
        try:
            lives = simulation.lives if simulation else None
            result = backtest(records, forecasters, settings.backtest, seed=seed, lives=lives, run=share)
        except NothingToTest as error:
            raise InputError(f"{', '.join(files or files_of(config)) or data_name(source)}: {error}") from error

    # The user's results first, so that no fault of the store can cost them.
    with several_outputs(*tables.values(), page, *pictures):
        for name, path in tables.items():
            if path:
                write_table(getattr(result, name), path)
        for label, why in result.errors.items():
            logger().warning("warning: the model %r failed and is left out of the comparison: %s", label, why)
        figures = comparison_figures(result) if folder or page or track else {}
        if page:
            write_comparison(page, result, [*files, *files_of(config)], figures)
        if folder:
            with writing(folder):
                real_path(folder).mkdir(exist_ok=True)
            for name, figure in figures.items():
                save_figure(figure, folder / f"{name}.png")
    title = f"compare {counted(len(forecasters), 'model')} on {data_name(table_or_path if files else source)}"
    with start_run(title, enabled=track) as run:
        run.log_params({"seed": seed, "reading": vars(options), "fleet": simulation.config if simulation else {}})
        run.log_fleet(result.fleet)
        log_comparison(run, result, sources, figures)
    return replace(result, run_id=run.id)


def _settings(source: object, config: ConfigSource | None, overrides: Overrides) -> ComparisonConfig:
    """The config, with `fleet` set if and only if a fleet is yet to be simulated. The input wins over its own."""
    data = config_data({"backtest": config} if isinstance(config, BacktestConfig) else config)
    given = source is not None and not (isinstance(source, list | tuple) and not source)
    if simulated := is_simulated(source):
        (file,) = files_of(source)
        if {"models", "backtest", "fleet"} & read_yaml(file).keys():
            raise InputError(f"{file}: is a comparison's config; give it as --config")
        data["fleet"] = config_data(load_config(file, FleetConfig))
    elif given:
        data.pop("fleet", None)
    settings = parse_config(with_overrides(data, overrides), ComparisonConfig, source_name(config, bool(overrides)))
    if not given and not settings.fleet:
        raise InputError("give a file of inspections, a simulated fleet's YAML file, or a --config with a fleet")
    if given and not simulated and settings.fleet:
        raise InputError("--set describes a simulated fleet, but inspections were given")
    return settings


def _candidates(models: Any, seed: int) -> tuple[dict[str, Forecaster], dict[str, str]]:
    """The forecasters by label, and where each came from."""
    if isinstance(models, Mapping):
        labels, given = list(map(str, models)), list(models.values())
    else:
        listed = [models] if isinstance(models, str | BaseModel) or not isinstance(models, Iterable) else models
        given = [part for model in listed for part in _split(model)]
        given = [model for at, model in enumerate(given) if not (isinstance(model, str) and model in given[:at])]
        labels = []
    if not given:
        raise InputError("--models names no model")
    versions = [pinned(model) for model in given]
    forecasters = [_forecaster(model, seed) for model in versions]
    labels = labels or _labels(given, forecasters)
    origins = [next(iter(files_of(model)), type(model).__qualname__) for model in versions]
    return dict(zip(labels, forecasters, strict=True)), dict(zip(labels, origins, strict=True))


def _split(model: Any) -> list[Any]:
    """In a text, commas part models, unless the whole of it names a file or folder."""
    if not isinstance(model, str) or exists(model):
        return [model]
    return [part.strip() for part in model.split(",") if part.strip()]


def _forecaster(model: Any, seed: int) -> Forecaster:
    is_file = isinstance(model, str | os.PathLike) and Path(model).suffix.lower() in (".yaml", ".yml")
    if is_file or isinstance(model, Mapping | BaseModel):
        return make_forecaster("mlp", seed, config=load_config(model, TrainingConfig))
    return resolve_model(model, seed)


def _labels(given: list[Any], forecasters: list[Forecaster]) -> list[str]:
    """A text or path labels itself. Models of one kind are told apart by the settings in which they differ."""
    settings = [{key: str(value) for key, value in settings_of(model).items()} for model in forecasters]
    labels, seen = [], Counter[str]()
    for model, forecaster, own in zip(given, forecasters, settings, strict=True):
        alike = [theirs for other, theirs in zip(forecasters, settings, strict=True) if other.name == forecaster.name]
        differing = [f"{key}={text}" for key, text in own.items() if any(theirs.get(key) != text for theirs in alike)]
        label = next(iter(files_of(model)), " ".join([forecaster.name, *differing]))
        seen[label] += 1
        labels.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return labels
