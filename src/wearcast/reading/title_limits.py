"""Limits that are stated in words outside a table's columns: in a title, a footer or a cover sheet."""

import re
from collections.abc import Iterator

from wearcast.reading.layout import TitleLimit
from wearcast.reading.titles import footer_rows, title_rows
from wearcast.tables import vocabulary as words
from wearcast.tables.grid import Grid
from wearcast.tables.title_words import may_state_limit, names_figure
from wearcast.tables.words import unit_word

# A label, its number, and the word after that, which may be a unit.
_STATED = re.compile(r"(\D{1,80}?)[\s:=]{1,9}(\d+(?:[.,]\d+)?)(?![-.,/]?\d)(?= ?([^\W\d]+|%)?)")
# A row of a cover sheet has at most two labels with their values. A longer one is of a table.
_COVER_CELLS = 4


def title_limits(grid: Grid, start: int, figures: dict[int, list[str]]) -> Iterator[TitleLimit]:
    """Above the header, and under it in the titles, the footers and the `figure_rows`."""
    for row in grid.head()[: start - 1] if start > 1 else []:
        yield from _limits_in(" ".join(filter(None, row)), 0)
    for number, cells in sorted((title_rows(grid, start) | figures).items()):
        yield from _limits_in(" ".join(cells), number - start)


def figure_rows(grid: Grid, start: int) -> dict[int, list[str]]:
    """By row from 0, the footers that have a label, a number and perhaps its unit, as `t-min, 6, mm` has.

    The label begins its row. Further right it may be the parameter of an element whose name is merged.
    """
    found = {row: cells for row, cells in footer_rows(grid, start + 1).items() if 1 < len(cells) < 4}
    found = {row: cells for row, cells in found.items() if not re.search(r"\d", "".join(cells[::2]))}
    return {
        row: cells for row, cells in found.items() if grid.column(0)[row].as_py().strip() and names_figure(cells[0])
    }


def cover_limits(grid: Grid) -> Iterator[TitleLimit]:
    """On a sheet without inspections."""
    for row in grid.head():
        if len(cells := list(filter(None, row))) <= _COVER_CELLS:
            yield from (limit._replace(sheet=grid.sheet) for limit in _limits_in(" ".join(cells), 0))


def _limits_in(text: str, row: int) -> Iterator[TitleLimit]:
    """A label that would head a column of limits may have any number. A looser one needs a size, and not a count."""
    for part in re.split(r"[;|\n]|, (?=\D{3})", text):
        for before, number, after in _STATED.findall(part):
            label, has_unit = before.strip(" /("), bool(unit_word(after.casefold()))
            last = re.split(r"[:(/]", label)[-1].strip()
            exact = next((text for text in (label, last) if words.meaning_of(text).role == "limit"), "")
            size, percent = float(number.replace(",", ".")), after == "%"
            # A verdict may follow, as in `wall loss over 20% is rejectable`.
            judged = has_unit and words.kind_of(last) == "loss" and words.names_limit(part)
            if exact or judged or ((has_unit or not number.isdigit()) and may_state_limit(label, has_unit)):
                kind, sure = words.kind_of_setting(exact or last), bool(exact) or judged or words.names_limit(label)
                # `Min` is said of walls alone, and a bare `Limit 1.5%` is more likely of a strain.
                kind = kind or "wall" * (not sure or (percent and words.names_nominal(part)))
                yield TitleLimit(exact or last, size, kind, row, percent, sure)
