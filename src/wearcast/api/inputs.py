"""A simulated fleet's YAML file in the place of inspections, as `train`, `update` and `compare` take it."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from wearcast.errors import InputError
from wearcast.fleet.options import ReadOptions

if TYPE_CHECKING:
    from wearcast.physics.simulator import Simulation


def is_simulated(files: tuple[str, ...]) -> bool:
    found = any(Path(file).suffix.lower() in (".yaml", ".yml") for file in files)
    if found and len(files) > 1:
        raise InputError("give inspection files or one simulated fleet's YAML file, not both")
    return found


def check_no_criteria(options: ReadOptions) -> None:
    if any(given is not None for given in (options.initial, options.limit, options.criteria)):
        raise InputError("a simulated fleet has its own criteria; change them under `parameters` in its config")


def options_for(simulation: "Simulation", options: ReadOptions) -> ReadOptions:
    """With the fleet's own criteria, and its covariates unless others are named."""
    covariates = options.covariates or tuple(simulation.config.covariates)
    return replace(options, initial=None, limit=None, criteria=simulation.criteria, covariates=covariates)
