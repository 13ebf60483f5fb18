"""What the reader cannot settle, and the remedy in a form that a program can offer."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

from wearcast.arrays import Bools, Texts
from wearcast.errors import ChoiceError, InputError
from wearcast.reading.layout import Layout, SourceColumn


class RoleError(InputError):
    """A table cannot be read until one of `columns`, or any if none is named, is given one of `roles`.

    If there are columns `together`, the first role must go to them all at once.
    """

    def __init__(
        self, message: str, roles: Sequence[str] = (), columns: Sequence[str] = (), together: Sequence[str] = ()
    ) -> None:
        super().__init__(message)
        self.roles, self.columns, self.together = tuple(roles), tuple(columns), tuple(together)


class NoTableError(RoleError):
    """The columns that every inspection table has are not there; so it is with a cover sheet."""


@dataclass(frozen=True, eq=False)
class Question:
    """The remedy is to set `option` to one of `choices`, or to give one of `columns` one of `roles`."""

    text: str
    columns: tuple[str, ...] = ()
    roles: tuple[str, ...] = ()
    option: str = ""
    choices: tuple[str, ...] = ()
    table: str = ""
    # The rows that cannot be `ok` while it is open. Without them, nothing is read.
    rows: Bools | None = field(default=None, repr=False)
    notes: Texts | None = field(default=None, repr=False)  # for each of those rows, if `text` does not fit them all
    # Where the cells refute a guess: why, and the layout that they show.
    instead: tuple[str, Layout] | None = field(default=None, repr=False)
    together: tuple[str, ...] = ()  # the columns that take the first role all at once, if one alone would not do

    @property
    def stops(self) -> bool:
        return self.rows is None

    @classmethod
    def about(
        cls, column: SourceColumn, role: str, cause: str, fix: str, rows: Bools, instead: Layout | None = None
    ) -> Self:
        """Whether a column has a role, which `fix` gives it, or is to be ignored."""
        text, refuted = f"{cause}; give {fix}, or {column.ignoring}", (cause, instead) if instead else None
        return cls(text, (column.key,), (role, "ignored"), rows=rows, instead=refuted)

    @classmethod
    def of(cls, error: InputError) -> Self:
        if isinstance(error, ChoiceError):
            return cls(error.args[0], option=error.option, choices=error.choices)
        if isinstance(error, RoleError):
            return cls(error.args[0], error.columns, error.roles, together=error.together)
        return cls(error.args[0])
