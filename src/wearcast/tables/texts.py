"""Columns of text: their distinct cells, found fast enough for millions of rows."""

import re
import unicodedata
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wearcast.arrays import Bools, Ints, Texts
from wearcast.tables.grid import STRUCK, cell_text

Arrow: TypeAlias = pa.Array | pa.ChunkedArray

# Below this many cells Arrow's own dictionary is the quicker.
_MANY = 50_000
_BLOCK = 1 << 14
# Up to this many texts, gathering their letters is quicker than compiling a pattern for all of Unicode's.
_FEW = 2_000
# Texts that come back this often within a block are fewer than 2,000. Shuffled names hardly come back at all.
_RECURRENCES = 8
_LONGEST = 256  # bytes of a name that are hashed
_ODD = np.uint64(0x9E3779B97F4A7C15)
_DITTO = pa.array(
    ['"', "''", "〃", "»", "”", *(f"{dash}{mark}{dash}" for dash in "-–—" for mark in ('"', "//", "»", "«", "||"))]
    + [form for word in ("ditto", "то же", "те саме") for form in (word, word.capitalize())]
)
_MASKS = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)


def is_text(cells: Arrow) -> bool:
    return pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)


def as_text(cells: Arrow) -> Arrow:
    """Any column as text, with "" for a blank."""
    if not (is_text(cells) or pa.types.is_integer(cells.type)):
        return pa.array(map(cell_text, cells.to_pylist()), pa.string())
    text = cells if is_text(cells) else cells.cast(pa.string())
    return text.fill_null("") if text.null_count else text


def matches(texts: Arrow, pattern: str) -> Bools:
    return pc.match_substring_regex(texts, narrowed(pattern, texts), ignore_case=True).to_numpy(zero_copy_only=False)


def are_filled(texts: Arrow) -> Bools:
    """Which texts have more than spaces. Many times quicker than a pattern."""
    filled = pc.binary_length(texts).to_numpy() > 0
    return filled & ~pc.ascii_is_space(texts).to_numpy(zero_copy_only=False) if has_bytes(texts, "\t", " ") else filled


def narrowed(pattern: str, texts: Arrow) -> str:
    r"""With only these texts' letters for `\pL`, which Arrow takes milliseconds to compile, anew at each call."""
    if r"\pL" not in pattern or len(texts) > _FEW:
        return pattern
    letters = "a" + "".join(filter(str.isalpha, set("".join(texts.drop_null().to_pylist()))))
    # An escaped sign, or a class in brackets, within which the letters need no brackets of their own.
    parts = r"\\pL|\\.|\[(?:\\.|[^\]])+\]"
    return re.sub(
        parts, lambda part: part[0].replace(r"\pL", letters if part[0][0] == "[" else f"[{letters}]"), pattern
    )


def quoted(cells: Arrow, at: Ints, longest: int = 40) -> Texts:
    """Cells as a message shows them."""
    return np.array([repr(text.strip()[:longest]) for text in as_text(cells.take(at)).to_pylist()], object)


def distinct(cells: Arrow) -> tuple[Ints, pa.Array]:
    """Each cell's place among the distinct texts, and those texts made `tidy`."""
    codes, texts = encoded(cells)
    return codes, tidy(texts)


def labels(cells: Arrow) -> tuple[Ints, Texts]:
    """As `distinct` for names: they are distinct after tidying too. A blank gets -1, and a ditto the name above."""
    codes, texts = spelt_labels(cells)
    return codes, texts.to_numpy(zero_copy_only=False)


def spelt_labels(cells: Arrow) -> tuple[Ints, pa.Array]:
    """As `labels`, with the names left in Arrow."""
    codes, raw = encoded(cells)
    if _is_bare(raw):
        return codes, raw
    texts = pc.replace_substring(tidy(raw), STRUCK, "")  # the element keeps its rows, and the doubt about them
    if not pc.all(pc.string_is_ascii(texts)).as_py():  # macOS stores й as two characters
        texts = pa.array([unicodedata.normalize("NFC", text) for text in texts.to_pylist()], texts.type)
    if len(dittos := _dittos(texts)):
        above = np.where(np.isin(codes, dittos), 0, np.arange(len(codes)))
        codes, kept = pd.factorize(codes[np.maximum.accumulate(above)])
        texts = texts.take(kept)
    blank = pc.equal(texts, "")
    if pc.any(blank).as_py() or not texts.equals(raw):
        again = pc.dictionary_encode(pc.if_else(blank, None, texts))
        codes, texts = again.indices.fill_null(-1).to_numpy()[codes], again.dictionary
    return codes, texts


def bytes_of(texts: pa.Array) -> NDArray[np.uint8]:
    """The bytes of all the texts, end to end."""
    ends = _ends(texts)
    return np.frombuffer(texts.buffers()[2] or b"", np.uint8)[ends[0] : ends[-1]]


def has_bytes(texts: Arrow, low: str, high: str) -> bool:
    """Whether any byte lies in this range. That is found many times quicker than the distinct texts are."""
    parts = (bytes_of(chunk) for chunk in chunks_of(texts) if len(chunk))
    parts = (part for part in parts if len(part) and part.min() <= ord(high) and part.max() >= ord(low))
    return any((part - ord(low) <= ord(high) - ord(low)).any() for part in parts)


def chunks_of(cells: Arrow) -> list[pa.Array]:
    return list(cells.chunks) if isinstance(cells, pa.ChunkedArray) else [cells]


def _ends(texts: pa.Array) -> Ints:
    kind = np.int32 if pa.types.is_string(texts.type) else np.int64
    ends: Ints = np.frombuffer(texts.buffers()[1], kind)
    return ends[texts.offset : texts.offset + len(texts) + 1]


def _is_bare(texts: pa.Array) -> bool:
    """Many names with nothing to tidy: none is blank or a ditto, or has a space, a quote or a letter outside ASCII."""
    if len(texts) < _MANY or not np.diff(_ends(texts)).all():
        return False
    data = bytes_of(texts)
    if data.min() <= ord('"') or data.max() > 126:
        return False
    flat = data.tobytes()
    return not (b"'" in flat or b"|" in flat or (b"/" in flat and b"//" in flat) or (b"o" in flat and b"itto" in flat))


def _dittos(texts: pa.Array) -> Ints:
    return pc.indices_nonzero(pc.is_in(texts, _DITTO.cast(texts.type))).to_numpy()


def hashes_of(names: Texts | pa.Array) -> NDArray[np.uint64]:
    """A well-mixed number for each name, which depends on that name alone."""
    hashes = np.empty(len(names), np.uint64)
    for start in range(0, len(names), _BLOCK):
        block = names[start : start + _BLOCK]
        texts = block if isinstance(block, pa.Array) else pa.array(block, pa.string())
        hashes[start : start + _BLOCK] = _hashes(texts) * _ODD
    return hashes


def tidy(texts: pa.Array) -> pa.Array:
    """Without outer spaces or Excel's `="..."`."""
    texts = pc.utf8_trim(pc.utf8_trim_whitespace(texts), "\u200b\ufeff")
    if pc.any(pc.starts_with(texts, '="')).as_py():
        texts = pc.replace_substring_regex(texts, r'^="(.*)"$', r"\1")
    return texts


def _whole(cells: Arrow) -> pa.Array:
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def encoded(cells: Arrow) -> tuple[Ints, pa.Array]:
    """Codes, and the distinct texts in the order met."""
    if not (pa.types.is_integer(cells.type) or pa.types.is_float64(cells.type)):
        cells = as_text(cells)
    if not is_text(cells) or len(cells) < _MANY or _are_few(cells):
        return _by_table(cells)
    return _of_runs(cells)


def _by_table(cells: Arrow) -> tuple[Ints, pa.Array]:
    coded = pc.dictionary_encode(_whole(cells), null_encoding="encode")
    return coded.indices.to_numpy(), as_text(coded.dictionary)


def _are_few(cells: Arrow) -> bool:
    """Whether the first block goes back and forth among few texts, as remarks do. Their table stays in the cache."""
    block = _whole(cells[:_BLOCK])
    return _RECURRENCES * len(pc.unique(block)) < len(pc.run_end_encode(block).values)


def _of_runs(cells: Arrow) -> tuple[Ints, pa.Array]:
    """Arrow's table of a million strings misses the cache at every step; one of their hashes is faster.

    Mostly no table is needed at all: equal names stand together, and their hashes show that no run recurs. Where names
    are shuffled, the first block shows that this will not do.
    """
    new = np.append(True, pc.not_equal(cells[1:], cells[:-1]).to_numpy(zero_copy_only=False))
    runs, texts = np.cumsum(new, dtype=np.int32) - 1, _whole(cells.filter(new))
    hashes = hashes_of(texts)
    if all(np.diff(np.sort(some)).all() for some in (hashes[:_BLOCK], hashes)):
        return runs, texts
    coded = pc.dictionary_encode(pa.array(hashes))
    codes, places = coded.indices.to_numpy(), np.empty(len(coded.dictionary), np.int32)
    places[codes] = np.arange(len(codes), dtype=np.int32)
    if not (unique := texts.take(places)).take(codes).equals(texts):  # two names share a hash
        codes, unique = _by_table(texts)
    return codes[runs], unique


def _hashes(texts: pa.Array) -> NDArray[np.uint64]:
    """Multiply and shift, eight bytes at a time."""
    ends = _ends(texts)
    starts, lengths = (ends[:-1] - ends[0]).astype(np.intp), np.diff(ends)
    longest = min(int(lengths.max()), _LONGEST)
    flat = np.append(bytes_of(texts), np.zeros(longest + 8, np.uint8))
    words = np.ndarray(len(flat) - 7, "<u8", flat, strides=(1,))
    hashes = lengths.astype(np.uint64) << np.uint64(56)
    for done in range(0, longest, 8):
        mixed = (hashes ^ (words[starts + done] & _MASKS.take(lengths - done, mode="clip"))) * _ODD
        hashes = np.where(lengths > done, mixed ^ (mixed >> np.uint64(32)), hashes)
    return hashes
