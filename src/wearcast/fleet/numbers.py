"""Numbers as people type them. The decimal mark is settled by evidence, and never guessed."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wearcast.arrays import Bools, Floats, Ints
from wearcast.errors import InputError
from wearcast.fleet.grid import cell_text
from wearcast.fleet.options import Decimal
from wearcast.fleet.words import unit_of

# Beyond this a cell is a code for "missing", and its square would overflow.
_LARGEST = 1e30
_BLANK = r"^[-–—_. ]*$"


class Cells(NamedTuple):
    """A column's numbers: NaN where a cell is blank, or is `bad`."""

    values: Floats
    bad: Bools


class Column(NamedTuple):
    cells: pa.Array
    header: str
    # True for readings, which are all of one size and are often typed with either mark.
    alike: bool = False


class _Spellings(NamedTuple):
    """The distinct texts of a column, each read with either decimal mark."""

    codes: Ints
    texts: pa.Array
    point: Floats
    comma: Floats
    blank: Bools

    def evidence(self) -> set[str]:
        point, comma = ~np.isnan(self.point), ~np.isnan(self.comma)
        return {mark for mark, only in (("point", point & ~comma), ("comma", comma & ~point)) if only.any()}


def as_text(cells: pa.Array) -> pa.Array:
    """Any column as text, with "" for a blank."""
    if pa.types.is_floating(cells.type) or not (is_text(cells) or pa.types.is_integer(cells.type)):
        return pa.array(map(cell_text, cells.to_pylist()), pa.string())
    text = cells if is_text(cells) else cells.cast(pa.string())
    return text.fill_null("") if text.null_count else text


def is_text(cells: pa.Array) -> bool:
    return pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)


def distinct(cells: pa.Array) -> tuple[Ints, pa.Array]:
    """Each cell's place among the distinct texts, and those texts without outer spaces or Excel's `="..."`."""
    plain = is_text(cells) or pa.types.is_integer(cells.type) or pa.types.is_float64(cells.type)
    coded = pc.dictionary_encode(cells if plain else as_text(cells), null_encoding="encode")
    texts = pc.utf8_trim(pc.utf8_trim_whitespace(as_text(coded.dictionary)), "\u200b\ufeff")
    if pc.any(pc.starts_with(texts, '="')).as_py():
        texts = pc.replace_substring_regex(texts, r'^="(.*)"$', r"\1")
    return coded.indices.to_numpy(), texts


def matches(texts: pa.Array, pattern: str) -> Bools:
    return pc.match_substring_regex(texts, pattern, ignore_case=True).to_numpy(zero_copy_only=False)


def read_numbers(name: str, columns: Sequence[Column], rows: Ints, decimal: Decimal | None) -> list[Cells]:
    """All the numeric columns of a table at once, since one may show the decimal mark of another."""
    quick = [_plain(column.cells, decimal) for column in columns]
    if all(cells is not None for cells in quick):
        return [cells for cells in quick if cells is not None]
    spelt = {
        place: _spellings(column)
        for place, column in enumerate(columns)
        if is_text(column.cells) or quick[place] is None
    }
    shown = set().union(*(spellings.evidence() for spellings in spelt.values()))
    for place, spellings in spelt.items():
        values = _settled(name, columns[place], spellings, rows, decimal, shown)
        quick[place] = Cells(values[spellings.codes], (np.isnan(values) & ~spellings.blank)[spellings.codes])
    return [cells for cells in quick if cells is not None]


def _plain(cells: pa.Array, decimal: Decimal | None) -> Cells | None:
    """Typed numbers, or text that any program would read."""
    kind = cells.type
    numeric = pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind)
    if not (numeric or pa.types.is_null(kind) or (is_text(cells) and decimal != "comma")):
        return None
    try:
        if is_text(cells):
            cells[:100].cast(pa.float64())  # a cast that fails is slow
        values = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    bad = np.abs(values) > _LARGEST
    return Cells(np.where(bad, np.nan, values) if bad.any() else values, bad)


def _spellings(column: Column) -> _Spellings:
    codes, texts = distinct(column.cells)
    blank = matches(texts, _BLANK + "|^nan$")
    bare = pc.replace_substring_regex(pc.utf8_ltrim(texts, "'"), r"^[−–]", "-")
    bare = _without_unit(pc.replace_substring_regex(bare, r"[\s\p{Zs}]+", " "), codes, column.header)
    spaced = pc.match_substring_regex(bare, r"^[+-]?\d{1,3}([ '’_]\d{3})+([.,]\d+)?$")
    bare = pc.if_else(spaced, pc.replace_substring_regex(bare, "[ '’_]", ""), bare)

    def read(mark: str, other: str) -> Floats:
        whole = rf"(\d+|[1-9]\d{{0,2}}([{other}]\d{{3}})+|[1-9]\d?([{other}]\d\d)+[{other}]\d{{3}})"
        fits = pc.match_substring_regex(bare, rf"^[+-]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d{{1,3}})?$")
        plain = pc.replace_substring(pc.replace_substring(pc.if_else(fits, bare, "nan"), other, ""), mark, ".")
        values = plain.cast(pa.float64()).to_numpy(zero_copy_only=False)
        return np.where(np.abs(values) > _LARGEST, np.nan, values)

    return _Spellings(codes, texts, read(".", ","), read(",", "."), blank)


def _without_unit(texts: pa.Array, codes: Ints, header: str) -> pa.Array:
    """Drop the header's unit, or else the commonest, from the cells. A cell in another unit stays unreadable."""
    suffix = r' ?([\pL%"]+\.?)$'
    places = np.flatnonzero(matches(texts, r"\d" + suffix))
    if not len(places):
        return texts
    words = pc.replace_substring_regex(texts.take(places), r"^.*\d" + suffix, r"\1").to_pylist()
    units = np.array([unit_of(word, True) or unit_of(word.replace('"', "in"), False) for word in words])
    counts = Counter(np.repeat(units, np.bincount(codes, minlength=len(texts))[places]).tolist())
    unit = next((unit for unit in (unit_of(header, False), unit_of(header, True)) if unit), "")
    if not unit and (usual := counts.most_common(1)[0])[1] > len(codes) / 2:
        unit = usual[0]
    chosen = np.zeros(len(texts), bool)
    chosen[places] = (units == unit) & bool(unit)
    return pc.if_else(chosen, pc.replace_substring_regex(texts, suffix, ""), texts)


def _settled(
    name: str, column: Column, spelt: _Spellings, rows: Ints, decimal: Decimal | None, shown: set[str]
) -> Floats:
    """Only a number such as 1,234 or 1.234 can be read in two ways."""
    values = np.where(np.isnan(spelt.point), spelt.comma, spelt.point)
    twofold = np.abs(spelt.point - spelt.comma) > 0
    if not twofold.any() or decimal == "point":
        return values
    if decimal == "comma":
        return np.where(twofold, spelt.comma, values)
    own, sure = spelt.evidence(), np.abs(values[~twofold & (np.abs(values) > 0)])
    with_comma = twofold & (np.abs(spelt.point) > np.abs(spelt.comma))
    marks = own or shown
    for chosen, mark, other in ((with_comma, "comma", "point"), (twofold & ~with_comma, "point", "comma")):
        if not chosen.any():
            continue
        as_decimal, as_thousands = getattr(spelt, mark)[chosen], getattr(spelt, other)[chosen]
        if mark in own or marks == {mark} or (mark == "point" and not marks):
            values[chosen] = as_decimal
        elif column.alike and len(sure):
            values[chosen] = np.where(np.abs(as_decimal) * 1000**0.5 > np.median(sure), as_decimal, as_thousands)
        elif marks == {other} and not column.alike:
            values[chosen] = as_thousands
        elif column.alike and mark == "point":
            values[chosen] = as_decimal
        else:
            at = int(np.argmax(chosen[spelt.codes]))
            code = spelt.codes[at]
            raise InputError(
                f"{name}, row {rows[at]}: {spelt.texts[code].as_py()!r} under {column.header!r} may be "
                f"{spelt.point[code]:g} or {spelt.comma[code]:g}; give --decimal point or --decimal comma"
            )
    return values
