"""The files that the user dropped. A request knows one only by a random token, and none ever changes."""

import re
import secrets
import shutil
from collections.abc import AsyncIterable, AsyncIterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

from wearcast.config import config_data
from wearcast.errors import InputError
from wearcast.reading.history_tables import history_kind
from wearcast.reading.saved_layout import is_layout
from wearcast.runtime.files import writing
from wearcast.runtime.logs import hushed
from wearcast.web.plan_files import PlanKind, plan_kind

# A report holds its whole fleet in memory; this is about four million readings as CSV.
MAX_FILE_BYTES = 100_000_000
MAX_TOTAL_BYTES = 2_000_000_000
_MAX_NAME_BYTES = 200  # file systems allow 255, and a result's name adds to it

TableKind = Literal[
    "table", "events", "operating_log", PlanKind
]  # all but the first are the keywords that take such a file


class TooLarge(InputError):
    """An upload is over a limit."""


@dataclass(frozen=True)
class Upload:
    """Opens as the stored file, but prints as the user's name for it, which messages and reports then give."""

    path: Path

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.path.name

    @cached_property
    def kind(self) -> TableKind | Literal["criteria", "layout"]:
        if self.path.suffix.lower() not in (".yaml", ".yml"):
            with hushed():
                return plan_kind(self) or history_kind(self) or "table"
        with suppress(InputError):  # reading it as criteria will say what is wrong
            if is_layout(config_data(self)):
                return "layout"
        return "criteria"


class Uploads:
    def __init__(self, folder: Path) -> None:
        self._folder, self._bytes = folder, 0
        self._files: dict[str, Upload] = {}

    async def add(self, name: str, chunks: AsyncIterable[bytes]) -> str:
        """Store a file in a folder of its own, and return its token."""
        token, name, size = secrets.token_hex(16), _bare(name), 0
        path = self._folder / token / name
        try:
            with writing(Path(name)):
                path.parent.mkdir()
                with path.open("xb") as file:
                    async for chunk in chunks:
                        size += len(chunk)
                        self._check_room(name, size)
                        file.write(chunk)
        except BaseException:
            shutil.rmtree(path.parent, ignore_errors=True)
            raise
        self._bytes += size
        self._files[token] = Upload(path)
        return token

    async def add_copy(self, token: str, name: str) -> str:
        """Store an upload again under another name, by which layouts and messages will know it."""

        async def chunks() -> AsyncIterator[bytes]:
            yield self.find([token])[0].path.read_bytes()

        return await self.add(name, chunks())

    def __contains__(self, token: str) -> bool:
        return token in self._files

    def find(self, tokens: Sequence[str]) -> list[Upload]:
        if not all(token in self for token in tokens):
            raise InputError("the app was restarted, which deleted the uploads; reload the page and add them again")
        return [self._files[token] for token in tokens]

    def _check_room(self, name: str, size: int) -> None:
        if size > MAX_FILE_BYTES:
            raise TooLarge(f"{name}: is over the limit of {MAX_FILE_BYTES / 1e6:g} MB; use the command line for it")
        if self._bytes + size > MAX_TOTAL_BYTES:
            raise TooLarge(f"{name}: the uploads come to over {MAX_TOTAL_BYTES / 1e9:g} GB; restart the app")


def _bare(name: str) -> str:
    """A name that cannot lead to another folder. It is otherwise kept, since it may hold the date of a survey."""
    name = re.sub(r"[/\\\x00-\x1f]|^\w:", "_", name)
    if not name.strip(". ") or len(name.encode(errors="replace")) > _MAX_NAME_BYTES:
        raise InputError(f"{name[:40]!r} cannot be used as the name of a file; rename it")
    return name
