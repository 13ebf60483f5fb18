"""The table of `--costs`, whose rows are for an element, a circuit or a class of consequence."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, Texts
from wearcast.errors import InputError
from wearcast.planning.amounts import read_amounts
from wearcast.planning.consequence_classes import class_key
from wearcast.tables.small_tables import HeaderError, Row, Source, read_rows

COSTS = ("replacement_cost", "failure_cost", "inspection_cost")
# The most specific comes first.
_NAMES = ("element", "system", "circuit", "line")
_KEYS = (*_NAMES, "consequence")
_NO_HEADER = "no header row names"


class Owners(NamedTuple):
    """The elements of a fleet in its order, and the circuit of each, or ""."""

    element: Texts
    circuit: Texts


@dataclass(frozen=True)
class Keyed:
    """One column's entries, by what they are for."""

    element: dict[str, object] = field(default_factory=dict)
    circuit: dict[str, object] = field(default_factory=dict)
    classes: dict[str, object] = field(default_factory=dict)  # by `class_key`

    def __bool__(self) -> bool:
        return bool(self.element or self.circuit or self.classes)

    def named(self, owners: Owners) -> Texts:
        """Each element's own entry, or else its circuit's; None without either."""
        if not (self.element or self.circuit):
            return np.full(len(owners.element), None)
        found = (self.element.get(one, self.circuit.get(circuit)) for one, circuit in zip(*owners, strict=True))
        return np.fromiter(found, object)

    def of_classes(self, classes: Texts) -> Floats:
        codes, names = pd.factorize(classes)
        return np.array([self.classes.get(class_key(name)) if name else None for name in names], float)[codes]


class CostTable(NamedTuple):
    name: str
    costs: dict[str, Keyed]  # amounts, for each of `COSTS`
    consequence: Keyed  # the `Row`s that give an element or a circuit its consequence
    classes: dict[str, str]  # where each class has its row, by `class_key`


def read_cost_table(table: Source, owners: Owners) -> CostTable:
    found = CostTable(
        "costs" if isinstance(table, pd.DataFrame) else str(table), {name: Keyed() for name in COSTS}, Keyed(), {}
    )
    known = {"element": set(owners.element), "circuit": set(owners.circuit) - {""}}
    rows, seen = _rows(table), set[tuple[str, str]]()
    if not any(cells.keys() & COSTS or ("consequence" in cells and cells.keys() & _NAMES) for _, cells, _ in rows):
        needs = f"the column element, circuit or consequence, and one of {', '.join(COSTS)}"
        raise InputError(f"{found.name}: needs {needs}")
    amounts = {column: _amounts(rows, column) for column in COSTS}
    for number, row in enumerate(rows):
        kind, name = _key(row, known)
        key = class_key(name) if kind == "classes" else name
        if (kind, key) in seen:
            raise InputError(f"{row.where}: the {'class' if kind == 'classes' else kind} {name!r} is repeated")
        seen.add((kind, key))
        for column in row.cells.keys() & COSTS:
            getattr(found.costs[column], kind)[key] = amounts[column][number]
        if kind == "classes":
            found.classes[key] = row.where
        elif "consequence" in row.cells:
            getattr(found.consequence, kind)[key] = row
    return found


def _rows(table: Source) -> list[Row]:
    """Under the header that names any one of the keys."""
    failures = []
    for key in _KEYS:
        try:
            return read_rows(table, _KEYS, COSTS, [key])
        except HeaderError as error:
            if _NO_HEADER not in str(error):
                raise
            failures.append(error)
    raise InputError(f"{failures[0]}, circuit or consequence")


def _key(row: Row, known: dict[str, set[str]]) -> tuple[str, str]:
    """What a row is for, as a field of `Keyed`, and its name."""
    columns = ["element"] if "element" in row.cells else [column for column in _NAMES if column in row.cells]
    if not columns:
        if "consequence" not in row.cells:
            raise InputError(f"{row.where}: names no element, circuit or class of consequence")
        return "classes", row.cells["consequence"]
    # One header may stand over both kinds of name, and in some registers each line is an element.
    kinds = ("element", "circuit") if columns == ["element"] else ("circuit", "element")
    for kind in kinds:
        for name in (row.cells[column] for column in columns if row.cells[column] in known[kind]):
            return kind, name
    # A misspelt name would silently leave its elements at the usual cost.
    raise InputError(f"{row.where}: the {kinds[0]} {row.cells[columns[0]]!r} is not in the fleet")


def _amounts(rows: list[Row], column: str) -> Floats:
    """NaN where a cell is blank."""
    texts = np.array([row.cells.get(column, "") for row in rows], object)
    amounts = np.array([_plain(text) for text in texts])
    if (written := np.isnan(amounts) & (texts != "")).any():
        amounts[written] = read_amounts(texts[written]).values
    for at in np.flatnonzero(np.isnan(amounts) & written)[:1]:
        raise InputError(f"{rows[at].where}: {column} must be a number such as 1200.5, 0 or more; got {texts[at]!r}")
    return amounts


def _plain(text: str) -> float:
    """`read_rows` has settled the decimal mark of a bare number."""
    try:
        return amount if 0 <= (amount := float(text)) < np.inf else np.nan
    except ValueError:
        return np.nan
