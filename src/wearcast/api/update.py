"""Training a fitted model further on new inspections."""

import math
import os
from pathlib import Path
from typing import Any, Final

import pandas as pd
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
from wearcast.errors import InputError, check_seed, check_type
from wearcast.evaluation.holdout import Verdict, check_match, update_lifetimes, update_model
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import ReadOptions
from wearcast.forecasting.base import Forecaster, is_trained
from wearcast.forecasting.lifetimes.fitted import FittedLifetimes
from wearcast.forecasting.lifetimes.series import by_element, enough_to_learn
from wearcast.forecasting.reading_defaults import ReadingDefaults
from wearcast.formatting import counted
from wearcast.models.lifetimes.merging import merge_lifetimes
from wearcast.models.mlp.config import TrainingConfig
from wearcast.models.mlp.model import Mlp
from wearcast.models.registry import make_forecaster
from wearcast.models.saving import check_destination, check_savable, save_model
from wearcast.models.training_data import LIFETIMES, hashed, merge, pack_training_data, unpack_training_data
from wearcast.physics.simulator import Simulation
from wearcast.reading.read import Source
from wearcast.runtime.files import real_path
from wearcast.runtime.logs import logger
from wearcast.tracking.models import ModelSource, load_model, pinned
from wearcast.tracking.runs import start_run
from wearcast.tracking.training import Tracker, checkpoints_for, log_fitted

_SHIPPED: Final = "pretrained"


@takes_reading_options
def update(
    source: ModelSource,
    table_or_path: Source | Simulation,
    *,
    out: Place | None = None,
    config: ConfigSource | None = None,
    optimizer: str | None = None,
    overrides: Overrides = (),
    track: bool = True,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Any,
) -> TrainResult:
    """Train a model further on new inspections, and keep the result where it does better on held-out elements.

    The criteria and settings default to those that the model was trained with.

    Parameters
    ----------
    source
        A fitted `Forecaster`, the folder or MLflow URI of a saved one, or "pretrained". It is left as it is.
    table_or_path
        The new inspections, with or without the old ones.
    out, config, optimizer, overrides, track, seed, progress
        As in `train`.
    **reading

    Examples
    --------
    >>> table = pd.read_csv("data/bending.csv")
    >>> first = wearcast.train(table[table["time"] < 0.3], model="monte-carlo", track=False)
    >>> wearcast.update(first.model, table, track=False).verdicts["improved"].tolist()
    [True]
    """
    check_type(source, str | os.PathLike | Forecaster, "source", "a fitted model, its folder or its MLflow URI")
    check_seed(seed)
    folder, say = path_of(out, "out"), announcer(progress)
    name = f"the model {source.name}" if isinstance(source, Forecaster) else str(source)
    if folder:
        if isinstance(source, str | os.PathLike) and source != _SHIPPED:
            _check_apart(Path(source), folder)
        check_destination(folder)
    version = pinned(source)
    model = _open(version, name, ReadOptions(**reading), seed)
    if folder:
        check_savable(model)
    like = _to_train(model, name, seed, config, optimizer, overrides)
    fleet, options = read_training_data(table_or_path, reading, seed, model)
    old, old_lives = (unpack_training_data(model.extras_, name, part) for part in ("memory", LIFETIMES))
    if is_trained(model):
        fleet = model.named(fleet)
        check_match(model, fleet)
        if old is None and old_lives is None:
            logger().warning(
                "warning: %s holds no readings, so only these are learnt from; give the old ones too", name
            )
    unnamed = hashed(fleet)
    merged = merge(old, unnamed.of_wear())
    logged = fleet.failure_log or old_lives or model.lifetimes_
    lives = merge_lifetimes(old_lives, by_element(unnamed)) if logged else None
    taught = bool(lives and like._learns and (model.lifetimes_ or enough_to_learn(lives.fleet, fleet.has_wear)))

    with start_run(f"update {model_words(like)} on {data_name(table_or_path)}", enabled=track) as run:
        run.log_params({"source": name, "seed": seed} | ({} if version == source else {"source_version": version}))
        log_setup(run, like, fleet, options, warm_start=True)
        with checkpoints_for(folder) as checkpoints:
            tracker = Tracker(run, say, checkpoints, several=len(set(merged.fleet.parameter)) + taught > 1)

            def further(before: Forecaster, part: Fleet) -> Forecaster:
                if isinstance(like, Mlp):
                    return clone(like).fit_further(before, part, tracker)
                return clone(like).fit(part)

            def fit_lifetimes(part: Fleet) -> FittedLifetimes | None:
                learner = make_forecaster("weibull") if like._needs_wear else clone(like)
                return (learner.fit(part, tracker) if isinstance(learner, Mlp) else learner.fit(part)).lifetimes_

            updated, verdicts = update_model(model, merged, further, like, seed)
            if lives and taught:
                updated.lifetimes_, verdict = update_lifetimes(model.lifetimes_, lives, fit_lifetimes, seed)
                verdicts.append(verdict)
            defaults = ReadingDefaults.of(fleet)
            criteria = model.defaults_.criteria | defaults.criteria
            updated.defaults_ = defaults.model_copy(update={"criteria": criteria})
            updated.extras_ = pack_training_data(options, merged.fleet, lives and lives.fleet)
            if folder:
                save_model(updated, folder)
        table = pd.DataFrame([verdict._asdict() | {"improved": verdict.improved} for verdict in verdicts])
        for verdict, figures in zip(verdicts, table.drop(columns="parameter").to_dict("records"), strict=True):
            say(_in_words(verdict))
            tracker.log(verdict.parameter, figures)
        if folder:
            say(f"Saved the model {updated.name} in {folder}")
        uri = log_fitted(run, updated, fleet, options)
    return TrainResult(updated, folder, run.id, uri, table)


def _check_apart(source: Path, out: Path) -> None:
    if real_path(out).is_relative_to(real_path(source)) or (source.exists() and out.exists() and source.samefile(out)):
        raise InputError(f"{out}: an update never writes over or into its source {source}; name another folder")


def _open(source: ModelSource, name: str, options: ReadOptions, seed: int) -> Forecaster:
    """A fitted model; or the shipped network, which needs no fit."""
    if source == _SHIPPED:
        return make_forecaster(_SHIPPED, seed)
    model = source if isinstance(source, Forecaster) else load_model(source)
    if not is_trained(model):
        raise InputError(f"{name} is not fitted, so there is nothing to update; use `train`")
    if unknown := [column for column in options.covariates if column not in model.covariates_]:
        raise InputError(f"{name}: was trained without the covariate {unknown[0]!r}; train a new model to use it")
    return model


def _to_train(
    model: Forecaster, name: str, seed: int, config: ConfigSource | None, optimizer: str | None, overrides: Overrides
) -> Forecaster:
    """An unfitted model with the settings of the update."""
    changes = dict(override_pairs(overrides))
    if is_trained(model) and not isinstance(model, Mlp):
        if config or optimizer or changes:
            raise InputError(f"--config, --optimizer and --set are for mlp, but {name} is a {model.name!r}")
        return clone(model)
    for key in changes.keys() & {"start", "output", "hidden"}:
        raise InputError(f"an update keeps the network that it is given, so '{key}' cannot be set")
    base = model.fitted_settings() if isinstance(model, Mlp) else TrainingConfig(start=_SHIPPED)
    flags = {"optimizer": optimizer, "start": base.start, "output": base.output}
    return Mlp(seed, training_config(config, changes, flags, base))


def _in_words(verdict: Verdict) -> str:
    if not verdict.new_readings:
        return f"{verdict.parameter}: no new readings; kept the old model"
    new = f"{verdict.parameter}: {counted(verdict.new_readings, 'new reading')}"
    if verdict.refitted:
        return f"{new}; the old model had too few {verdict.parameter} for a test, so it was refitted to all records"
    if not verdict.held_out:
        return f"{new}, on too few sound elements to hold one out; kept the old model, and the readings for next time"
    held = counted(verdict.held_out, "held-out element")
    old = f"; on the old readings {verdict.old_before:.4g} and {verdict.old_after:.4g}"
    narrow = "; the gain rests on one element" * verdict.narrow
    return (
        f"{new}; error (CRPS) on {held} {verdict.before:.4g} before and {verdict.after:.4g} after"
        f"{'' if math.isnan(verdict.old_before) else old}{narrow}"
        f"; kept the {'updated' if verdict.improved else 'old'} model"
    )
