"""From a grid and its layout to typed rows, one for each reading."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from wearcast.arrays import Bools, Floats, Ints, Texts, join_notes
from wearcast.errors import InputError
from wearcast.fleet import body
from wearcast.fleet.crosschecks import mixed_units, with_own_settings, with_twins
from wearcast.fleet.dates import read_dates
from wearcast.fleet.grid import HEAD, Grid
from wearcast.fleet.layout import Layout
from wearcast.fleet.numbers import Cells, Column, cells_of, read_numbers
from wearcast.fleet.options import ReadOptions
from wearcast.fleet.rows import COVARIATE, Rows, blanks
from wearcast.fleet.texts import Arrow, distinct, labels, matches, quoted
from wearcast.fleet.values import parameter_named, parameter_of_kind
from wearcast.fleet.words import kind_of

_UNKNOWN = r"^(n/?a|n\.a\.?|#n/a|null|none|nan|unknown|\?+|н/?д|н\.д\.?|нет( данных)?|немає( даних)?)$"
_NO = (
    r"^(|[-–—]+|0([.,]0*)?|f|false|n|no|none|nil|ok|pass(ed)?|absent|n/?a|nan|null|н/?д|(no|not) .*"
    r"|ложь|хибність|нет|ні|нема\pL?|(нет|не|без) .*"
    r"|отсутств\pL+|відсутн\pL+|.* (нет|немає|не (обнаруж|выявл|виявл)\pL+))\.?$"
)
_YES = (
    r"^(1([.,]0*)?|t|true|y|yes|x|х|\+|да|так|истина|істина|(renew|replac|repair|new|замен|замін|ремонт|отремонт).*)$"
)
_PLANNED = (
    r"requir|need|plan|recommend|\bdue\b|schedul|^replace$|треб|необх|рекоменд|план|потріб|подлеж|підляг|ить$|ити$"
)


def unpivot(grid: Grid, layout: Layout, options: ReadOptions, parameters: Sequence[str]) -> Rows:
    """`parameters` are the names in the criteria."""
    if len(grid) <= layout.start:
        raise InputError(f"{grid.name}: has a header but no rows")
    return _Table(grid, layout, options, parameters).rows()


class _Table:
    def __init__(self, grid: Grid, layout: Layout, options: ReadOptions, parameters: Sequence[str]) -> None:
        self.grid, self.layout, self.parameters = grid, layout, parameters
        # A header without rows of its own counts as row 1, as it would in a file.
        first = 2 if grid.names is not None else layout.start + 1
        self.row = np.arange(first, first + len(grid) - layout.start, dtype=np.int32)
        if grid.places is not None:
            self.row = first + grid.places
        self.fault: Texts | None = None
        self.extra: dict[str, np.ndarray] = {}
        self.marked = (
            self._flags("renewed", _YES) & ~self._flags("renewed", _PLANNED) if "renewed" in layout.others else None
        )
        self.cells, self.stamps = self._parse(options)

    def _column(self, place: int) -> Arrow:
        return self.grid.column(place, self.layout.start)

    def _parse(self, options: ReadOptions) -> tuple[dict[int, Cells], Floats]:
        """The numbers and dates by column, and the times in a wide table's headers."""
        layout, others, name = self.layout, self.layout.others, self.grid.name
        values = [reading.place for reading in layout.readings]
        alike = [*values, *(others[role] for role in ("initial", "limit") if role in others)]
        numbers = [
            *alike,
            *(others[role] for role in ("horizon", "load") if role in others),
            *layout.covariates.values(),
        ]
        times = [*layout.clocks, *(others[role] for role in ("commissioned", "renewed") if role in others)]
        numbers, dates = (numbers, times) if layout.dated else ([*numbers, *times], [])

        def columns(places: list[int], stamped: bool, count: int | None = None) -> list[Column]:
            stamps = [
                Column(pa.array([reading.stamp for reading in layout.readings]), "the header", clock=True)
            ] * stamped
            return [
                Column(
                    self.grid.column(place, layout.start, count),
                    layout.headers[place].text,
                    place in alike,
                    place in layout.clocks,
                )
                for place in places
            ] + stamps

        parsed = [found for place in numbers if isinstance(found := self.grid.parsed(place, layout.start), np.ndarray)]
        if len(parsed) == len(numbers) and not layout.wide:
            read_numbers(name, columns(numbers, False, HEAD), self.row, options.decimal)  # may find them ambiguous
            as_numbers = [cells_of(found) for found in parsed]
        else:
            stamped = layout.wide and not layout.dated
            as_numbers = read_numbers(name, columns(numbers, stamped), self.row, options.decimal)
        as_dates = read_dates(name, columns(dates, layout.wide), self.row, options.date_order) if layout.dated else []
        cells = dict(zip(numbers, as_numbers, strict=False)) | dict(zip(dates, as_dates, strict=False))
        stamps = (as_dates or as_numbers)[-1].values if layout.wide else np.empty(0)
        if np.isnan(stamps).any():
            header = layout.headers[values[int(np.argmax(np.isnan(stamps)))]].text
            raise InputError(f"{name}: the header {header!r} is not a {self._clock_word} like the others")
        return cells, stamps

    @property
    def _clock_word(self) -> str:
        return "date" if self.layout.dated else "number"

    def rows(self) -> Rows:
        grid, layout = self.grid, self.layout
        element, spelt = body.spelt_names(grid, layout)
        names = spelt.to_numpy(zero_copy_only=False)
        clocks = [self.cells[place] for place in layout.clocks]
        values = [self.cells[reading.place] for reading in layout.readings]
        timed, read = (self._any(~np.isnan(cells.values) for cells in group) for group in (clocks, values))
        junk = self._any(cells.bad for cells in (*clocks, *values))
        keep = body.data_rows(grid, layout, element, names, timed, read, junk)
        self._check_readable(keep, timed, read)
        body.check_unique(grid, layout, element, keep)
        shifted = body.overlong(grid, layout) & keep
        if shifted.sum() > keep.sum() / 5:
            cause = (
                "has more cells than the header; put numbers such as 19,4 in quotes, or separate cells by semicolons"
            )
            raise InputError(f"{grid.name}, row {self.row[np.argmax(shifted)]}: {cause}")
        self._add_fault(shifted, "more cells than the header (a decimal comma?), set aside")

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
            self._add_fault(nameless, "the element is not named")
        parameter, parameters = self._parameters(keep, element)
        self._optional(keep)
        self._future_dates(element, keep)
        for chosen, said in mixed_units(grid, layout, parameter, keep):
            self._add_fault(chosen, said)
        if grid.names is None and not read.all():
            self._sections(element, parameter, keep & read, ~timed & ~read)
        if layout.wide:
            self._repeated_names(element, parameter, keep)
        rows = self._readings(keep, shifted, element, names, parameter, parameters)
        rows = replace(rows, spelt=spelt if len(spelt) == len(names) else None)
        rows = rows if keep.all() and len(parameters) == len(rows.parameters) == 1 else rows.compact()
        return with_twins(with_own_settings(grid, layout, rows))

    def _any(self, masks: Iterable[Bools]) -> Bools:
        found = np.zeros(len(self.row), bool)
        for mask in masks:
            found |= mask
        return found

    def _add_fault(self, chosen: Bools, text: Texts | str) -> None:
        if chosen.any():
            added = blanks(len(chosen))
            added[chosen] = text
            self.fault = added if self.fault is None else join_notes(self.fault, added)

    def _check_readable(self, keep: Bools, timed: Bools, read: Bools) -> None:
        """A column with nothing readable in it is the wrong column, not a run of bad cells."""
        layout, name = self.layout, self.grid.name
        values = [reading.place for reading in layout.readings]
        for places, good, word in ((layout.clocks, timed, self._clock_word), (values, read, "number")):
            bad = [place for place in places if self.cells[place].bad.any()]
            if bad and not (good & keep).any():
                at = np.flatnonzero(self.cells[bad[0]].bad)[:1]
                cell, header = quoted(self._column(bad[0]), at)[0], layout.headers[bad[0]].text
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
                self._add_fault(
                    future, quoted(self._column(place), np.flatnonzero(future)) + " is in the future, set aside"
                )
                self.cells[place] = Cells(np.where(future, np.nan, values), bad)
        if "renewed" in self.extra:
            for days in (self.stamps, *(self.cells[place].values for place in self.layout.clocks)):
                latest = np.fmax.reduce(days, initial=latest)
            planned = self.extra["renewed"] > latest
            self._add_fault(planned & keep, "the renewal is dated in the future, and is not used")
            self.extra["renewed"] = np.where(planned, np.nan, self.extra["renewed"])

    def _sections(self, element: Ints, parameter: Ints, data: Bools, bare: Bools) -> None:
        """Names may start again from 1 under each line's title."""
        titles = bare & (element >= 0)
        if self.layout.element[0] and bare.any():
            titles |= bare & matches(self._column(0), r"\pL")
        if titles.any():
            clocks = self.layout.clocks
            time = self.cells[clocks[0]].values if clocks else np.zeros(len(data))
            series = element.astype(np.int64) * (parameter.max() + 1) + parameter
            said = "the name stands under several titles, and is read as one element; give the titles a column"
            self._add_fault(body.under_two_titles(series, time, data, titles), said)

    def _parameters(self, keep: Bools, element: Ints) -> tuple[Ints, list[str]]:
        """The parameter of each row, where a header does not name it."""
        known = self.parameters
        default = known[0] if len(known) == 1 else "value"
        if "parameter" not in self.layout.others:
            return np.zeros(len(keep), np.int32), [default]
        codes, texts = labels(self._column(self.layout.others["parameter"]))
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
                self._add_fault(blank, "the parameter is not named, set aside")
                for reading in self.layout.readings:
                    values, bad = self.cells[reading.place]
                    self.cells[reading.place] = Cells(np.where(blank, np.nan, values), bad)
            own = np.full(element.max() + 2, np.argmax(used))
            own[element[codes >= 0]] = codes[codes >= 0]
            codes = np.where(blank, own[element], codes)
        return codes, names

    def _flags(self, role: str, pattern: str) -> Bools:
        codes, texts = distinct(self._column(self.layout.others[role]))
        return matches(texts, pattern)[codes]

    def _optional(self, keep: Bools) -> None:
        layout, others = self.layout, self.layout.others
        numbers = {
            role: others[role] for role in ("initial", "limit", "horizon", "load", "commissioned") if role in others
        }
        numbers |= {COVARIATE + name: place for name, place in layout.covariates.items()}
        for role, place in numbers.items():
            values, bad = self.cells[place]
            header, word = layout.headers[place].text, "date" if role == "commissioned" else "number"
            if (bad := bad & keep).any():
                codes, texts = distinct(self._column(place))
                bad = bad & ~matches(texts, _UNKNOWN)[codes]
                cells = quoted(self._column(place), np.flatnonzero(bad))
                if bad.any() and np.isnan(values).all():
                    fix = (
                        "for kinds of element use --columns group=HEADER"
                        if role.startswith(COVARIATE)
                        else f"to ignore it, give --columns {role}="
                    )
                    where = f"{self.grid.name}, row {self.row[np.argmax(bad)]}"
                    raise InputError(f"{where}: {cells[0]} is not a {word}, nor is any cell of {header!r}; {fix}")
                self._add_fault(bad, cells + f" under {header!r} is not a {word}, and is not used")
            if role in ("horizon", "load") and (negative := values < 0).any():
                self._add_fault(negative & keep, f"the {role} is negative, and is not used")
                values = np.where(negative, np.nan, values)
            self.extra[role] = values
        for role in ("group", "system"):
            if role in others:
                codes, names = labels(self._column(others[role]))
                self.extra[role] = np.append(names, "")[codes]
        if "defect" in others:
            self.extra["defect"] = (~self._flags("defect", _NO)).astype(float)
        if self.marked is not None:
            values, no = self.cells[others["renewed"]].values, self._flags("renewed", _NO)
            marked = self.marked & (not layout.wide)
            self.extra["marked"], self.extra["renewed"] = (
                marked.astype(float),
                np.where(no | self.marked, np.nan, values),
            )
            unclear = keep & ~no & ~marked & np.isnan(self.extra["renewed"])
            cells = quoted(self._column(others["renewed"]), np.flatnonzero(unclear))
            self._add_fault(unclear, cells + " does not say when the element was renewed")

    def _repeated_names(self, element: Ints, parameter: Ints, keep: Bools) -> None:
        """A wide table has one row for each series, unless its form is a row for each point."""
        keys = pd.Series(element[keep].astype(np.int64) * (parameter.max() + 1) + parameter[keep])
        again = keys.duplicated().to_numpy()
        if again.any() and keys[again].nunique() <= max(1, keys.nunique() / 3) and keys.nunique() > 1:
            first = pd.Series(self.row[keep]).groupby(keys).transform("first")[again]
            chosen = np.zeros(len(keep), bool)
            chosen[np.flatnonzero(keep)[again]] = True
            said = [f"the name is also in row {row}; both are read as one element" for row in first]
            self._add_fault(chosen, np.array(said, object))

    def _readings(
        self, keep: Bools, shifted: Bools, element: Ints, names: Texts, parameter: Ints, parameters: list[str]
    ) -> Rows:
        """Stack the columns of readings. A blank is kept only where its row would otherwise vanish."""
        layout = self.layout
        filled = [
            keep & (~np.isnan(values) | bad) for values, bad in (self.cells[one.place] for one in layout.readings)
        ]
        empty = keep & ~self._any(filled)
        gaps = self._gaps(filled, keep)
        pieces: list[tuple[Any, ...]] = []
        faults = []
        for number, (reading, chosen) in enumerate(zip(layout.readings, filled, strict=True)):
            if not chosen.all():
                chosen = chosen | gaps[number] | (empty & (number == 0))
            at = slice(None) if chosen.all() else np.flatnonzero(chosen)
            values, bad = self.cells[reading.place]
            places = range(len(keep)) if isinstance(at, slice) else at
            header = layout.headers[reading.place].text
            under = f" under {header!r}" * (len(filled) > 1)
            unread = [(bad[at], reading.place, f"{under} is not a number, set aside")]
            if reading.clock is None:
                time = np.where(filled[number][at], self.stamps[number], np.nan)
            else:
                time = self.cells[reading.clock].values[at]
                unread.append(
                    (self.cells[reading.clock].bad[at], reading.clock, f" is not a {self._clock_word}, set aside")
                )
            code = np.full(len(places), len(parameters), np.int32) if reading.parameter else parameter[at]
            parameters = [*parameters, reading.parameter] if reading.parameter else parameters
            before = sum(len(piece[0]) for piece in pieces)
            for wrong, place, why in unread:
                if wrong.any():
                    faults.append(
                        (
                            before + np.flatnonzero(wrong),
                            quoted(self._column(place), np.flatnonzero(chosen)[wrong]) + why,
                        )
                    )
            value = np.where(shifted, np.nan, values)[at] if shifted.any() else values[at]
            pieces.append((places, code, time, value, gaps[number][at]))
        places, code, time, value, gap = (
            pieces[0] if len(pieces) == 1 else map(np.concatenate, zip(*pieces, strict=True))
        )

        source = at if len(pieces) == 1 else places
        extra = {name: column[source] for name, column in self.extra.items()}
        if self.fault is not None:  # said once, however many readings the row has
            extra["fault"] = np.where(pd.Index(places).duplicated(), "", self.fault[source])
        if gap.any():
            said = [f"no reading under {layout.headers[reading.place].text!r}" for reading in layout.readings]
            extra["remark"] = np.where(gap, np.array(said, object).repeat([len(piece[0]) for piece in pieces]), "")
        if layout.dated:
            extra["date"] = time
        recode, unique = pd.factorize(np.array(parameters, object))
        table, tables = np.zeros(len(places), np.int16), np.array([self.grid.name], object)
        rows = Rows(
            names,
            np.asarray(unique, object),
            tables,
            element[source],
            code if len(unique) == len(parameters) else recode.astype(np.int32)[code],
            table,
            self.row[source],
            time,
            value,
            extra,
        )
        for at_fault, text in faults:
            rows = rows.with_fault(at_fault, text)
        return rows

    def _gaps(self, filled: list[Bools], keep: Bools) -> list[Bools]:
        """The blanks of a wide table that are worth a remark: an element in service missed what most others had."""
        gaps = [np.zeros(len(keep), bool)] * len(filled)
        if self.layout.wide and len({reading.parameter for reading in self.layout.readings}) == 1:
            seen = np.zeros(len(keep), bool)
            for stamp in np.unique(self.stamps):
                numbers = np.flatnonzero(self.stamps == stamp)
                inspected = self._any(filled[number] for number in numbers)
                if inspected.sum() > keep.sum() / 2:
                    gaps[numbers[0]] = seen & ~inspected
                seen = seen | inspected
        return gaps
