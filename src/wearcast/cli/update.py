"""`wearcast update`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearcast.cli.options import Inputs, Seed, reads_files
from wearcast.cli.training import (
    ConfigFile,
    Optimizer,
    OutFolder,
    Overrides,
    Track,
    read_inputs,
    say,
    sets,
    training_config,
)
from wearcast.errors import InputError
from wearcast.logs import logger

if TYPE_CHECKING:
    from wearcast.evaluation.holdout import Verdict
    from wearcast.fleet.fleet import Fleet
    from wearcast.fleet.options import ReadOptions
    from wearcast.forecasting.base import Forecaster

log = logger()
_SHIPPED = "pretrained"


@reads_files
def command(
    source: Annotated[
        str, typer.Argument(metavar="DIR", help="A saved model, its MLflow URI, or the word pretrained.")
    ],
    inputs: Inputs,
    out: OutFolder,
    config: ConfigFile = None,
    optimizer: Optimizer = None,
    overrides: Overrides = None,
    track: Track = True,
    seed: Seed = 0,
) -> None:
    """Train a saved model further on new inspections, and keep the result if it does better on held-out elements.

    The initial value, limit, criteria and settings default to those that the model was trained with.
    """
    from sklearn.base import clone

    from wearcast.evaluation.holdout import check_match, update_model
    from wearcast.models.mlp.model import Mlp
    from wearcast.models.saving import check_destination, save_model
    from wearcast.models.training_data import hashed, merge, pack_training_data
    from wearcast.tracking.runs import start_run
    from wearcast.tracking.training import Tracker, checkpoints_for, log_model

    shipped = source == _SHIPPED
    if not shipped:
        _check_apart(Path(source), out)
    check_destination(out)
    model, options, memory = _open(source, inputs.options, seed)
    like = clone(model)
    if shipped or isinstance(model, Mlp):
        base = model.settings() if isinstance(model, Mlp) else None
        for key in ("start", "output", "hidden"):
            if sets(overrides, key):
                raise InputError(f"an update keeps the network that it is given, so '{key}' cannot be set")
        kind = {"start": base.start if base else _SHIPPED, "output": base.output if base else "quantiles"}
        like = Mlp(seed, training_config(config, overrides, {"optimizer": optimizer, **kind}, base))
    elif config or optimizer or overrides:
        raise InputError(f"--config, --optimizer and --set are for mlp, but {source} holds the model {model.name}")
    fleet, options = read_inputs(inputs, seed, None if shipped else options)
    if not shipped:
        check_match(model, fleet)
    if memory is None and not shipped:
        log.warning("warning: %s holds no readings, so only these files are learnt from; give the old ones too", source)
    merged = merge(memory, hashed(fleet))

    with start_run("update", enabled=track) as run:
        run.log_params({"model": like.name, "source": source, "seed": seed, "reading": vars(options)})
        if isinstance(like, Mlp):
            run.log_params(like.settings().model_dump() | like.settings().schedule(trained=True)._asdict())
        run.log_fleet(fleet)
        with checkpoints_for(out) as checkpoints:
            tracker = Tracker(run, say, checkpoints, several=len(set(merged.fleet.parameter)) > 1)

            def further(before: "Forecaster", part: "Fleet", trial: bool) -> "Forecaster":
                if isinstance(like, Mlp):
                    return clone(like).fit_further(before, part, replace(tracker, stage="trial" if trial else ""))
                return clone(like).fit(part)

            updated, verdicts = update_model(model, merged, further, like, seed)
            save_model(updated, out, pack_training_data(options, merged.fleet))
        for verdict in verdicts:
            say(_in_words(verdict))
            figures = {name: getattr(verdict, name) for name in (*verdict._fields[1:], "improved")}
            tracker.log(verdict.parameter, figures)
        say(f"Saved the model {updated.name} in {out}")
        log_model(run, updated, options)


def _check_apart(source: Path, out: Path) -> None:
    if source.resolve() in (out.resolve(), *out.resolve().parents) or (
        source.exists() and out.exists() and source.samefile(out)
    ):
        raise InputError(f"{out}: an update never writes over or into its source {source}; name another folder")


def _open(source: str, options: "ReadOptions", seed: int) -> tuple["Forecaster", "ReadOptions", "Fleet | None"]:
    """The model, the reading options with their gaps filled from it, and the readings that it remembers."""
    from wearcast.models.registry import make_forecaster
    from wearcast.models.saving import load_extras, load_model
    from wearcast.models.training_data import unpack_training_data
    from wearcast.tracking.models import model_folder

    if source == _SHIPPED:
        return make_forecaster(_SHIPPED, seed), options, None
    with model_folder(source) as folder:
        model, extras = load_model(folder), load_extras(folder)
    covariates = model.covariates_
    if unknown := [name for name in options.covariates if name not in covariates]:
        raise InputError(f"{source}: was trained without the covariate {unknown[0]!r}; train a new model to use it")
    return model, *unpack_training_data(extras, replace(options, covariates=covariates), source)


def _in_words(verdict: "Verdict") -> str:
    if not verdict.new_readings:
        return f"{verdict.parameter}: no new readings; kept the old model"
    new = f"{verdict.parameter}: {verdict.new_readings:,} new reading{'s' * (verdict.new_readings != 1)}"
    if not verdict.held_out:
        return f"{new}, on too few sound elements to hold one out; kept the old model, and the readings for next time"
    held = f"{verdict.held_out:,} held-out element{'s' * (verdict.held_out != 1)}"
    old = f"; on the old readings {verdict.old_before:.4g} and {verdict.old_after:.4g}"
    return (
        f"{new}; error (CRPS) on {held} {verdict.before:.4g} before and {verdict.after:.4g} after"
        f"{'' if math.isnan(verdict.old_before) else old}; kept the {'updated' if verdict.improved else 'old'} model"
    )
