"""The options that `train` and `update` share."""

from pathlib import Path
from typing import Annotated

import typer

from wearcast.cli.options import input_file
from wearcast.cli.terminal.output import printable

OutFolder = Annotated[Path, typer.Option(metavar="DIR", show_default=False, help="Save the model in this folder.")]
ConfigFile = Annotated[Path | None, input_file("F.yaml", "Settings, as in configs/training/.")]
Optimizer = Annotated[str | None, typer.Option(metavar="NAME", help="gd, momentum, adaptive, rprop or adam.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a setting, as in growth.step=8.")
]
Track = Annotated[bool, typer.Option(help="Log the run to MLflow.")]


def print_now(line: str) -> None:
    """Print a result at once, as training may go on for long."""
    print(printable(line), flush=True)
