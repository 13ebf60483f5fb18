"""`wearcast train`."""

from typing import Annotated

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


@reads_files
def command(
    inputs: Inputs,
    out: OutFolder,
    model: Annotated[str, typer.Option(metavar="NAME", help="Any other model is fitted and saved too.")] = "mlp",
    start: Annotated[
        str | None, typer.Option(metavar="scratch|pretrained", help="The network's first weights.")
    ] = None,
    config: ConfigFile = None,
    optimizer: Optimizer = None,
    overrides: Overrides = None,
    track: Track = True,
    seed: Seed = 0,
) -> None:
    """Train a model on inspections, or on a simulated fleet given as its YAML file, and save it.

    If it is interrupted, the same command resumes from its checkpoint.
    """
    from wearcast.models.registry import MODELS, make_forecaster
    from wearcast.models.saving import check_destination, save_model
    from wearcast.models.training_data import hashed, pack_training_data

    if model not in MODELS:
        raise InputError(f"unknown model {model!r}; choose from {', '.join(MODELS)}. `update` takes a saved one")
    if model != "mlp" and (start or config or optimizer or overrides):
        hint = "; to train that network further, give --start pretrained instead" if model == "pretrained" else ""
        raise InputError(f"--start, --config, --optimizer and --set are for mlp, not for --model {model}{hint}")
    settings = training_config(config, overrides, {"optimizer": optimizer, "start": start})
    if settings.start == "pretrained" and sets(overrides, "hidden"):
        raise InputError("the pretrained network keeps its size, so 'hidden' cannot be set")
    check_destination(out)
    fleet, options = read_inputs(inputs, seed)

    from wearcast.models.mlp.model import Mlp
    from wearcast.tracking.runs import start_run
    from wearcast.tracking.training import Tracker, checkpoints_for, log_model

    with start_run("train", enabled=track) as run:
        run.log_params({"model": model, "seed": seed, "reading": vars(options)})
        run.log_fleet(fleet)
        with checkpoints_for(out) as checkpoints:
            tracker = Tracker(run, say, checkpoints, several=len(set(fleet.parameter)) > 1)
            if model == "mlp":
                run.log_params(settings.model_dump() | settings.schedule(settings.start == "pretrained")._asdict())
            forecaster = (
                Mlp(seed, settings).fit(fleet, tracker) if model == "mlp" else make_forecaster(model, seed).fit(fleet)
            )
            save_model(forecaster, out, pack_training_data(options, hashed(fleet)))
        say(f"Saved the model {model} in {out}")
        for parameter, count in forecaster.sisters_.items():
            tracker.log(parameter, {"elements": count})
        log_model(run, forecaster, options)
