"""What one column of a table shows about another: mixed units, settings of one parameter, names that look alike."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from wearcast.arrays import Bools, Ints, Texts
from wearcast.errors import InputError
from wearcast.fleet.rows import Rows
from wearcast.reading.layout import Layout
from wearcast.tables.grid import Grid
from wearcast.tables.similar_names import look_the_same, similar_pairs
from wearcast.tables.texts import distinct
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


def with_similar_names(rows: Rows) -> Rows:
    """One history may be split between two names that look alike. It is doubtful if one ends as the other begins."""
    pairs = similar_pairs(pa.array(rows.elements, pa.string()) if rows.spelt is None else rows.spelt)
    if not pairs:
        return rows
    when = rows.extra.get("date", rows.time)
    read = pd.DataFrame({"element": rows.element, "when": np.where(np.isnan(rows.value), np.nan, when)}).dropna()
    spans = read.groupby("element")["when"].agg(["min", "max", "idxmin", "idxmax"]).to_dict("index")
    faults, remarks = {}, {}
    for pair in filter(lambda pair: pair[0] in spans and pair[1] in spans, pairs):
        first, second = sorted(pair, key=lambda element: (spans[element]["min"], spans[element]["max"]))
        old, new, names = spans[first], spans[second], rows.elements[[first, second]]
        if old["max"] <= new["min"] and old["min"] < new["min"] and old["max"] < new["max"]:
            fix = "if they are one, give them one name"
            faults[old["idxmax"]] = f"read as another element than {names[1]!r}, whose readings follow these; {fix}"
            faults[new["idxmin"]] = f"read as another element than {names[0]!r}, whose readings end before; {fix}"
        elif look_the_same(*names):
            remarks[spans[pair[1]]["idxmin"]] = f"read as another element than {rows.elements[pair[0]]!r}"
    rows = rows.with_note("fault", np.array(list(faults), int), np.array(list(faults.values()), object))
    return rows.with_note("remark", np.array(list(remarks), int), np.array(list(remarks.values()), object))
