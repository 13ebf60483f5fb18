"""The report's section on trust: where the figures came from, and how the model did on this very fleet."""

import hashlib
import os
import platform
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from itertools import islice
from pathlib import Path

import numpy as np

from wearcast.arrays import Floats
from wearcast.errors import is_command_line
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import ReadOptions
from wearcast.formatting import figure, level
from wearcast.planning.plan import Plan
from wearcast.planning.schedule import distinct_dates
from wearcast.report.call import argument, spelt_call

_MOST_CRITERIA = 20
_LIBRARIES = ("numpy", "pandas", "scipy", "scikit-learn", "torch")  # those that the figures depend on
_PIPE = "max(P D / (2 (S E W + P Y)) + allowance, structural minimum), after public descriptions of ASME B31.3"
_OWN_LIMIT = "A limit in the file itself comes first."


def digests(fleet: Fleet | None, files: Sequence[str | Path]) -> list[tuple[str, str]]:
    """The SHA-256 of each input file, and of the readings and limits as they were understood."""
    found = []
    for path in map(Path, files):
        if path.is_file() and str(path) != "-":
            with path.open("rb") as file:
                found.append((path.name, hashlib.file_digest(file, "sha256").hexdigest()))
    if fleet is not None:
        digest = hashlib.sha256()
        for names in (fleet.element, fleet.parameter):
            digest.update("\0".join(names).encode(errors="replace"))
        for numbers in (fleet.offsets, fleet.time, fleet.value, fleet.initial, fleet.limit):
            digest.update(numbers.astype("<f8").tobytes())
        if (log := fleet.failure_log) and fleet.limitless.any():
            for numbers in (log.offsets, log.time, log.kind, log.signals):
                digest.update(numbers.astype("<f8").tobytes())
        found.append(("the readings and limits as read", digest.hexdigest()))
    return found


def criteria(fleet: Fleet) -> list[tuple[str, str]]:
    """Each parameter's initial value and limit in words, as ranges where the elements differ."""
    lines = []
    for name, rows in islice(fleet.by_parameter(), _MOST_CRITERIA):
        limit = "a limit that moves, now" if fleet.moving[rows].any() else "limit"
        text = (
            f"initial {_range(fleet.initial[rows])}, {limit} {_range(fleet.limit[rows])} {fleet.value_label(name).unit}"
        )
        lines.append(("Criterion" if name == "value" else f"Criterion for {name}", text.rstrip()))
        lines.append(("Source of that limit", _limit_source(fleet, name)))
        if pipe := fleet.criteria[name].pipe:
            entries = (f"{key.replace('_', ' ')} {_entry(entry)}" for key, entry in vars(pipe).items())
            lines.append(("Limit from design data", f"{_PIPE}, with {', '.join(entries)}. {_OWN_LIMIT}"))
    return lines


def _limit_source(fleet: Fleet, parameter: str) -> str:
    """The places that give a parameter's limit, of which the first comes first."""
    options, rule = fleet.options, fleet.criteria[parameter]
    columns = (column for table in fleet.tables for column in table.columns if column.role == "limit")
    found = dict.fromkeys(f"the column {one.header!r}" for one in columns if one.parameter in ("", parameter))
    sources = [" and ".join(found)] * bool(found)
    if options.limit is not None:
        sources.append(f"the limit of {figure(options.limit, 6)} that was given for all")
    elif rule.states("limit"):
        named = isinstance(options.criteria, str | os.PathLike)
        sources.append(f"the criteria in {argument('criteria', options.criteria)}" if named else "the criteria")
    return "; where that is blank, ".join(sources) or "the readings' table"


def settings(plan: Plan) -> list[tuple[str, str]]:
    """What it takes to make the plan again: the call, how the files were read, the settings and the versions."""
    lines = []
    if plan.call:
        lines.append(("Command" if is_command_line() else "Call", spelt_call(plan.call, is_command_line())))
    usual = vars(ReadOptions())
    given = {name: argument(name, value) for name, value in vars(plan.forecast.fleet.options).items()}
    read = [f"{name}={text}" for name, text in given.items() if text != argument(name, usual[name])]
    versions = (f"{name} {version(name)}" for name in _LIBRARIES)
    return [
        *lines,
        ("Reading options", ", ".join(read) or "none were given"),
        ("Settings", "; ".join(_plan_settings(plan))),
        ("Versions", ", ".join([f"wearcast {version('wearcast')}", f"Python {platform.python_version()}", *versions])),
    ]


def _plan_settings(plan: Plan) -> Iterator[str]:
    """As they were applied, defaults included."""
    clock, prices, unit = plan.clock, plan.prices, plan.forecast.fleet.time_unit or "time units"
    yield f"accepted risk {level(plan.risk)}"
    dates = [distinct_dates(clock, ahead) for ahead in clock.overhauls.T]
    if all(len(found) == 1 for found in dates):
        yield f"overhauls on {', '.join(found.pop() for found in dates)}"
    else:
        yield f"overhauls {', '.join(map(_range, clock.overhauls.T))} {unit} from now"
    if prices.has_replacement:
        yield f"replacement cost {_range(prices.replacement)}"
    if prices.has_consequence:
        yield f"{'failure cost' if prices.is_money else 'relative consequence'} {_range(prices.failure)}"
    if prices.inspection is not None:
        yield f"inspection cost {_range(prices.inspection)}"
    if plan.budget is not None:
        yield f"budget {figure(plan.budget, 9)}"
    if plan.settings.inspections is not None:
        yield f"at most {plan.settings.inspections:,} inspections"


def longest_intervals(fleet: Fleet) -> str:
    """The caps on the time between inspections; empty if there are none."""
    caps = fleet.max_interval[np.isfinite(fleet.max_interval)]
    return f"{_range(caps)} {fleet.time_unit}".rstrip() if len(caps) else ""


def _entry(entry: float | str) -> str:
    return f"from the column {entry!r}" if isinstance(entry, str) else figure(entry, 6)


def _range(numbers: Floats) -> str:
    ends = (np.fmin.reduce(numbers), np.fmax.reduce(numbers))
    return " to ".join(dict.fromkeys(figure(float(end), 6) for end in ends))
