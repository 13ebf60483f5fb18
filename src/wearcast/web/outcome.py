"""What a call had to say, kept for the tab that made it."""

import logging
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from wearcast.errors import ChoiceError, InputError, on_command_line
from wearcast.runtime.logs import collected


@dataclass(frozen=True)
class Problem:
    text: str
    # If it is a question: the field that answers it, and the answers.
    option: str = ""
    choices: tuple[str, ...] = ()

    @classmethod
    def of(cls, error: InputError) -> "Problem":
        with on_command_line():  # the page turns each flag into a link to its field
            return cls(str(error), error.option, error.choices) if isinstance(error, ChoiceError) else cls(str(error))


@dataclass
class Outcome:
    problem: Problem | None = None
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Keep what the block logs, and the error that ends it."""
        try:
            with on_command_line(), collected(self._note):
                yield
        except InputError as error:
            self.problem = Problem.of(error)
        except Exception as error:
            traceback.print_exc()
            self.problem = Problem(f"wearcast itself failed ({type(error).__name__}); its terminal has the details")

    def _note(self, record: logging.LogRecord) -> None:
        said = self.warnings if record.levelno >= logging.WARNING else self.remarks
        if (text := record.getMessage()) not in said:
            said.append(text)
