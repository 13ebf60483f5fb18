"""Numbers as people type them. The decimal mark is settled by evidence, and never guessed."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wearcast.arrays import Bools, Floats, Ints, Texts
from wearcast.errors import ChoiceError, InputError
from wearcast.fleet.options import Decimal
from wearcast.tables.grid import NUMBER_MARK, STRUCK
from wearcast.tables.losses import stated_losses
from wearcast.tables.texts import Arrow, chunks_of, distinct, encoded, has_bytes, is_text, matches, narrowed, tidy
from wearcast.tables.words import unit_of

# Beyond this a cell is a code for "missing", and its square would overflow.
_LARGEST = 1e30
_BLANK = r"^[-–—_. ]*$"
# A cell that is meant as a number, in whichever spelling.
NUMBER = r"[-+−]?[\d\s.,]*\d(?:[eE][-+]?\d+)?"
# Hours, minutes and seconds. Unless some exceed a day, they are times of day.
_DURATION = r"^\d{1,9}:[0-5]\d(:[0-5]\d(\.\d+)?)?$"
_OVER_A_DAY = r"^0*(2[4-9]|[3-9]\d|[1-9]\d\d+):[0-5]\d"
_UNIT = r' ?([\pL%"]+\.?)$'
_ALONE = f"^(?:{STRUCK})?" + r"[^\pL\d-]*(?P<number>-?\d{1,9}(?:[.,]\d+)?) ?(?:mm|мм|in)?[^\pL\d]*$"
# A word of readings, then a fraction that no word follows but the unit of a wall or a preposition.
_IN_REMARK = (
    r"(?i)(?:^|[^\pL-])(?:min|minimum|low|lowest|thin\pL*|down|remaining|reading|measured|found|spot|wall|thickness|thk"
    r"|re-?(?:check|scan|test)\pL*|мин\pL*|мін\pL*|остат\pL+|залиш\pL+|то[лв]щин\pL|(?:утонени|(?:с|по)тоншенн)\pL до)"
    r"(?:[ .:=]+(?:to|of|is|at|area))*[ .:=]+"
    r"(?P<number>\d{1,3}[.,]\d{1,3})(?: ?(?:mm|мм|in))?"
    r"(?:\.?$|[.,]\D| ?[;()*]| (?:at|on|in|near|by|under|found|на|у|в|возле|біля) )"
)


class Cells(NamedTuple):
    """A column's numbers: NaN where a cell is blank, or is `bad`."""

    values: Floats
    bad: Bools


class RawColumn(NamedTuple):
    cells: Arrow
    header: str
    # True for readings, which are all of one size and are often typed with either mark.
    alike: bool = False
    clock: bool = False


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


def read_numbers(name: str, columns: Sequence[RawColumn], rows: Ints, decimal: Decimal | None) -> list[Cells]:
    """All the numeric columns of a table at once, since one may show the decimal mark of another."""
    quick = [plain_numbers(column.cells, decimal) for column in columns]
    if all(cells is not None for cells in quick):
        if decimal is None:
            _check_round_thousands(name, columns, rows)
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


def loose_numbers(cells: Arrow, remarks: bool = False) -> Floats:
    """The number in each cell that holds little else (`5,8`, `<5.8`, `5.8 mm*`), even struck out; or NaN.

    With `remarks`, also a reading within a sentence, as in `thinned to 5.8 at the weld`.
    """
    if (plain := plain_numbers(cells, None)) is not None:
        return plain.values
    if not (is_text(cells) and has_bytes(cells, "0", "9")):
        return np.full(len(cells), np.nan)
    codes, texts = distinct(cells)
    patterns = (_ALONE, _IN_REMARK) if remarks else (_ALONE,)
    numbers = pc.coalesce(
        *(pc.struct_field(pc.extract_regex(texts, narrowed(pattern, texts)), 0) for pattern in patterns)
    )
    found = _floats(pc.replace_substring(numbers, ",", "."))
    # In `thinning 0.3 mm` the number is what was lost.
    return np.where(found == stated_losses(texts)[1], np.nan, found)[codes] if remarks else found[codes]


def bare_numbers(texts: pa.Array, decimal: Decimal | None) -> Floats:
    """The number that each text spells by itself, or NaN. Other cells have no say, so 1,234 needs `decimal`."""
    point, comma = _with_either_mark(_evened(texts))
    first, second = (comma, point) if decimal == "comma" else (point, comma)
    open_to_doubt = (np.abs(point) > np.abs(comma)) & (decimal is None)
    return np.where(open_to_doubt, np.nan, np.where(np.isnan(first), second, first))


def unit_numbers(texts: pa.Array, decimal: Decimal | None) -> Floats:
    """As `bare_numbers`, but a known unit may follow the number, and 1,234 is given one of its readings."""
    texts = _evened(texts)
    places, units = _units(texts)
    known = np.isin(np.arange(len(texts)), places[units != ""])
    return bare_numbers(pc.if_else(known, pc.replace_substring_regex(texts, _UNIT, ""), texts), decimal or "point")


def _check_round_thousands(name: str, columns: Sequence[RawColumn], rows: Ints) -> None:
    """Times written 50.000 and 100.000 beside readings such as 19.4 may be in thousands, or not."""

    def decimals(column: RawColumn) -> list[str]:
        cells = column.cells[:50].to_pylist() if is_text(column.cells) else []
        return [cell.partition(".")[2] for cell in cells if cell and "." in cell]

    readings = {len(digits) for column in columns if column.alike for digits in decimals(column)}
    for column in columns:
        if column.clock and readings and 3 not in readings and set(decimals(column)) == {"000"}:
            texts = column.cells[:50].to_pylist()
            if all(len(text or "") < 8 for text in texts):
                at = next(at for at, text in enumerate(texts) if text and "." in text)
                raise _twofold(name, rows[min(at, len(rows) - 1)], texts[at], column.header, float(texts[at]))


def _twofold(name: str, row: int, text: str, header: str, number: float) -> InputError:
    ways = f"may be {number:g} or {1000 * number:g}; give --decimal point or --decimal comma"
    return ChoiceError(f"{name}, row {row}: {text!r} under {header!r} {ways}", "decimal", get_args(Decimal))


def plain_numbers(cells: Arrow, decimal: Decimal | None) -> Cells | None:
    """Typed numbers, or text that any program would read."""
    kind = cells.type
    numeric = pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind)
    if not (numeric or pa.types.is_null(kind) or (is_text(cells) and decimal != "comma")):
        return None
    values, done = np.empty(len(cells)), 0
    try:
        if is_text(cells):
            _floats(cells[:100])  # a cast that fails is slow
        for chunk in chunks_of(cells):
            values[done : done + len(chunk)] = _floats(chunk)
            done += len(chunk)
    except pa.ArrowInvalid:
        return None
    return cells_of(values)


def cells_of(values: Floats) -> Cells:
    """Parsed numbers, which are changed in place."""
    if max(np.fmax.reduce(values, initial=0), -np.fmin.reduce(values, initial=0)) <= _LARGEST:
        return Cells(values, np.zeros(len(values), bool))
    bad = np.abs(values) > _LARGEST
    values[bad] = np.nan
    return Cells(values, bad)


def _floats(cells: pa.Array) -> Floats:
    if is_text(cells) and pc.min(pc.binary_length(cells)).as_py() == 0:
        cells = pc.if_else(pc.equal(cells, ""), None, cells)
    return cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def _spellings(column: RawColumn) -> _Spellings:
    codes, raw = encoded(column.cells)
    texts = tidy(raw)
    point, comma = _with_either_mark(_without_unit(_evened(texts), codes, column.header))
    comma = np.where(matches(raw, NUMBER_MARK + "$"), point, comma)
    if not column.alike and matches(texts, _OVER_A_DAY).any() and unit_of(column.header, True) in ("", "hours"):
        timed = np.flatnonzero(matches(texts, _DURATION))
        point[timed] = comma[timed] = [_hours(text) for text in texts.take(timed).to_pylist()]
    return _Spellings(codes, texts, point, comma, matches(texts, _BLANK + "|^nan$"))


def _hours(duration: str) -> float:
    return sum(float(part) / 60**place for place, part in enumerate(duration.split(":")))


def _evened(texts: pa.Array) -> pa.Array:
    """With one kind of minus and of space, and without a spreadsheet's leading apostrophe."""
    bare = pc.replace_substring_regex(pc.utf8_ltrim(texts, "'"), r"^[−–]", "-")
    return pc.replace_substring_regex(bare, r"[\s\p{Zs}]+", " ")


def _with_either_mark(bare: pa.Array) -> tuple[Floats, Floats]:
    """The texts read with a decimal point, and with a decimal comma."""
    spaced = pc.match_substring_regex(bare, r"^[+-]?\d{1,3}([ '’_]\d{3})+([.,]\d+)?$")
    bare = pc.if_else(spaced, pc.replace_substring_regex(bare, "[ '’_]", ""), bare)

    def read(mark: str, other: str) -> Floats:
        whole = rf"(\d+|[1-9]\d{{0,2}}([{other}]\d{{3}})+|[1-9]\d?([{other}]\d\d)+[{other}]\d{{3}})"
        fits = pc.match_substring_regex(bare, rf"^[+-]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d{{1,3}})?$")
        plain = pc.replace_substring(pc.replace_substring(pc.if_else(fits, bare, "nan"), other, ""), mark, ".")
        values = plain.cast(pa.float64()).to_numpy(zero_copy_only=False)
        return np.where(np.abs(values) > _LARGEST, np.nan, values)

    return read(".", ","), read(",", ".")


def _units(texts: pa.Array) -> tuple[Ints, Texts]:
    """The places of the texts that end in a number and a word, and the unit that each word is, or ""."""
    places = np.flatnonzero(matches(texts, r"\d" + _UNIT))
    words = pc.replace_substring_regex(texts.take(places), r"^.*\d" + _UNIT, r"\1").to_pylist()
    return places, np.array([unit_of(word, True) or unit_of(word.replace('"', "in"), False) for word in words], object)


def _without_unit(texts: pa.Array, codes: Ints, header: str) -> pa.Array:
    """Drop the header's unit, or else the commonest, from the cells. A cell in another unit stays unreadable."""
    places, units = _units(texts)
    if not len(places):
        return texts
    cells = np.bincount(codes, minlength=len(texts))
    counts = Counter(np.repeat(units, cells[places]).tolist())
    unit = next((unit for unit in (unit_of(header, False), unit_of(header, True)) if unit), "")
    if not unit and (usual := counts.most_common(1)[0])[1] > cells[matches(texts, r"\d")].sum() / 2:
        unit = usual[0]
    chosen = np.zeros(len(texts), bool)
    chosen[places] = (units == unit) & bool(unit)
    return pc.if_else(chosen, pc.replace_substring_regex(texts, _UNIT, ""), texts)


def _settled(
    name: str, column: RawColumn, spelt: _Spellings, rows: Ints, decimal: Decimal | None, shown: set[str]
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
            text, number = spelt.texts[code].as_py(), getattr(spelt, mark)[code]
            raise _twofold(name, rows[min(at, len(rows) - 1)], text, column.header, number)
    return values
