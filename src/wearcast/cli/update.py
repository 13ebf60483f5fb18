"""`wearcast update`."""

from typing import Annotated

import typer

from wearcast.cli.options import Inputs, Seed, reads_files
from wearcast.cli.training import ConfigFile, Optimizer, OutFolder, Overrides, Track, print_now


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
    from wearcast.api.update import update

    update(
        source,
        inputs.files,
        out=out,
        config=config,
        optimizer=optimizer,
        overrides=overrides or (),
        track=track,
        seed=seed,
        progress=print_now,
        **inputs.keywords,
    )
