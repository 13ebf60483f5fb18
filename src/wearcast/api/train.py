"""Training a model, with its checkpoints, its saved folder and its MLflow run."""

from typing import Any

from sklearn.base import clone

from wearcast.api.inputs import Place, data_name, path_of, takes_reading_options
from wearcast.api.training import (
    Progress,
    TrainResult,
    announcer,
    log_setup,
    model_words,
    read_training_data,
    training_config,
)
from wearcast.config import ConfigSource, Overrides, override_pairs
from wearcast.errors import InputError
from wearcast.forecasting.base import Forecaster
from wearcast.models.mlp.model import Mlp
from wearcast.models.registry import ALL_MODELS, make_forecaster
from wearcast.models.saving import check_destination, check_savable, save_model
from wearcast.models.training_data import hashed, pack_training_data
from wearcast.physics.simulator import Simulation
from wearcast.reading.read import Source
from wearcast.tracking.runs import start_run
from wearcast.tracking.training import Tracker, checkpoints_for, log_fitted


@takes_reading_options
def train(
    table_or_path: Source | Simulation,
    *,
    out: Place | None = None,
    model: str | Forecaster = "mlp",
    start: str | None = None,
    config: ConfigSource | None = None,
    optimizer: str | None = None,
    overrides: Overrides = (),
    track: bool = True,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Any,
) -> TrainResult:
    """Train a model on inspections, save it, and log it to MLflow with its summary.

    Parameters
    ----------
    table_or_path
        A DataFrame or a file, or a list of them; or a simulated fleet, as its YAML file or as `simulate` returns it.
    out
        Save the model in this folder. An interrupted training of a network then resumes from its checkpoint.
    model
        A model's name, or a `Forecaster`, of which a copy is fitted. One of your own cannot be saved or served: `out`
        is then refused, and a tracked run warns that it holds no model.
    start, config, optimizer, overrides
        For `mlp`: its first weights, "scratch" or "pretrained"; its settings, as a YAML file or a mapping; its
        optimizer; and changes to single settings, as in `{"growth.step": 8}` or `["growth.step=8"]`.
    track
        Whether to log a run to MLflow.
    seed
        The same seed gives the same model. A `Forecaster` keeps its own.
    progress
        Is given each line of news as it comes; `print` will do.
    **reading

    Examples
    --------
    >>> small = {"epochs": 2, "cases": {"simulated": 0}}
    >>> result = wearcast.train("data/paper-2.csv", config=small, optimizer="rprop", out="network", track=False)
    >>> len(wearcast.forecast("data/paper-2.csv", model=result.model))
    100
    """
    forecaster = _unfitted(model, seed, start, config, optimizer, overrides)
    folder, say = path_of(out, "out"), announcer(progress)
    if folder:
        check_savable(forecaster)
        check_destination(folder)
    fleet, options = read_training_data(table_or_path, reading, seed, forecaster)
    with start_run(f"train {model_words(forecaster)} on {data_name(table_or_path)}", enabled=track) as run:
        log_setup(run, forecaster, fleet, options)
        with checkpoints_for(folder) as checkpoints:
            fits = len(set(fleet.parameter)) + (fleet.has_wear and fleet.has_signals)
            tracker = Tracker(run, say, checkpoints, several=fits > 1)
            if isinstance(forecaster, Mlp):
                forecaster.fit(fleet, tracker)
            else:
                forecaster.fit(fleet)
            forecaster.extras_ = pack_training_data(options, hashed(fleet))
            if folder:
                save_model(forecaster, folder)
                say(f"Saved the model {forecaster.name} in {folder}")
        for parameter, count in forecaster.sisters_.items():
            tracker.log(parameter, {"elements": count})
        uri = log_fitted(run, forecaster, fleet, options)
    return TrainResult(forecaster, folder, run.id, uri)


def _unfitted(
    model: str | Forecaster,
    seed: int,
    start: str | None,
    config: ConfigSource | None,
    optimizer: str | None,
    overrides: Overrides,
) -> Forecaster:
    if not isinstance(model, Forecaster) and not (isinstance(model, str) and model in ALL_MODELS):
        raise InputError(f"unknown model {model!r}; choose from {', '.join(ALL_MODELS)}. `update` takes a saved one")
    forecaster = clone(model) if isinstance(model, Forecaster) else make_forecaster(model, seed)
    changes = dict(override_pairs(overrides))
    if isinstance(forecaster, Mlp):
        settings = training_config(config, changes, {"optimizer": optimizer, "start": start}, forecaster.settings())
        if settings.start == "pretrained" and "hidden" in changes:
            raise InputError("the pretrained network keeps its size, so 'hidden' cannot be set")
        return forecaster.set_params(config=settings)
    if start or config or optimizer or changes:
        hint = "; to train that network further, give --start pretrained instead" * (forecaster.name == "pretrained")
        raise InputError(f"--start, --config, --optimizer and --set are for mlp, not for {forecaster.name}{hint}")
    return forecaster
