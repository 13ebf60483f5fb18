"""The doubts that a model adds to those found in the file."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Texts, join_notes
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.histories import Scaling

# Which series, the note, and whether it bars the status `ok`.
Doubt = tuple[Bools, str | Texts, bool]

FEW_SISTERS = 3
_FOR_A_RATE = "give --commissioned with --initial, or a second reading"


def model_notes(
    fleet: Fleet, unfamiliar: Bools, sisters: Mapping[str, int] | None, *, reads_signals: bool
) -> tuple[Texts, Bools]:
    """Each series' whole note, and whether it is doubtful. `sisters` is None for a model that uses none."""
    # With signals, the failures that the readings miss have a forecast of their own.
    doubts = series_doubts(replace(fleet, missed_damage={}) if reads_signals else fleet, unfamiliar, sisters)
    unjudged = np.full(len(fleet), fleet.has_signals and not reads_signals)
    return with_doubts(fleet.note, fleet.doubtful, [*doubts, (unjudged, "this model does not judge its signals", True)])


def with_doubts(note: Texts, doubtful: Bools, doubts: Iterable[Doubt]) -> tuple[Texts, Bools]:
    for chosen, text, serious in doubts:
        if chosen.any():
            note = join_notes(note, np.where(chosen, np.asarray(text, object), ""))
            doubtful = doubtful | (chosen & serious)
    return note, doubtful


def series_doubts(fleet: Fleet, unfamiliar: Bools, sisters: Mapping[str, int] | None) -> list[Doubt]:
    in_service = np.bincount(fleet.series, fleet.time > fleet.origin[fleet.series], len(fleet))
    seen = np.zeros(len(fleet), int)
    for parameter, rows in fleet.by_parameter():
        seen[rows] = sisters[parameter] if sisters else 0
    # Only a renewal gives a series without readings an origin. That part is as new, whatever is not known of it.
    unread = (fleet.counts == 0) & (fleet.origin <= 0)
    unworn = (in_service == 0) & ~unread & ((fleet.counts > 0) | ~fleet.doubtful)
    blind = (in_service == 0) & (seen == 0)
    few = (seen > 0) & (seen < FEW_SISTERS)
    placeholder = "" if sisters is None else " and the life is a placeholder"
    as_new = (in_service > 0) & (fleet.beta <= 0)
    wear = np.append(fleet.wear, 0.0)
    losing = (fleet.counts > 1) & (wear[fleet.offsets[1:] - 1] > wear[fleet.offsets[:-1]])
    return [
        defect_found(fleet),
        (fleet.room <= 0, "starts at or beyond its limit", True),
        (unread & ~fleet.doubtful, "no usable reading", True),
        (unworn & ~blind, "no reading in service: this is the fleet's forecast for a new element", False),
        (blind, f"no reading in service, so the rate of wear is unknown{placeholder}: {_FOR_A_RATE}", True),
        ((in_service == 1) & (fleet.counts == 1), "one reading only", False),
        ((in_service == 1) & (fleet.counts > 1), "one reading only after that at the start", False),
        (as_new & ~losing, "no wear shows in the last reading", False),
        (as_new & losing, "wearing, though it still reads better than its initial value", False),
        (few, f"fewer than {FEW_SISTERS} like elements: the band rests mostly on assumptions", False),
        (unfamiliar, "far outside the data that the model has seen", True),
        *_of_failed_sisters(fleet),
    ]


def defect_found(fleet: Fleet) -> Doubt:
    return fleet.defect & ~fleet.failed, "an inadmissible defect was found", False


def _of_failed_sisters(fleet: Fleet) -> Iterator[Doubt]:
    for serious in (True, False) if fleet.missed_damage else ():
        said = {group: text for group, (text, doubtful) in fleet.missed_damage.items() if doubtful == serious}
        codes, groups = pd.factorize(fleet.group)
        texts = np.array([said.get(group, "") for group in groups], object)[codes]
        yield (texts != "") & ~fleet.failed & ~fleet.removed, texts, serious


def label_notes(fleet: Fleet, scalings: Mapping[str, Scaling], note: Texts) -> Texts:
    """`note`, with a remark for each label that the fit did not see."""
    for parameter, rows in fleet.by_parameter():
        for name, seen in scalings[parameter].categories.items():
            added = np.full(len(fleet), "", object)
            unseen = rows[~pd.Series(fleet.labels(name)[rows]).isin(seen)]
            added[unseen] = f"its {name} is blank, rare or new to the model, so the band allows for any"
            note = join_notes(note, added)
    return note
