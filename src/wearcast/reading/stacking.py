"""A table's columns of readings, one under another."""

from typing import Any

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Ints, Texts
from wearcast.fleet.rows import Rows
from wearcast.reading.parsed import ParsedTable
from wearcast.tables.texts import quoted


def stack(
    parsed: ParsedTable,
    keep: Bools,
    shifted: Bools,
    element: Ints,
    names: Texts,
    parameter: Ints,
    parameters: list[str],
) -> Rows:
    """Stack the columns of readings. A blank is kept only where its row, or the row's last inspection, would vanish."""
    layout = parsed.layout
    filled = [keep & (~np.isnan(values) | bad) for values, bad in (parsed.cells[one.place] for one in layout.readings)]
    empty = keep & ~parsed.any_of(filled)
    gaps, missed = _gaps(parsed, filled, keep), _missed(parsed, filled, keep & ~empty)
    pieces: list[tuple[Any, ...]] = []
    faults = []
    for number, (reading, chosen) in enumerate(zip(layout.readings, filled, strict=True)):
        if not chosen.all():
            chosen = chosen | gaps[number] | missed[number] | (empty & (number == 0))
        at = slice(None) if chosen.all() else np.flatnonzero(chosen)
        values, bad = parsed.cells[reading.place]
        places = range(len(keep)) if isinstance(at, slice) else at
        header = layout.headers[reading.place].text
        under = f" under {header!r}" * (len(filled) > 1)
        unread = [(bad[at], reading.place, f"{under} is not a number, set aside")]
        if reading.clock is None:
            time = np.where(filled[number][at] | bool(layout.survey), parsed.stamps[number], np.nan)
        else:
            time = parsed.cells[reading.clock].values[at]
            unread.append(
                (parsed.cells[reading.clock].bad[at], reading.clock, f" is not a {parsed.clock_word}, set aside")
            )
        code = np.full(len(places), len(parameters), np.int32) if reading.parameter else parameter[at]
        parameters = [*parameters, reading.parameter] if reading.parameter else parameters
        before = sum(len(piece[0]) for piece in pieces)
        for wrong, place, why in unread:
            if wrong.any():
                faults.append(
                    (
                        before + np.flatnonzero(wrong),
                        quoted(parsed.column(place), np.flatnonzero(chosen)[wrong]) + why,
                    )
                )
        value = np.where(shifted, np.nan, values)[at] if shifted.any() else values[at]
        pieces.append((places, code, time, value, gaps[number][at]))
    places, code, time, value, gap = pieces[0] if len(pieces) == 1 else map(np.concatenate, zip(*pieces, strict=True))

    source = at if len(pieces) == 1 else places
    extra = {name: column[source] for name, column in parsed.extra.items()}
    if parsed.fault is not None:  # said once, however many readings the row has
        extra["fault"] = np.where(pd.Index(places).duplicated(), "", parsed.fault[source])
    if gap.any():
        said = [f"no reading under {layout.headers[reading.place].text!r}" for reading in layout.readings]
        extra["remark"] = np.where(gap, np.array(said, object).repeat([len(piece[0]) for piece in pieces]), "")
    if layout.dated:
        extra["date"] = time
    recode, unique = pd.factorize(np.array(parameters, object))
    table, tables = np.zeros(len(places), np.int16), np.array([parsed.grid.name], object)
    rows = Rows(
        names,
        np.asarray(unique, object),
        tables,
        element[source],
        code if len(unique) == len(parameters) else recode.astype(np.int32)[code],
        table,
        parsed.row[source],
        time,
        value,
        extra,
    )
    for at_fault, text in faults:
        rows = rows.with_note("fault", at_fault, text)
    return rows


def _missed(parsed: ParsedTable, filled: list[Bools], keep: Bools) -> list[Bools]:
    """Where a row has several inspections, the blanks of those that are timed later than all its readings."""
    readings, missed = parsed.layout.readings, [np.zeros(len(keep), bool)] * len(filled)
    if len({reading.clock for reading in readings}) > 1:
        times = [
            parsed.stamps[k] if one.clock is None else parsed.cells[one.clock].values for k, one in enumerate(readings)
        ]
        latest = np.fmax.reduce([np.where(own, time, np.nan) for own, time in zip(filled, times, strict=True)])
        for number in {one.clock: k for k, one in enumerate(readings) if one.clock is not None}.values():
            missed[number] = keep & (times[number] > latest)
    return missed


def _gaps(parsed: ParsedTable, filled: list[Bools], keep: Bools) -> list[Bools]:
    """The blanks of a wide table that are worth a remark: an element in service missed what most others had."""
    gaps = [np.zeros(len(keep), bool)] * len(filled)
    if parsed.layout.wide and len({reading.parameter for reading in parsed.layout.readings}) == 1:
        seen = np.zeros(len(keep), bool)
        for stamp in np.unique(parsed.stamps):
            numbers = np.flatnonzero(parsed.stamps == stamp)
            inspected = parsed.any_of(filled[number] for number in numbers)
            if inspected.sum() > keep.sum() / 2:
                gaps[numbers[0]] = seen & ~inspected
            seen = seen | inspected
    return gaps
