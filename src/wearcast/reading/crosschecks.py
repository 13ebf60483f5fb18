"""What one column of a table shows about another: mixed units, settings of one parameter, names that look alike."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from wearcast.arrays import Bools, Ints, Texts, join_notes
from wearcast.errors import InputError
from wearcast.fleet.rows import Rows, blanks
from wearcast.reading.layout import Layout
from wearcast.tables.grid import Grid
from wearcast.tables.texts import distinct, twins_of
from wearcast.tables.vocabulary import kind_of, kind_of_setting, unit_of

_UNIT_HEADER = r"(?i)(\w+[ _])?(units?|uom)( of measure\w*)?|[ео]д\w*\.? ?(изм|вим)\w*\.?"


def mixed_units(grid: Grid, layout: Layout, parameter: Ints, keep: Bools) -> Iterator[tuple[Bools, Texts]]:
    """A column of units is not used, but it can show that some rows are in another: those, and a note for each."""
    for place, header in enumerate(layout.headers):
        if place in layout.used or place in layout.ignored or not re.fullmatch(_UNIT_HEADER, header.text):
            continue
        codes, texts = distinct(grid.column(place, layout.start))
        # An element with a limit of its own may have a unit of its own.
        for of_time in (True,) if "limit" in layout.others else (True, False):
            named = np.array([unit_of(text, of_time) for text in texts.to_pylist()], object)
            if len(set(named) - {""}) > 1:
                units = pd.Series(named[codes])[keep & (named != "")[codes]]
                usual = units.groupby(parameter[units.index]).transform(lambda own: own.value_counts().index[0])
                odd = (units != usual).reindex(range(len(keep)), fill_value=False).to_numpy()
                said = "the unit is " + units + " here but " + usual + " in other rows; nothing is converted"
                yield odd, said[units != usual].to_numpy(object)


def with_own_settings(grid: Grid, layout: Layout, rows: Rows) -> Rows:
    """Among several parameters, `Nominal thickness` is the initial value of the wall alone."""
    extra = dict(rows.extra)
    for role in ("initial", "limit"):
        if role not in layout.others or len(rows.parameters) < 2:
            continue
        header = layout.headers[layout.others[role]].text
        kind, kinds = kind_of_setting(header), [kind_of(name) for name in rows.parameters]
        if "parameter" in layout.others:
            # Each row has its own cell, so only a number that merely repeats the wall's is not its own.
            own = np.array([other == kind for other in kinds])[rows.parameter] & bool(kind)
            theirs = np.full(len(rows.elements), np.nan)
            np.fmax.at(theirs, rows.element[own], extra[role][own])
            foreign = np.array([other not in ("", kind) for other in kinds])[rows.parameter]
            extra[role] = np.where(foreign & (extra[role] == theirs[rows.element]), np.nan, extra[role])
            continue
        if not kind or kind not in kinds:
            fix = f"name the parameter in that header, or give --columns {role}= to ignore it"
            raise InputError(f"{grid.name}: {header!r} may be the {role} of any of several parameters; {fix}")
        extra[role] = np.where((np.array(kinds) == kind)[rows.parameter], extra[role], np.nan)
    return replace(rows, extra=extra)


def with_twins(rows: Rows) -> Rows:
    """Remark on names that look alike, since one history may be split between them."""
    twins = twins_of(pa.array(rows.elements, pa.string()) if rows.spelt is None else rows.spelt)
    if (twins < 0).all():
        return rows
    at = np.unique(rows.element, return_index=True)[1][twins >= 0]
    remark = blanks(len(rows))
    remark[at] = [f"read as another element than {name!r}" for name in rows.elements[twins[twins >= 0]]]
    return replace(
        rows, extra={**rows.extra, "remark": join_notes(rows.extra.get("remark", blanks(len(rows))), remark)}
    )
