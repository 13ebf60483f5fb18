"""What the workflows take alike: inspections, reading options, a model, and the paths of outputs.

A reading option is declared as a field of `ReadOptions`, and as a flag in cli/options.py. Every workflow then has it.
"""

import difflib
import functools
import inspect
import os
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, ParamSpec, TypeAlias, TypeVar

from wearcast.errors import InputError
from wearcast.fleet.options import ReadOptions
from wearcast.forecasting.base import Forecaster, is_trained, with_columns_of
from wearcast.forecasting.reading_defaults import UNNAMED
from wearcast.physics.simulator import Simulation
from wearcast.reading.saved_layout import with_layout
from wearcast.report.call import WORKFLOW
from wearcast.runtime.files import check_outputs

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


def call_of(workflow: Callable[..., object], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """For a report's record: the workflow's name, and those of its arguments that are not at their defaults."""

    def is_default(given: object, default: object) -> bool:
        return given is default or (isinstance(given, str | int | float | tuple) and given == default)

    parameters = inspect.signature(workflow).parameters
    given = {name: arguments[name] for name in parameters if arguments.get(name) is not None}
    return {WORKFLOW: workflow.__name__} | {
        name: value for name, value in given.items() if not is_default(value, parameters[name].default)
    }


def for_models(reading: Mapping[str, Any], *forecasters: Forecaster) -> ReadOptions:
    """The user's reading options, with their gaps filled by what fitted models keep: criteria, horizon, covariates."""
    options = with_layout(ReadOptions(**reading))
    # A choice that the caller made comes first, even if it is the default.
    options = replace(options, repeats=reading.get("repeats", options.repeats))
    given = [*reading, *["repeats"] * (options.repeats != ReadOptions.repeats)]
    # Criteria name a file's unnamed parameter. A model that has no name for its own could then not read it.
    trained = sorted(filter(is_trained, forecasters), key=lambda model: UNNAMED not in model.fitted_)
    for forecaster in trained:
        if forecaster.fitted_.keys() == trained[0].fitted_.keys():
            options = forecaster.defaults_.under(options, given=given)
        options = with_columns_of(forecaster, options)
    return options


def files_of(source: object) -> list[str]:
    """The files and folders among the inputs, leaving out tables held in memory."""
    sources = source if isinstance(source, list | tuple) else [source]
    return [os.fspath(one) for one in sources if isinstance(one, str | os.PathLike)]


def option_files(options: ReadOptions) -> list[str]:
    """The files that reading options name."""
    named = (options.criteria, options.layout, options.events, options.operating_log)
    return [file for option in named for file in files_of(option)]


def path_of(place: Place | None, option: str) -> Path | None:
    if place is not None and not isinstance(place, str | os.PathLike):
        raise InputError(f"--{option} takes a path, got {type(place).__name__}")
    return None if place is None else Path(place)


def protect_inputs(outputs: Iterable[Path | None], files: Iterable[Place], options: ReadOptions) -> None:
    """Refuse, before any work, an output that cannot be written, is an input, or is named twice."""
    check_outputs(outputs, [*files, *option_files(options)])


def is_simulated(source: object) -> bool:
    """Whether the input is a simulated fleet's YAML file."""
    found = any(Path(file).suffix.lower() in (".yaml", ".yml") for file in files_of(source))
    if found and isinstance(source, list | tuple) and len(source) > 1:
        raise InputError("give inspection files or one simulated fleet's YAML file, not both")
    return found


def simulated_reading(simulation: Simulation, reading: Mapping[str, Any]) -> dict[str, Any]:
    """The reading options with the fleet's own criteria, and its covariates unless others are named."""
    if any(reading.get(name) is not None for name in ("initial", "limit", "criteria")):
        raise InputError("a simulated fleet has its own criteria; change them under `parameters` in its config")
    covariates = reading.get("covariates") or tuple(simulation.config.covariates)
    return {**reading, "criteria": simulation.criteria, "covariates": covariates}


def data_name(source: object) -> str:
    """A few words for the inspections, in the name of a run."""
    names = [Path(file).name for file in files_of(source)]
    if not names:
        return "a simulated fleet" if isinstance(source, Simulation) else "a table"
    return names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1} more"
