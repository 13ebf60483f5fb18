"""What each written consequence is: a cost, a class whose order is known, or neither."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from wearcast.arrays import Texts
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.source_tables import ConsequenceColumn
from wearcast.planning.amounts import read_amounts
from wearcast.planning.consequence_classes import DIGITS, class_key, known_class
from wearcast.planning.cost_table import Keyed, Owners
from wearcast.tables.small_tables import Row
from wearcast.tables.vocabulary import names_class, names_cost

# Under a header such as `Criticality`, numbers up to this are a plant's own scores: no failure costs so little.
_HIGHEST_SCORE = 10
# A row for each cell. `amount` is NaN unless it is a cost, and `level` and `scale` are those of a `KnownClass`.
_COLUMNS = {
    **{"owner": int, "text": object, "amount": float, "level": float, "scale": object, "unsure": bool},
    **{"file": object, "row": object, "header": object, "guessed": bool},
}


def written_consequences(fleet: Fleet, owners: Owners, tabled: Keyed, priced: Collection[str]) -> pd.DataFrame:
    """The cells of the register and of the costs table, which replace them. `owner` is the element's number.

    `priced` are the classes that the costs table lists.
    """
    rows = tabled.named(owners)
    listed, owner = pd.notna(rows), fleet.element_index
    parts = [pd.DataFrame({name: np.empty(0, kind) for name, kind in _COLUMNS.items()})]
    for number, table in enumerate(fleet.tables):
        if table.consequence and len(
            at := np.flatnonzero((fleet.consequence_table == number) & (fleet.consequence != ""))
        ):
            cells = _judged(fleet.consequence[at], table.consequence, priced)
            parts.append(
                cells.assign(owner=owner[at], file=table.name, row=fleet.consequence_row[at])[~listed[owner[at]]]
            )
    if listed.any():
        given: list[Row] = rows[listed].tolist()
        texts = np.array([row.cells["consequence"] for row in given], object)
        cells = _judged(texts, ConsequenceColumn("consequence", False, None), priced)
        files, _, numbers = zip(*(row.where.rpartition(", row ") for row in given), strict=True)
        parts.append(cells.assign(owner=np.flatnonzero(listed), file=files, row=numbers))
    return pd.concat([part[list(_COLUMNS)].astype(_COLUMNS) for part in parts], ignore_index=True)


def _judged(cells: Texts, column: ConsequenceColumn, priced: Collection[str]) -> pd.DataFrame:
    codes, texts = pd.factorize(cells)
    amounts, unsure = read_amounts(texts, column.decimal)
    numbers = amounts[~np.isnan(amounts)]
    if not names_cost(column.header) and (
        np.isin(numbers, np.array(DIGITS, float)).all()
        or (names_class(column.header) and (numbers <= _HIGHEST_SCORE).all())
        or (priced and any(class_key(text) in priced for text in texts[~np.isnan(amounts)]))
    ):
        amounts, unsure = np.full(len(texts), np.nan), ""
    levels, scales = np.full(len(texts), np.nan), np.full(len(texts), None)
    for at in np.flatnonzero(np.isnan(amounts)):
        if known := known_class(texts[at]):
            levels[at], scales[at] = known
    found = {"text": texts, "amount": amounts, "level": levels, "scale": scales, "unsure": texts == unsure}
    judged = pd.DataFrame({name: values[codes] for name, values in found.items()})
    return judged.assign(header=column.header, guessed=column.guessed)


def where(cells: pd.DataFrame) -> str:
    """The first of some cells, as a message names it."""
    cell = cells.iloc[0]
    return f"{cell['file']}, row {cell['row']}: {cell['text'][:40]!r} under {cell['header']!r}"
