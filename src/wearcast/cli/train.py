"""`wearcast train`."""

from typing import Annotated

import typer

from wearcast.cli.options import Inputs, Seed, reads_files
from wearcast.cli.training import ConfigFile, Optimizer, OutFolder, Overrides, Track, print_now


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
    from wearcast.api.train import train

    train(
        inputs.files,
        out=out,
        model=model,
        start=start,
        config=config,
        optimizer=optimizer,
        overrides=overrides or (),
        track=track,
        seed=seed,
        progress=print_now,
        **inputs.keywords,
    )
