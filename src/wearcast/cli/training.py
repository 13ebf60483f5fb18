"""What `train` and `update` share: their options, their config and their input."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearcast.cli.options import Inputs
from wearcast.cli.terminal.output import printable

if TYPE_CHECKING:
    from wearcast.fleet.fleet import Fleet
    from wearcast.fleet.options import ReadOptions
    from wearcast.models.mlp.config import TrainingConfig

OutFolder = Annotated[Path, typer.Option(metavar="DIR", show_default=False, help="Save the model in this folder.")]
ConfigFile = Annotated[Path | None, typer.Option(metavar="F.yaml", help="Settings, as in configs/training/.")]
Optimizer = Annotated[str | None, typer.Option(metavar="RULE", help="gd, momentum, adaptive, rprop or adam.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a setting, as in growth.step=8.")
]
Track = Annotated[bool, typer.Option(help="Log the run to MLflow.")]


def say(line: str) -> None:
    """Print a result at once, as training may go on for long."""
    print(printable(line), flush=True)


def sets(overrides: list[str] | None, key: str) -> bool:
    return any(override.partition("=")[0].strip() == key for override in overrides or ())


def training_config(
    file: Path | None,
    overrides: list[str] | None,
    flags: Mapping[str, str | None],
    base: "TrainingConfig | None" = None,
) -> "TrainingConfig":
    """The file, or else `base`; then each --set; then the flags that were given."""
    from wearcast.config import parse_config, read_yaml, source_name, with_overrides
    from wearcast.models.mlp.config import TrainingConfig

    given = {name: value for name, value in flags.items() if value is not None}
    data = read_yaml(file) if file else base.model_dump() if base else {}
    if (
        base
        and not file
        and (with_overrides({}, overrides or ()) | given).get("optimizer", base.optimizer) != base.optimizer
    ):
        # One rule's rate does not suit another.
        data["rate"] = None
    source = source_name(file, bool(overrides or given))
    return parse_config(with_overrides(data, overrides or ()) | given, TrainingConfig, source)


def read_inputs(inputs: Inputs, seed: int, fallback: "ReadOptions | None" = None) -> tuple["Fleet", "ReadOptions"]:
    """The inspections, or the fleet simulated from a YAML file, and the options that it was read with.

    `fallback` is `inputs.options` with its gaps filled, which a simulated fleet's own criteria do not need.
    """
    from wearcast.api.inputs import check_no_criteria, is_simulated, options_for
    from wearcast.physics.simulator import simulate
    from wearcast.reading.read import read_fleet

    options = fallback or inputs.options
    if not is_simulated(inputs.files):
        return replace(inputs, options=options).read(), options
    check_no_criteria(inputs.options)
    simulation = simulate(inputs.files[0], seed)
    options = options_for(simulation, options)
    if fallback:
        # A trained model has no input for any other covariate.
        options = replace(options, covariates=fallback.covariates)
    return read_fleet(simulation.inspections, **replace(inputs, options=options).keywords), options
