"""What `verify` asks of failure records, which have no readings of wear."""

from collections.abc import Iterator

import numpy as np

from wearcast.reading.parsed import ParsedTable
from wearcast.reading.questions import Question
from wearcast.reading.repeated_keys import Steps
from wearcast.reading.unread import counts, spare_numbers
from wearcast.tables.numbers import NUMBER
from wearcast.tables.roles import HISTORY_ROLES
from wearcast.tables.texts import is_text


def unread_changes(table: ParsedTable, steps: Steps) -> Iterator[Question]:
    """Numbers that change as an element ages may foretell its end. Beside named signals, only known kinds do."""
    layout = table.layout
    for place, numbers in spare_numbers(table):
        column = layout.columns[place]
        if is_text(table.column(place)) and not _mostly_numbers(table, place):
            continue
        changes = not layout.signals and steps.mostly_changes(numbers) and not counts(numbers, np.array([0.5]))
        if column.clues.kind or changes:
            fix = f"name it in --signals, give {layout.option('value', [place])} and --limit, or {column.ignoring}"
            text, rows = f"{column.title} looks like readings, but is not read; {fix}", ~np.isnan(numbers) & table.keep
            yield Question(text, (column.key,), ("signal", "value", "ignored"), rows=rows)


def _mostly_numbers(table: ParsedTable, place: int) -> bool:
    """As opposed to remarks and the numbers of reports, which only hold some digits."""
    return 2 * table.flags(place, f"^{NUMBER}$").sum() > table.flags(place, r"\S").sum()


def untested(table: ParsedTable) -> Iterator[Question]:
    """Where inspections say pass or fail, a row that says nothing at all is no pass."""
    layout = table.layout
    for place in layout.places("defect"):
        if table.holds_verdicts(place):
            telling = (at for role in ("defect", *HISTORY_ROLES) for at in layout.places(role))
            rows = table.keep & ~table.any_of(table.flags(at, r"\S") for at in telling)
            said = f"no result under {layout.columns[place].header!r}; write pass or fail, or remove the row"
            yield from [Question(said, rows=rows, notes=np.full(rows.sum(), said, object))] * bool(rows.any())
            return
