"""From a grid and its layout to typed rows, one for each reading."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Ints
from wearcast.errors import InputError
from wearcast.fleet.options import ReadOptions
from wearcast.fleet.rows import Rows
from wearcast.reading import data_rows as body
from wearcast.reading.crosschecks import mixed_units, with_own_settings
from wearcast.reading.layout import Layout
from wearcast.reading.optional_columns import read_optional
from wearcast.reading.parsed import ParsedTable
from wearcast.reading.stacking import stack
from wearcast.reading.unused_columns import unused_numbers, unused_verdicts
from wearcast.reading.value_columns import parameter_named, parameter_of_kind
from wearcast.tables.grid import Grid
from wearcast.tables.numbers import Cells
from wearcast.tables.texts import labels, matches, quoted
from wearcast.tables.vocabulary import kind_of


def unpivot(grid: Grid, layout: Layout, options: ReadOptions, parameters: Sequence[str]) -> Rows:
    """`parameters` are the names in the criteria."""
    if len(grid) <= layout.start:
        raise InputError(f"{grid.name}: has a header but no rows")
    return _Table(grid, layout, options, parameters).rows()


class _Table(ParsedTable):
    def __init__(self, grid: Grid, layout: Layout, options: ReadOptions, parameters: Sequence[str]) -> None:
        super().__init__(grid, layout, options)
        self.parameters = parameters

    def rows(self) -> Rows:
        grid, layout = self.grid, self.layout
        element, spelt = body.spelt_names(grid, layout)
        names = spelt.to_numpy(zero_copy_only=False)
        clocks = [self.cells[place] for place in layout.clocks]
        values = [self.cells[reading.place] for reading in layout.readings]
        timed, read = (self.any_of(~np.isnan(cells.values) for cells in group) for group in (clocks, values))
        junk = self.any_of(cells.bad for cells in (*clocks, *values))
        keep = body.data_rows(grid, layout, element, names, timed, read, junk)
        self._check_readable(keep, timed, read)
        body.check_unique(grid, layout, element, keep)
        shifted = body.overlong(grid, layout) & keep
        if shifted.sum() > keep.sum() / 5:
            cause = (
                "has more cells than the header; put numbers such as 19,4 in quotes, or separate cells by semicolons"
            )
            raise InputError(f"{grid.name}, row {self.row[np.argmax(shifted)]}: {cause}")
        self.add_fault(shifted, "more cells than the header (a decimal comma?), set aside")

        merged = bool((element < 0).any()) and body.is_merged(element, keep)
        if merged:
            self._fill_times((element < 0) & keep, timed)
            element = body.filled_down(np.where(keep, element, -1))
        elif not timed.all():
            self._fill_rounds(element, keep & read, timed)
        if (nameless := (element < 0) & keep).any():
            if not (keep & ~nameless).any():
                raise InputError(f"{grid.name}: the column {layout.headers[layout.element[0]].text!r} is empty")
            element, names = np.where(nameless, len(names), element), np.append(names, body.UNNAMED)
            self.add_fault(nameless, "the element is not named")
        parameter, parameters = self._parameters(keep, element)
        read_optional(self, keep)
        self.extra |= unused_numbers(grid, layout, parameters)
        self._future_dates(element, keep)
        for chosen, said in (*mixed_units(grid, layout, parameter, keep), *unused_verdicts(grid, layout)):
            self.add_fault(chosen, said)
        if grid.names is None and not read.all():
            self._sections(element, parameter, keep & read, ~timed & ~read)
        if layout.wide:
            self._repeated_names(element, parameter, keep)
        rows = stack(self, keep, shifted, element, names, parameter, parameters)
        rows = replace(rows, spelt=spelt if len(spelt) == len(names) else None)
        rows = rows if keep.all() and len(parameters) == len(rows.parameters) == 1 else rows.compact()
        return with_own_settings(grid, layout, rows)

    def _check_readable(self, keep: Bools, timed: Bools, read: Bools) -> None:
        """A column with nothing readable in it is the wrong column, not a run of bad cells."""
        layout, name = self.layout, self.grid.name
        values = [reading.place for reading in layout.readings]
        for places, good, word in ((layout.clocks, timed, self.clock_word), (values, read, "number")):
            bad = [place for place in places if self.cells[place].bad.any()]
            if bad and not (good & keep).any():
                at = np.flatnonzero(self.cells[bad[0]].bad)[:1]
                cell, header = quoted(self.column(bad[0]), at)[0], layout.headers[bad[0]].text
                raise InputError(
                    f"{name}, row {self.row[at[0]]}: {cell} is not a {word}, nor is any cell of {header!r}"
                )
        if not keep.any():
            raise InputError(f"{name}: has a header but no rows")
        if layout.clocks and not timed.any() and read.any():
            raise InputError(f"{name}: the column {layout.headers[layout.clocks[0]].text!r} is empty")

    def _fill_times(self, nameless: Bools, timed: Bools) -> None:
        """Several readings of one inspection may share a merged time, as they share a merged name."""
        if len(self.layout.clocks) == 1 and (nameless & ~timed).sum() > nameless.sum() / 3:
            values, bad = self.cells[self.layout.clocks[0]]
            above = body.last_filled(timed | bad | ~nameless)
            self.cells[self.layout.clocks[0]] = Cells(values[above], bad)

    def _fill_rounds(self, element: Ints, read: Bools, timed: Bools) -> None:
        """A merged time may span a round of inspection: several elements, each once, which the next round repeats."""
        if len(self.layout.clocks) != 1 or (read & ~timed).sum() < read.sum() / 2:
            return
        values, bad = self.cells[self.layout.clocks[0]]
        above = body.last_filled(timed | bad)
        rounds = pd.DataFrame({"round": above, "element": element})[read]
        sizes = rounds.groupby("round").size()
        if (
            len(sizes) > 1
            and sizes.min() > 1
            and not rounds.duplicated().any()
            and rounds["element"].duplicated().any()
        ):
            self.cells[self.layout.clocks[0]] = Cells(values[above], bad)

    def _future_dates(self, element: Ints, keep: Bools) -> None:
        """A mistyped year would make wear look slow, and would move the whole plan's present."""
        if not self.layout.dated:
            return
        latest = (datetime.date.today() - datetime.date(1970, 1, 1)).days + 1.0
        for place in self.layout.clocks:
            values, bad = self.cells[place]
            future = (values > latest) & keep
            # Many such dates are no slip: the fleet is made up, or the computer's clock is wrong.
            if (
                0 < len(np.unique(element[future])) <= max(1, (element.max() + 1) / 10)
                and future.sum() < keep.sum() / 2
            ):
                self.add_fault(
                    future, quoted(self.column(place), np.flatnonzero(future)) + " is in the future, set aside"
                )
                self.cells[place] = Cells(np.where(future, np.nan, values), bad)
        if "renewed" in self.extra:
            for days in (self.stamps, *(self.cells[place].values for place in self.layout.clocks)):
                latest = np.fmax.reduce(days, initial=latest)
            planned = self.extra["renewed"] > latest
            self.add_fault(planned & keep, "the renewal is dated in the future, and is not used")
            self.extra["renewed"] = np.where(planned, np.nan, self.extra["renewed"])

    def _sections(self, element: Ints, parameter: Ints, data: Bools, bare: Bools) -> None:
        """Names may start again from 1 under each line's title."""
        titles = bare & (element >= 0)
        if self.layout.element[0] and bare.any():
            titles |= bare & matches(self.column(0), r"\pL")
        if titles.any():
            clocks = self.layout.clocks
            time = self.cells[clocks[0]].values if clocks else np.zeros(len(data))
            series = element.astype(np.int64) * (parameter.max() + 1) + parameter
            said = "the name stands under several titles, and is read as one element; give the titles a column"
            self.add_fault(body.under_two_titles(series, time, data, titles), said)

    def _parameters(self, keep: Bools, element: Ints) -> tuple[Ints, list[str]]:
        """The parameter of each row, where a header does not name it."""
        known = self.parameters
        default = known[0] if len(known) == 1 else "value"
        if "parameter" not in self.layout.others:
            return np.zeros(len(keep), np.int32), [default]
        codes, texts = labels(self.column(self.layout.others["parameter"]))
        used = np.bincount(codes[keep] + 1, minlength=len(texts) + 1)[1:]
        if not used.any():
            return np.zeros(len(keep), np.int32), [default]
        codes = body.filled_down(codes) if body.is_merged(codes, keep) else codes
        spellings = {
            text.casefold(): text for text in sorted(texts[used > 0], key=lambda text: (not text.isupper(), text))
        }
        names = [parameter_named(text, known) or spellings.get(text.casefold(), text) for text in texts]
        # A name in another language is matched by its kind, unless two different parameters are of that kind.
        kinds = {name: kind_of(name) for name, count in zip(names, used, strict=True) if count} if known else {}
        for place, name in enumerate(names):
            if name in kinds and name not in known and list(kinds.values()).count(kinds[name]) == 1:
                names[place] = parameter_of_kind(kinds[name], known) or name
        if (blank := (codes < 0) & keep).any():
            if len({name for name, count in zip(names, used, strict=True) if count}) > 1:
                self.add_fault(blank, "the parameter is not named, set aside")
                for reading in self.layout.readings:
                    values, bad = self.cells[reading.place]
                    self.cells[reading.place] = Cells(np.where(blank, np.nan, values), bad)
            own = np.full(element.max() + 2, np.argmax(used))
            own[element[codes >= 0]] = codes[codes >= 0]
            codes = np.where(blank, own[element], codes)
        return codes, names

    def _repeated_names(self, element: Ints, parameter: Ints, keep: Bools) -> None:
        """A wide table has one row for each series, unless its form is a row for each point."""
        keys = pd.Series(element[keep].astype(np.int64) * (parameter.max() + 1) + parameter[keep])
        again = keys.duplicated().to_numpy()
        if again.any() and keys[again].nunique() <= max(1, keys.nunique() / 3) and keys.nunique() > 1:
            first = pd.Series(self.row[keep]).groupby(keys).transform("first")[again]
            chosen = np.zeros(len(keep), bool)
            chosen[np.flatnonzero(keep)[again]] = True
            said = [f"the name is also in row {row}; both are read as one element" for row in first]
            self.add_fault(chosen, np.array(said, object))
