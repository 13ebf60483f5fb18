"""Names that may be one name, typed in two ways: `P-06` and `P6`, or a Cyrillic `Р-6`."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wearcast.tables.texts import bytes_of, hashes_of

# Dashes, and the Cyrillic and Greek letters that look like Latin ones in one case or the other.
_LOOKALIKES = "‐‑–—−авекмнорстухіαβεζηικμνορτυχ", "-----abekmhopctyxiabezhikmnoptyx"
_LATIN = str.maketrans(*(letters + letters.upper() for letters in _LOOKALIKES))
_FOR_DIGITS = {"O": "0", "o": "0", "I": "1", "l": "1", "З": "3"}
# What may follow a name to mark a second reading of the same element.
_AGAIN = r"(?i)[ _(-]+(re-?test|re-?check|repeat|повтор[а-яі]*)\)?$"
# Of a larger set of names that share a key, only this many are compared.
_MOST_COMPARED = 20


def similar_pairs(names: pa.Array) -> list[tuple[int, int]]:
    """The places of names that differ only in case, leading zeros, dashes, spaces, look-alike letters or `retest`."""
    if len(names) < 2 or _are_numbered_alike(names):
        return []
    names = pc.replace_substring_regex(names, _AGAIN, "")
    if not pc.all(pc.string_is_ascii(names)).as_py():
        names = pa.array([_latin(name) for name in names.to_pylist()], pa.string())
    found = set(_pairs(_unpadded(names)))
    # 10-01 may well be 1001, but 1-11 and 11-1 are two places.
    for pair in _pairs(_unseparated(names)):
        if len({len(re.findall(r"\d+", names[place].as_py())) for place in pair}) > 1:
            found.add(pair)
    mistyped = pc.match_substring_regex(names, r"[OoIlЗ]\d|\d[OoIlЗ]|[ -][OIlЗ]$")
    if pc.any(mistyped).as_py():
        for letter, digit in _FOR_DIGITS.items():
            names = pc.replace_substring(names, letter, digit)
        found |= {pair for pair in _pairs(_unpadded(names)) if any(mistyped[place].as_py() for place in pair)}
    return sorted(found)


def look_the_same(first: str, second: str) -> bool:
    """Whether two similar names would be read out alike."""
    return len({"".join(_latin(name).lower().split()) for name in (first, second)}) == 1


def _are_numbered_alike(names: pa.Array) -> bool:
    """One stem and a number, padded to one length or not at all, as large fleets are often named."""
    stems = pc.ascii_rtrim(names, "0123456789")
    if not pc.all(pc.equal(stems, stems[0])).as_py():
        return False
    padded = pc.binary_length(names.filter(pc.starts_with(names, stems[0].as_py() + "0")))
    return not len(padded) or pc.max(padded).as_py() == pc.min(pc.binary_length(names)).as_py()


def _latin(name: str) -> str:
    return unicodedata.normalize("NFKC", name).translate(_LATIN)


def _unseparated(names: pa.Array) -> pa.Array:
    present = bytes_of(names).tobytes()
    for separator in " \t_./-":
        if separator.encode() in present:
            names = pc.replace_substring(names, separator, "")
    return pc.utf8_lower(names)


def _unpadded(names: pa.Array) -> pa.Array:
    """Each number loses its leading zeros, and its end is marked."""
    return _unseparated(pc.replace_substring_regex(names, r"0*(\d+)", r"\1#"))


def _pairs(keys: pa.Array) -> Iterator[tuple[int, int]]:
    shared = np.flatnonzero(pd.Series(hashes_of(keys)).duplicated(keep=False))
    groups: dict[str, list[int]] = {}
    for place, key in zip(shared.tolist(), keys.take(shared).to_pylist(), strict=True):
        groups.setdefault(key, []).append(place)
    for group in groups.values():
        yield from combinations(group[:_MOST_COMPARED], 2)
