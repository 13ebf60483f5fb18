"""What the workflows take alike: inspections, reading options, a model, and the paths of outputs.

A reading option is declared as a field of `ReadOptions`, and as a flag in cli/options.py. Every workflow then has it.
"""

import difflib
import functools
import inspect
import os
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, ParamSpec, TypeAlias, TypeVar

from wearcast.errors import InputError
from wearcast.files import check_outputs
from wearcast.fleet.options import ReadOptions
from wearcast.forecasting.base import Forecaster, is_trained

if TYPE_CHECKING:
    from wearcast.physics.simulator import Simulation

Place: TypeAlias = str | os.PathLike[str]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def takes_reading_options(workflow: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Spell a workflow's `**reading` out as the fields of `ReadOptions`, in its signature and its docstring."""
    signature = inspect.signature(workflow)
    own = {name: given for name, given in signature.parameters.items() if given.kind is not given.VAR_KEYWORD}
    added = {
        name: option.replace(kind=option.KEYWORD_ONLY)
        for name, option in inspect.signature(ReadOptions).parameters.items()
        if name not in own
    }

    @functools.wraps(workflow)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        for name in keywords.keys() - own.keys() - added.keys():
            hint = "".join(f"; did you mean {near!r}?" for near in difflib.get_close_matches(name, [*own, *added], 1))
            raise TypeError(f"{workflow.__name__}() got an unexpected keyword argument {name!r}{hint}")
        return workflow(*arguments, **keywords)

    checked.__signature__ = signature.replace(parameters=[*own.values(), *added.values()])  # type: ignore[attr-defined]
    entry = textwrap.fill(", ".join(added), 110) + "\n    How to read the inspections; `read_fleet` describes each."
    checked.__doc__ = inspect.cleandoc(workflow.__doc__ or "").replace("**reading", entry)
    return checked


def for_models(options: ReadOptions, *forecasters: Forecaster) -> ReadOptions:
    """The options with the covariates that trained models need, so that their user need not name them again."""
    needed = [name for forecaster in filter(is_trained, forecasters) for name in forecaster.covariates_]
    return replace(options, covariates=tuple(dict.fromkeys([*options.covariates, *needed])))


def files_of(source: object) -> list[str]:
    """The files and folders among the inputs, leaving out tables held in memory."""
    sources = source if isinstance(source, list | tuple) else [source]
    return [os.fspath(one) for one in sources if isinstance(one, str | os.PathLike)]


def path_of(place: Place | None, option: str) -> Path | None:
    if place is not None and not isinstance(place, str | os.PathLike):
        raise InputError(f"--{option} takes a path, got {type(place).__name__}")
    return None if place is None else Path(place)


def protect_inputs(outputs: Iterable[Path | None], files: Iterable[Place], options: ReadOptions) -> None:
    """Refuse, before any work, an output that cannot be written, is an input, or is named twice."""
    criteria = options.criteria
    check_outputs(outputs, [*files, criteria if isinstance(criteria, str | os.PathLike) else None])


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
