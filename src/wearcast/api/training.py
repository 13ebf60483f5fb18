"""What `train` and `update` share: their settings, their data and their result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from wearcast.api.inputs import files_of, for_models, is_simulated, simulated_reading
from wearcast.config import (
    ConfigSource,
    Overrides,
    config_data,
    override_pairs,
    parse_config,
    source_name,
    with_overrides,
)
from wearcast.errors import InputError
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import ReadOptions
from wearcast.forecasting.base import Forecaster, is_trained, with_columns_of
from wearcast.models.mlp.config import TrainingConfig
from wearcast.models.mlp.model import Mlp
from wearcast.physics.simulator import Simulation, simulate
from wearcast.reading.read import Source, read_fleet
from wearcast.tracking.runs import Run, settings_of

Progress: TypeAlias = Callable[[str], object]


@dataclass(frozen=True, eq=False)
class TrainResult:
    """What `train` and `update` return.

    Parameters
    ----------
    model
        The fitted model. It keeps its criteria and its training readings, for `forecast` and `update`.
    folder
        Where it was saved, if it was.
    run_id, model_uri
        Its MLflow run, and its `runs:/` URI; None if it was not logged.
    verdicts
        After an update, a row for each parameter: `new_readings`, the number of elements `held_out`, their error
        (mean CRPS) `before` and `after`, the same on the old readings, whether the gain is `narrow` (owed to one
        element), whether it was `refitted` without a test for want of failures, and whether it `improved` and so was
        kept.

    Examples
    --------
    >>> result = wearcast.train("data/paper-2.csv", model="monte-carlo", track=False)
    >>> result.model, result.run_id
    (MonteCarlo(), None)
    """

    model: Forecaster
    folder: Path | None = None
    run_id: str | None = None
    model_uri: str | None = None
    verdicts: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)


def announcer(progress: Progress | None) -> Callable[[str], Any]:
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function that takes a line of text, such as print; got {progress!r}")
    return progress or (lambda line: None)


def training_config(
    config: ConfigSource | None, overrides: Overrides, flags: Mapping[str, str | None], base: TrainingConfig | None
) -> TrainingConfig:
    """`config`, or else `base`; then each override; then the flags that were given."""
    changes = dict(override_pairs(overrides)) | {name: value for name, value in flags.items() if value is not None}
    data = base.model_dump() if config is None and base else config_data(config)
    if config is None and base and changes.get("optimizer", base.optimizer) != base.optimizer:
        # One optimizer's rate does not suit another.
        data["rate"] = None
    return parse_config(with_overrides(data, changes), TrainingConfig, source_name(config, bool(changes)))


def read_training_data(
    source: Source | Simulation, reading: Mapping[str, Any], seed: int, model: Forecaster
) -> tuple[Fleet, ReadOptions]:
    """The inspections, or a simulated fleet's, and the options that they were read with."""
    if is_simulated(source):
        source = simulate(files_of(source)[0], seed)
    if isinstance(source, Simulation):
        source, reading = source.inspections, simulated_reading(source, reading)
    options = for_models(reading, model)
    if is_trained(model):
        # It has no input for any other.
        options = with_columns_of(model, replace(options, covariates=(), categories=()))
    return read_fleet(source, **vars(options)), options


def log_setup(run: Run, model: Forecaster, fleet: Fleet, options: ReadOptions, warm_start: bool = False) -> None:
    if isinstance(model, Mlp):
        # First, since a param keeps its first value, and the config may leave these to the optimizer.
        config = model.settings()
        run.log_params(config.schedule(warm_start or config.start == "pretrained")._asdict())
    run.log_params({"model": model.name, **settings_of(model), "reading": vars(options)})
    run.log_fleet(fleet)


def model_words(model: Forecaster) -> str:
    """For the name of a run."""
    return f"mlp ({model.settings().optimizer})" if isinstance(model, Mlp) else model.name
