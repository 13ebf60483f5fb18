"""What one part of the input shows about another: units that differ, and names that look alike."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa

from wearcast.errors import InputError
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.rows import Rows
from wearcast.reading.layout import Layout
from wearcast.reading.parsed import ParsedTable
from wearcast.reading.questions import Question
from wearcast.tables.similar_names import look_the_same, similar_pairs
from wearcast.tables.texts import distinct
from wearcast.tables.words import unit_of

_UNIT_HEADER = r"(?i)(\w+[ _])?(units?|uom)( of measure\w*)?|[ео]д\w*\.? ?(изм|вим)\w*\.?"


class AgreedUnits:
    """Nothing is converted, so all that name a unit must name the same one."""

    def __init__(self, criteria: Mapping[str, Criterion]) -> None:
        self.time, self._criteria = "", criteria
        self._first: dict[str, tuple[str, str]] = {}
        for name, rule in criteria.items():
            self._agree(repr(name), unit_of(rule.unit, False), "the criteria")

    def check(self, table: str, layout: Layout, only: str) -> None:
        """`only` is the table's parameter, if it has one alone."""
        self._agree("time", "dates" if layout.dated else "operating time", table, "clock")
        self._agree("time", layout.time_unit, table)
        self.time = self.time or layout.time_unit
        for column in (one for one in layout.columns if one.role in ("value", "initial", "limit")):
            for parameter in filter(None, (not layout.labels and column.parameters) or [only]):
                self._agree(repr(parameter), column.unit, f"{column.header!r} of {table}")
        for name, rule in self._criteria.items():
            for key, header in vars(rule.pipe).items() if rule.pipe else ():
                if header in layout.design and key in ("diameter", "allowance", "structural_minimum"):
                    self._agree(repr(name), layout.columns[layout.design[header]].unit, f"{header!r} of {table}")

    def _agree(self, what: str, unit: str, where: str, key: str = "") -> None:
        if unit:
            first, there = self._first.setdefault(key or what, (unit, where))
            if unit != first:
                first, unit = ("inches" if name == "in" else name for name in (first, unit))
                fix = "convert one of them" + ", or leave its column out with --ignore" * (what != "time")
                raise InputError(f"{what} is in {first} in {there}, but in {unit} in {where}; {fix}")


def mixed_units(table: ParsedTable) -> Iterator[Question]:
    """A column of units is not used, but it can show that some rows are in another."""
    layout = table.layout
    for place in (at for at in layout.places("unused") if re.fullmatch(_UNIT_HEADER, layout.columns[at].header)):
        codes, texts = distinct(table.column(place))
        # An element with a limit of its own may have a unit of its own.
        for of_time in (True,) if layout.places("limit") else (True, False):
            named = np.array([unit_of(text, of_time) for text in texts.to_pylist()], object)
            if len(set(named) - {""}) > 1:
                units = pd.Series(named[codes])[table.keep & (named != "")[codes]]
                usual = units.groupby(table.parameter[units.index]).transform(lambda own: own.value_counts().index[0])
                said = "the unit is " + units + " here but " + usual + " in other rows; nothing is converted"
                if len(said := said[units != usual]):
                    yield Question(said.iloc[0], rows=table.marked(said.index), notes=said.to_numpy(object))


def with_similar_names(rows: Rows) -> Rows:
    """One history may be split between two names that look alike. It is doubtful if one ends as the other begins."""
    pairs = similar_pairs(pa.array(rows.elements, pa.string()) if rows.spelt is None else rows.spelt)
    if not pairs:
        return rows
    when = rows.days() if rows.dated else rows.time
    blank = np.isnan(rows.value)
    read = pd.DataFrame({"element": rows.element, "when": np.where(blank & ~blank.all(), np.nan, when)}).dropna()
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
