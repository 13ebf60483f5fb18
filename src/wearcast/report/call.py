"""The command or the Python call that made a result, spelt so that it can be run in the folder of its files."""

import os
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from wearcast.errors import shell_word
from wearcast.forecasting.base import Forecaster

# In `Plan.call`, beside the keywords: the workflow's name, and its first argument.
WORKFLOW, SOURCE = "workflow", "table_or_path"
_FILES = (
    *(SOURCE, "criteria", "layout", "events", "operating_log", "costs", "previous", "overrides"),
    *("out", "spares", "systems", "report", "model"),
)
_REPEATED = ("events", "operating_log", "ignore", "report")  # the other flags take a list with commas
_LONGEST = 400  # characters of one argument; costs by element would fill pages


def command_line(files: Sequence[object], options: Mapping[str, Any], command: str = "plan") -> str:
    """The command with these keywords as flags."""
    names = (str(_named(SOURCE, file)) for file in files)
    words = ["wearcast", command, *(f"./{name}" if name.startswith("-") and name != "-" else name for name in names)]
    for name, given in options.items():
        values = [_spelt(value) for value in _as_list(_named(name, given))]
        for value in values if name in _REPEATED else [",".join(values)]:
            words += [f"--{name.replace('_', '-')}", *[value] * (given is not True)]
    return " ".join(map(shell_word, words))


def spelt_call(call: Mapping[str, Any], as_command: bool) -> str:
    """`Plan.call` as a command, or as Python."""
    options = {name: given for name, given in call.items() if name not in (WORKFLOW, SOURCE)}
    if as_command:
        return command_line(_as_list(call[SOURCE]), options, call[WORKFLOW])
    keywords = (f"{name}={argument(name, given)}" for name, given in options.items())
    return f"wearcast.{call[WORKFLOW]}({', '.join([argument(SOURCE, call[SOURCE]), *keywords])})"


def argument(name: str, given: object) -> str:
    """As Python spells it. What is held in memory, or is too long, is only described."""
    given = _named(name, given)
    if isinstance(given, pd.DataFrame):
        return f"<DataFrame of {len(given):,} rows>"
    if isinstance(given, Forecaster):
        return f"<Forecaster {given.name}>"
    if isinstance(given, list):
        return f"[{', '.join(argument(name, one) for one in given)}]"
    text = " ".join(repr(given).split("\n"))
    return text if len(text) <= _LONGEST or isinstance(given, str) else f"<{type(given).__name__}>"


def _named(name: str, given: Any) -> Any:
    """With files by their names alone: a folder tells of one machine, and may be a temporary one."""
    if isinstance(given, np.ndarray | np.generic):
        given = given.tolist()
    if isinstance(given, list | tuple):
        return [_named(name, one) for one in given]
    is_uri = name == "model" and str(given).startswith(("runs:/", "models:/"))
    if name in _FILES and isinstance(given, str | os.PathLike) and not is_uri:
        bare = PurePath(given).name or os.fspath(given)
        # A model's folder may bear the name of a model.
        return f"./{bare}" if name == "model" and bare != given else bare
    return given


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _spelt(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
