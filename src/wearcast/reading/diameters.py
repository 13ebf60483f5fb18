"""Strain and ovality, in per cent, from the diameters that a laboratory records."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints, Texts, join_notes
from wearcast.errors import InputError
from wearcast.fleet.rows import blanks
from wearcast.reading.cells import ParsedCells
from wearcast.reading.layout import Diameters

# No pipe shrinks by this many per cent. Such a slip would otherwise hide behind the strain of another plane.
_SHRINKAGE = 10.0
# Decimals that are kept, so that a strain which is at its limit on paper is so here too.
_DECIMALS = 12


class Derived(NamedTuple):
    """For each row of a table."""

    value: Floats
    fault: Texts
    remark: Texts
    extra: dict[str, Floats]  # for `Rows.extra`


def derive(table: ParsedCells, source: Diameters, elements: Ints, keep: Bools) -> Derived:
    """Strain is the greatest `100 (D - D0) / D0` of the planes; ovality is `200 (Dmax - Dmin) / (Dmax + Dmin)`."""
    at = _in_order(table, source, elements, keep)
    element, fault, remark = elements[at], blanks(len(table.row)), blanks(len(table.row))

    def say(notes: Texts, chosen: Bools, place: int, text: str) -> None:
        rows = at[chosen]
        notes[rows] = join_notes(notes[rows], blanks(len(rows)) + text.format(repr(table.layout.columns[place].header)))

    def sizes(places: tuple[int, ...]) -> Floats:
        found = np.column_stack([table.cells[place].values[at] for place in places])
        for place, size in zip(places, found.T, strict=True):
            values, bad = table.cells[place]
            if bad[at].any() and np.isnan(values).all():
                table.refuse_column(place, bad, "number")
            say(fault, bad[at] | (size <= 0), place, "the cell under {} is no diameter, set aside")
        return np.where(found > 0, found, np.nan)

    measured, extra = sizes(source.measured), {}
    lacking = np.isnan(measured) & ~np.isnan(measured).all(axis=1, keepdims=True)
    if source.baselines:
        written = sizes(source.baselines)
        baseline = _filled(written, element)
        strain = 100 * (measured - baseline) / baseline
        for plane, (place, base) in enumerate(zip(source.measured, source.baselines, strict=True)):
            bare, shrunk = ~np.isnan(measured[:, plane]) & np.isnan(baseline[:, plane]), strain[:, plane] < -_SHRINKAGE
            if bare.any() and np.isnan(written[:, plane]).all():
                cause = f"the column {table.layout.columns[base].header!r} has no baseline, here or in any row"
                raise InputError(f"{table.grid.name}, row {table.row[at[bare]].min()}: {cause}")
            say(fault, bare, base, "the element has no baseline under {}, so that plane is set aside")
            say(fault, shrunk, place, "the diameter under {} is far below its baseline, set aside")
        strain[strain < -_SHRINKAGE] = np.nan
        value = np.fmax.reduce(strain, axis=1)
        # Without the plane that governs, the row would show a recovery.
        value[np.fmax.reduce(_filled(strain, element), axis=1) > value] = np.nan
        # One number that changes with any baseline, even if two are swapped.
        extra["baseline"] = np.nan_to_num(baseline) @ np.sqrt(np.arange(len(source.baselines)) + 1)
        extra["own baseline"] = (np.isnan(written) == np.isnan(baseline)).all(axis=1)
        expected = ~np.isnan(baseline)
    else:
        value, expected = 200 * np.ptp(measured, axis=1) / measured.sum(axis=1), np.ones_like(lacking)
    times = pd.Series(np.where(np.isnan(measured).all(axis=1), np.nan, np.arange(len(at))))
    latest = (times == times.groupby(element).transform("max")).to_numpy()
    for plane, place in enumerate(source.measured):
        grave = lacking[:, plane] & expected[:, plane] & latest
        say(fault, grave, place, "the latest inspection has no diameter under {}")
        say(remark, lacking[:, plane] & ~grave, place, "no diameter under {}")

    def by_row(numbers: Floats) -> Floats:
        return pd.Series(numbers, at, float).reindex(range(len(fault))).to_numpy()

    return Derived(by_row(value.round(_DECIMALS)), fault, remark, {name: by_row(x) for name, x in extra.items()})


def _in_order(table: ParsedCells, source: Diameters, elements: Ints, keep: Bools) -> Ints:
    """The rows of data by element and time. Hours may start again beside the baseline of a new part."""
    at = np.flatnonzero(keep)
    element, time = elements[at], table.times(source.carrier)[at]
    step = pd.Series(time).groupby(element).diff()
    written = table.any_of(~np.isnan(table.cells[place].values) for place in source.baselines)[at]
    restarts = (step < 0) & written & (step > 0).groupby(element).transform("any")
    # Rows that are merely out of order fall back in time without a baseline too.
    restarts &= ~((step < 0) & ~written).groupby(element).transform("any") & bool(table.layout.places("renewed"))
    return at[np.lexsort([time, restarts.groupby(element).cumsum(), element])]


def _filled(numbers: Floats, element: Ints) -> Floats:
    """A blank takes the element's number before it or, failing that, after it."""
    return pd.DataFrame(numbers).groupby(element).ffill().groupby(element).bfill().to_numpy()
