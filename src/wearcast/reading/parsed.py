"""A table's rows of data, with their elements, their parameters and their faults. `verify` and `apply` share it."""

import datetime

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints, Texts, extreme_by, join_notes
from wearcast.errors import InputError
from wearcast.fleet.rows import blanks
from wearcast.reading import data_rows as body
from wearcast.reading.cells import ParsedCells
from wearcast.reading.diameters import derive
from wearcast.reading.grades import read_grades
from wearcast.reading.layout import Layout
from wearcast.reading.name_prefixes import titled_names
from wearcast.tables.grid import Grid
from wearcast.tables.numbers import Cells, cells_of
from wearcast.tables.texts import is_text, labels


def tomorrow() -> float:
    return (datetime.date.today() - datetime.date(1970, 1, 1)).days + 1.0


def mistyped_years(days: Floats, dated: Bools, element: Ints, elements: int) -> Bools:
    """Of the `dated` rows, those in the future. They would make wear look slow, and move the whole plan's present."""
    future = (days > tomorrow()) & dated
    # Many such dates are no slip: the fleet is made up, or the computer's clock is wrong.
    return future & (len(np.unique(element[future])) <= max(1, elements / 10) and 2 * future.sum() < dated.sum())


class ParsedTable(ParsedCells):
    """Each array has an entry for every row under the header. `keep` marks the rows of data."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        super().__init__(grid, layout)
        self.fault: Texts | None = None
        self.half_range: dict[int, Floats] = {}
        diameters = [place for source in layout.diameters.values() for place in source.measured]
        measures = set(layout.measures.values())
        for place in layout.readings.keys() - diameters:
            if is_text(self.column(place)) if "grade" in measures else "" in measures and self.cells[place].bad.any():
                self.cells[place], self.half_range[place] = read_grades(self, place)
        self.element, self.spelt = body.spelt_names(grid, layout)
        self.names = self.spelt.to_numpy(zero_copy_only=False)
        clocks, values = (
            [self.cells[place] for place in places] for places in (layout.clocks, [*layout.readings, *diameters])
        )
        self.timed, self.read = (self.any_of(~np.isnan(cells.values) for cells in group) for group in (clocks, values))
        self.read = self.read if layout.readings else self.timed  # in failure records, every row is an inspection
        junk = self.any_of(cells.bad for cells in (*clocks, *values))
        self.keep = body.data_rows(grid, layout, self.element, self.names, self.timed, self.read, junk)
        self.keep[list(layout.figures)] = False
        self.titles = np.zeros(len(self.row), bool)  # the rows that are known to be titles
        self.titles[list(layout.blocks)] = True
        self.keep &= ~self.titles
        self.skipped = ~self.keep & ((self.element >= 0) | self.timed | self.read | junk)
        self._check_readable()
        body.check_no_table_above(grid, layout)
        self.shifted = self._shifted()
        self._fill_merged()
        if layout.options.name_prefix == "title":
            found = titled_names(grid, layout, self.element, self.names, self.keep, ~(self.timed | self.read))
            self.element, self.names, self.titles = found
            self.spelt, self.keep = self.spelt[:0], self.keep & ~self.titles
        self.skipped &= ~self.titles
        self.derived = {
            source.carrier: derive(self, source, self.element, self.keep) for source in layout.diameters.values()
        }
        self.cells |= {place: cells_of(one.value.copy()) for place, one in self.derived.items()}
        self.parameter, self.parameters = self._parameters()

    @property
    def first_times(self) -> Floats:
        """Those of the first column of readings, or of failure records."""
        layout = self.layout
        return self.times(next(iter(layout.readings))) if layout.readings else self.cells[layout.clocks[0]].values

    @property
    def first_readings(self) -> Floats:
        place = next(iter(self.layout.readings), None)
        return np.full(len(self.row), np.nan) if place is None else self.cells[place].values

    def walls(self) -> tuple[Floats, Floats]:
        """For each row, the thickest wall that is known of its element, and the thinnest that the row has."""
        layout = self.layout
        read = [self.cells[place].values for place in layout.readings]
        given = [np.full(len(self.row), np.nan), *(self.cells[place].values for place in layout.places("initial"))]
        thickest, initial = (
            extreme_by(np.fmax, self.element, np.fmax.reduce(walls), len(self.names) + 1)[self.element]
            for walls in (read, given)
        )
        initial = np.where(np.isnan(initial), layout.options.initial or np.nan, initial)
        return np.fmax(thickest, initial), np.fmin.reduce(read)

    def series(self, rows: Bools | Ints | slice = slice(None)) -> Ints:
        """A number for each element and parameter."""
        return self.element[rows].astype(np.int64) * len(self.parameters) + self.parameter[rows]

    def marked(self, places: Ints | pd.Index) -> Bools:
        return np.bincount(places, minlength=len(self.row)) > 0

    def add_fault(self, chosen: Bools, text: Texts | str) -> None:
        if chosen.any():
            added = blanks(len(chosen))
            added[chosen] = text
            self.fault = added if self.fault is None else join_notes(self.fault, added)

    def doubt_cells(self, place: int, chosen: Bools, text: str) -> None:
        """Add a fault that quotes the cell, and says `text` of it, to each of the chosen rows of data."""
        chosen = chosen & self.keep
        self.add_fault(chosen, self.quoted(place, chosen) + text)

    def _check_readable(self) -> None:
        """A column with nothing readable in it is the wrong column, not a run of bad cells."""
        layout, name = self.layout, self.grid.name
        clocks = [] if self.stamps else layout.clocks
        for places, good, word in ((clocks, self.timed, self.clock_word), (layout.readings, self.read, "number")):
            for place in () if (good & self.keep).any() else places:
                self.refuse_column(place, self.cells[place].bad, word)
        if not self.keep.any():
            raise InputError(f"{name}: has a header but no rows")
        if clocks and not self.timed.any() and (self.read.any() or not layout.readings):
            raise InputError(f"{name}: the column {layout.columns[clocks[0]].header!r} is empty")

    def _shifted(self) -> Bools:
        shifted = body.overlong(self.grid, self.layout) & self.keep
        if shifted.sum() > self.keep.sum() / 5:
            fix = "put numbers such as 19,4 in quotes, or separate cells by semicolons"
            raise InputError(
                f"{self.grid.name}, row {self.row[np.argmax(shifted)]}: has more cells than the header; {fix}"
            )
        self.add_fault(shifted, "more cells than the header (a decimal comma?), set aside")
        return shifted

    def _fill_merged(self) -> None:
        """Merged cells, saved as CSV, leave a name or a time in the first of their rows alone."""
        clock, keep, nameless = self.layout.clock, self.keep, self.element < 0
        merged = bool(nameless.any()) and body.is_merged(self.element, keep)
        if clock is not None and not self.timed.all():
            values, bad = self.cells[clock]
            above = body.last_filled(self.timed | bad | (merged & ~(nameless & keep)))
            shared = (nameless & keep & ~self.timed).sum() > (nameless & keep).sum() / 3
            if shared if merged else self._spans_rounds(above):
                self.cells[clock] = Cells(values[above], bad)
        if merged:
            self.element = body.filled_down(np.where(keep, self.element, -1))
        if (nameless := (self.element < 0) & keep).any():
            if not (keep & ~nameless).any():
                header = self.layout.columns[self.layout.element[0]].header
                raise InputError(f"{self.grid.name}: the column {header!r} is empty")
            self.element = np.where(nameless, len(self.names), self.element)
            self.names = np.append(self.names, body.UNNAMED)
            self.add_fault(nameless, "the element is not named")

    def _spans_rounds(self, above: Ints) -> bool:
        """A merged time may span a round of inspection: several elements, each once, which the next round repeats."""
        read = self.keep & self.read
        if (read & ~self.timed).sum() < read.sum() / 2:
            return False
        rounds = pd.DataFrame({"round": above, "element": self.element})[read]
        sizes, repeated = rounds.groupby("round").size(), rounds["element"].duplicated().any()
        return bool(len(sizes) > 1 and sizes.min() > 1 and repeated and not rounds.duplicated().any())

    def _parameters(self) -> tuple[Ints, list[str]]:
        """The parameter of each row, where a header does not name it."""
        layout, keep = self.layout, self.keep
        codes, texts = labels(self.column(layout.places("parameter")[0])) if layout.labels else (None, blanks(0))
        if codes is None or not (codes[keep] >= 0).any():
            return np.zeros(len(keep), np.int32), [layout.parameter]
        recode, names = pd.factorize(np.array([layout.labels[text] for text in texts], object))
        codes = np.append(recode, -1).astype(np.int32)[body.unmerged(codes, keep)]
        if (blank := (codes < 0) & keep).any():
            used = np.bincount(codes[keep & ~blank])
            if np.count_nonzero(used) > 1:
                self.add_fault(blank, "the parameter is not named, set aside")
                for place in layout.readings:
                    self.set_aside(place, blank)
            own = np.full(self.element.max() + 2, np.argmax(used))
            own[self.element[codes >= 0]] = codes[codes >= 0]
            codes = np.where(blank, own[self.element], codes)
        return codes, list(names)
