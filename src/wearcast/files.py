"""Writing files so that a reader never meets half of one."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from wearcast.errors import InputError


def check_output(path: Path, inputs: Iterable[str | os.PathLike[str]] = ()) -> None:
    """Refuse, before any work is done, a file that cannot be written or that is one of the inputs."""
    with writing(path):
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name a file")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        if path.exists() and any(exists(source) and path.samefile(source) for source in inputs):
            raise InputError(f"{path}: is an input; write the result to another file")
        if not os.access(path.parent, os.W_OK):
            raise InputError(f"{path}: cannot be written: permission denied")


def check_outputs(paths: Iterable[Path | None], inputs: Iterable[str | os.PathLike[str] | None] = ()) -> None:
    """`check_output` for each path that is given. No two may be the same."""
    named, sources = [path for path in paths if path], [source for source in inputs if source]
    for place, path in enumerate(named):
        check_output(path, sources)
        if any(path.resolve() == other.resolve() for other in named[:place]):
            raise InputError(f"{path}: is named for two outputs")


def exists(path: str | os.PathLike[str]) -> bool:
    """`Path.exists` raises on a name that is too long, or inside a folder that may not be entered."""
    return os.path.exists(path)  # noqa: PTH110


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusals into one line that names `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error


@contextmanager
def atomic_file(path: Path) -> Iterator[Path]:
    """Yield a draft path with the same suffix; it takes the place of `path` if the block succeeds."""
    check_output(path)
    draft = path.with_name(f".draft-{secrets.token_hex(4)}{path.suffix}")
    try:
        with writing(path):
            yield draft
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
