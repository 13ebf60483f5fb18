"""The readings that a saved model was trained on, kept beside it so that an update forgets none of them.

Elements are known by a hash of their names.
"""

import hashlib
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Texts, offsets_of
from wearcast.config import parse_config
from wearcast.errors import InputError
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.events import NO_EVENTS
from wearcast.fleet.failure_log import FailureLog
from wearcast.fleet.fleet import OPTIONAL_PER_SERIES, PER_READING, Fleet
from wearcast.fleet.options import ReadOptions
from wearcast.fleet.rows import blanks
from wearcast.forecasting.contract import arrays_under, prefixed
from wearcast.forecasting.fitted import Extras
from wearcast.forecasting.lifetimes.series import by_element
from wearcast.forecasting.reading_defaults import SavedOptions

MOST_SERIES = 20_000  # of one parameter; no model learns from more
_NUMBERS = ("initial", "limit", "direction", "origin", "now", "horizon", "doubtful", "offsets", "time", "value", "load")
# Saved only where some are known; folders of format 1 have none.
_OPTIONAL = (*OPTIONAL_PER_SERIES, "starts")
LIFETIMES = "lifetimes"
_LOG = ("offsets", "time", "kind", "signals")
YEAR = np.timedelta64(31_557_600, "s")


class _Index(SavedOptions):
    """The names behind the arrays, and the options that describe the plant and not the file."""

    parameters: list[str] = []  # noqa: RUF012
    groups: list[str] = []  # noqa: RUF012
    covariates: list[str] = []  # noqa: RUF012
    categories: dict[str, list[str]] = {}  # noqa: RUF012
    signals: list[str] = []  # noqa: RUF012


class Merged(NamedTuple):
    fleet: Fleet
    new: Bools  # for each reading: the model has not seen it


def hashed(fleet: Fleet) -> Fleet:
    """The fleet with its elements under the names that the saved readings have."""
    return replace(fleet, element=hashed_names(fleet.element), events=NO_EVENTS, calendar=None)


def pack_training_data(options: ReadOptions, fleet: Fleet | None = None, lifetimes: Fleet | None = None) -> Extras:
    """What to save beside a model: how its file was read and, if given, the `hashed` fleet.

    Its failure log goes apart, as `lifetimes`, with one series for each element.
    """
    if lifetimes is None and fleet is not None and fleet.failure_log:
        lifetimes = by_element(fleet)
    arrays, index = _packed(options, None if fleet is None else fleet.of_wear())
    if lifetimes is None:
        return Extras(arrays, {"memory": index})
    more, own = _packed(options, lifetimes)
    return Extras(arrays | prefixed(more, f"{LIFETIMES}/"), {"memory": index, LIFETIMES: own})


def _packed(options: ReadOptions, fleet: Fleet | None) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    index = _Index.of(options)
    if not fleet:
        return {}, index.model_dump(mode="json")
    # The lowest hashes are a random sample, and the same one at each update.
    kept = [rows[np.argsort(fleet.element[rows], kind="stable")[:MOST_SERIES]] for _, rows in fleet.by_parameter()]
    fleet = fleet.take(np.concatenate(kept))
    (parameter, parameters), (group, groups) = pd.factorize(fleet.parameter), pd.factorize(fleet.group)
    arrays = {name: getattr(fleet, name) for name in _NUMBERS} | {"parameter": parameter, "group": group}
    arrays |= {name: getattr(fleet, name) for name in _OPTIONAL if not np.isnan(getattr(fleet, name)).all()}
    arrays["element"] = np.array([int(name, 16) for name in fleet.element], np.uint64)
    arrays["epoch"] = fleet.epoch.astype("datetime64[s]").view(np.int64)
    arrays["covariates"] = np.reshape(list(fleet.covariates.values()), (len(fleet.covariates), len(fleet)))
    names = {"parameters": list(parameters), "groups": list(groups), "covariates": list(fleet.covariates)}
    coded = {name: pd.factorize(labels) for name, labels in sorted(fleet.categories.items())}
    # Numbered, since a header may hold anything.
    arrays |= {f"category_{place}": codes for place, (codes, _) in enumerate(coded.values())}
    categories = {name: list(labels) for name, (_, labels) in coded.items()}
    if log := fleet.failure_log:
        arrays, names["signals"] = arrays | {f"log_{name}": getattr(log, name) for name in _LOG}, list(log.names)
    return arrays, index.model_copy(update={**names, "categories": categories}).model_dump(mode="json")


def unpack_training_data(extras: Extras | None, source: str, part: str = "memory") -> Fleet | None:
    """The `hashed` fleet that a model was trained on, or its `LIFETIMES`, if it was saved with it."""
    if extras is None or part not in extras.info:
        return None
    index = parse_config(extras.info[part], _Index, f"{source}: its training data")
    if not index.parameters:
        return None
    arrays = arrays_under(extras.arrays, f"{LIFETIMES}/") if part == LIFETIMES else extras.arrays
    try:
        log = {name: arrays[f"log_{name}"] for name in _LOG if "log_time" in arrays}
        blank, no = np.full(len(arrays["element"]), "", object), np.zeros(len(arrays["element"]), bool)
        return Fleet(
            element=np.array([f"{number:016x}" for number in arrays["element"].tolist()], object),
            parameter=np.array(index.parameters, object)[arrays["parameter"]],
            group=np.array(index.groups, object)[arrays["group"]],
            system=blank,
            note=blank,
            moving=no,
            defect=no,
            failure_log=FailureLog(**log, names=tuple(index.signals)) if log else None,
            epoch=arrays["epoch"].view("datetime64[s]"),
            covariates=dict(zip(index.covariates, arrays["covariates"], strict=True)),
            categories={
                name: np.array(labels, object)[arrays[f"category_{place}"]]
                for place, (name, labels) in enumerate(sorted(index.categories.items()))
            },
            criteria={name: index.criteria.get(name, Criterion()) for name in index.parameters},
            **{name: arrays[name] for name in (*_NUMBERS, *(arrays.keys() & _OPTIONAL))},  # type: ignore[arg-type]
        )
    except (KeyError, IndexError, ValueError) as error:
        raise InputError(f"{source}: the saved model is damaged: its readings are incomplete ({error!r})") from error


def merge(old: Fleet | None, fresh: Fleet) -> Merged:
    """One fleet from a remembered one and a `hashed` one that may repeat it, continue it, or be of other elements.

    Over the span of time that it covers, the fresh record of an element is the one that counts. A remembered
    series that it does not continue (another element of that name, or an earlier life) stays as a sister.
    """
    new = np.ones(len(fresh.time), bool)
    if old is None:
        return Merged(fresh, new)
    keys = [pd.MultiIndex.from_arrays([fleet.element, fleet.parameter]) for fleet in (old, fresh)]
    namesake = keys[1].get_indexer(keys[0])
    home, shift = len(fresh) + np.arange(len(old)), np.zeros(len(old))
    kept, origin, initial = np.ones(len(old.time), bool), fresh.origin.copy(), fresh.initial.copy()
    for was in np.flatnonzero((namesake >= 0) & (old.counts > 0) & (fresh.counts[namesake] > 0)):
        now = namesake[was]
        before, after = slice(*old.offsets[was : was + 2]), slice(*fresh.offsets[now : now + 2])
        lag = np.nan_to_num((old.epoch[was] - fresh.epoch[now]) / YEAR)
        time, slack = old.time[before] + lag, 1e-9 * np.abs(fresh.time[after]).max() + 0.004 * (lag != 0)
        twin = np.searchsorted(time, fresh.time[after] - slack).clip(max=len(time) - 1)
        shared = np.abs(time[twin] - fresh.time[after]) <= slack
        same = shared & np.isclose(old.value[before][twin], fresh.value[after], rtol=1e-9, atol=0)
        # Without an initial value, a file of later readings counts wear from its own first one.
        floating = fresh.origin[now] == fresh.time[after][0] and fresh.initial[now] == fresh.value[after][0]
        if shared.any():
            agrees = 2 * same.sum() > shared.sum()
        else:
            last, first = old.direction[was] * (
                np.array([old.value[before][-1], fresh.value[after][0]]) - old.initial[was]
            )
            renewed = last - first > max(last / 2, abs(old.limit[was] - old.initial[was]) / 10)
            agrees = fresh.time[after][0] > time[-1] and not renewed
        if agrees and (floating or abs(old.origin[was] + lag - fresh.origin[now]) <= slack):
            home[was], shift[was], new[after] = now, lag, ~same
            kept[before] = (time < fresh.time[after][0] - slack) | (time > fresh.time[after][-1] + slack)
            if floating and old.origin[was] + lag < origin[now]:
                origin[now], initial[now] = old.origin[was] + lag, old.initial[was]

    apart = home >= len(fresh)
    element = old.element.copy()
    displaced = np.flatnonzero(apart & (namesake >= 0))
    element[displaced] = hashed_names(
        np.array([f"{element[n]} {old.last_time[n]} {len(old)}" for n in displaced], object)
    )
    fresh, old = replace(fresh, origin=origin, initial=initial), replace(old, element=element)
    old = replace(old, time=old.time + shift[old.series]).keep(kept)
    both = joined(fresh, old)
    series = np.concatenate([fresh.series, home[old.series]])
    order = np.lexsort([both.time, series])
    offsets = offsets_of(np.bincount(series, minlength=len(both)))
    both = replace(both, offsets=offsets, **{name: getattr(both, name)[order] for name in PER_READING})
    for labels in both.categories.values():  # a later file need not repeat what an element is made of
        continued = home[~apart]
        labels[continued] = np.where(labels[continued] != "", labels[continued], labels[len(fresh) :][~apart])
    # The series left out are empty, so no reading moves.
    both = both.take(np.concatenate([np.ones(len(fresh), bool), apart]))
    return Merged(both, np.concatenate([new, np.zeros(len(old.time), bool)])[order])


def joined(first: Fleet, second: Fleet) -> Fleet:
    arrays = [field.name for field in fields(first) if isinstance(getattr(first, field.name), np.ndarray)]
    both = {name: np.concatenate([getattr(first, name), getattr(second, name)]) for name in arrays}
    both["offsets"] = offsets_of(np.concatenate([first.counts, second.counts]))
    unknown, texts = np.full(len(second), np.nan), {**first.categories, **second.categories}
    numbers = {name: x for name, x in first.covariates.items() if name not in texts}
    return replace(
        first,
        covariates={name: np.append(x, second.covariates.get(name, unknown)) for name, x in numbers.items()},
        categories={name: np.append(_labels(first, name), _labels(second, name)) for name in texts},
        criteria={**second.criteria, **first.criteria},
        **both,  # type: ignore[arg-type]
    )


def _labels(fleet: Fleet, name: str) -> Texts:
    return fleet.labels(name) if name in {**fleet.covariates, **fleet.categories} else blanks(len(fleet))


def hashed_names(names: Texts) -> Texts:
    return np.array(
        [hashlib.blake2b(name.encode(errors="replace"), digest_size=8).hexdigest() for name in names], object
    )
