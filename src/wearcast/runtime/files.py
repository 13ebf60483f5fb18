"""Writing files so that a reader never meets half of one.

A file is written as a hidden draft beside its place, and is then renamed. It keeps the mode of the file that it
replaces, and where its name is a symbolic link, the link's target is replaced.
"""

import os
import re
import secrets
import shutil
import stat
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wearcast.errors import InputError

DRAFT = ".draft-"
_NOT_ON_WINDOWS = '<>:"|?*'
_WRITTEN = ". Already written: "


def check_output(path: Path, inputs: Iterable[str | os.PathLike[str]] = ()) -> None:
    """Refuse, before any work is done, a file that cannot be written or that is one of the inputs."""
    with writing(path):
        target = real_path(path)
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name a file")
        if not target.parent.is_dir():
            raise InputError(f"{path}: the folder {(target if path.is_symlink() else path).parent} does not exist")
        if os.path.lexists(target):
            if not target.is_file():
                raise InputError(f"{path}: is not an ordinary file; name another")
            if any(exists(source) and path.samefile(source) for source in inputs):
                raise InputError(f"{path}: is an input; write the result to another file")
            # The mode counts too, since the system lets its superuser write anything.
            if not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
                raise InputError(f"{path}: is read-only; allow writing to it, or name another file")
            target.open("r+b").close()  # Windows refuses this while Excel has the file open
    check_creatable(path, target.parent)


def check_creatable(path: Path, folder: Path) -> None:
    """Refuse `path` if its name cannot be used, or if no file can be made in `folder`."""
    if sys.platform == "win32" and set(path.name) & set(_NOT_ON_WINDOWS):
        raise InputError(f"{path}: on Windows a name cannot hold any of {_NOT_ON_WINDOWS}")
    if not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot be written: permission denied")
    # On Windows `os.access` allows every folder, so only a trial tells.
    with writing(path, may_be_open=False), draft_of(folder / real_path(path).name) as trial:
        trial.touch()


def check_outputs(paths: Iterable[Path | None], inputs: Iterable[str | os.PathLike[str] | None] = ()) -> None:
    """`check_output` for each path that is given. No two may be the same."""
    named, sources = [path for path in paths if path], [source for source in inputs if source]
    for place, path in enumerate(named):
        check_output(path, sources)
        if any(real_path(path) == real_path(other) for other in named[:place]):
            raise InputError(f"{path}: is named for two outputs")


def exists(path: str | os.PathLike[str]) -> bool:
    """`Path.exists` raises on a name that is too long, or inside a folder that may not be entered."""
    return os.path.exists(path)  # noqa: PTH110


def real_path(path: Path) -> Path:
    """`Path.resolve` raises on links that lead in a circle."""
    return Path(os.path.realpath(path))


@contextmanager
def writing(path: Path, may_be_open: bool = True) -> Iterator[None]:
    """Turn the system's refusals into one line that names `path`."""
    try:
        yield
    except OSError as error:
        # Windows reports a file that is open in another program as a lack of permission.
        locked = may_be_open and isinstance(error, PermissionError) and exists(path)
        hint = "; if it is open, close it in Excel or the program that shows it" * locked
        raise InputError(f"{path}: cannot be written: {error.strerror or error}{hint}") from error


@contextmanager
def several_outputs(*paths: Path | None) -> Iterator[None]:
    """If the block fails when it has written some of `paths`, its error says which."""
    before = {path: _version(path) for path in paths if path}
    try:
        yield
    except InputError as error:
        if written := [str(path) for path in before if _version(path) != before[path]]:
            # An inner block may have named some of them.
            error.args = (error.args[0].partition(_WRITTEN)[0] + _WRITTEN + ", ".join(written),)
        raise


def _version(path: Path) -> tuple[int, ...] | None:
    """What changes when an output is replaced. A folder's time also changes when it is only checked."""
    with suppress(OSError):
        status = path.stat()
        return (status.st_ino,) if path.is_dir() else (status.st_ino, status.st_mtime_ns, status.st_size)
    return None


@contextmanager
def atomic_file(path: Path, like: Path | None = None) -> Iterator[Path]:
    """Yield a draft with the same suffix; it takes the place of `path` if the block succeeds.

    It gets the permissions of `like`, or else of `path`, before anything is written to it.
    """
    check_output(path)
    target = real_path(path)
    with writing(path), draft_of(target, path.suffix) as draft:
        draft.touch()
        copy_permissions(like or target, draft)
        yield draft
        draft.replace(target)


def copy_permissions(old: Path, new: Path) -> None:
    """Give `new` the mode, group and owner of `old`, if that exists and as far as the file system allows."""
    with suppress(OSError):
        status = old.stat()
        new.chmod(stat.S_IMODE(status.st_mode))
        if hasattr(os, "chown"):
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)  # only the superuser may give a file away


@contextmanager
def draft_of(path: Path, suffix: str = "") -> Iterator[Path]:
    """Yield a free name beside `path` for a file or a folder, and remove what is left under it afterwards.

    The name tells the output and the process, so the drafts of a run that was killed can be removed first.
    """
    output = f"{zlib.crc32(os.fsencode(path.name)):08x}"
    # Earlier releases wrote the random part alone.
    ours = re.compile(rf"{re.escape(DRAFT)}(?:{output}-(\d{{1,9}})-)?[0-9a-f]{{8}}(?:\.\w+)?")
    for other in path.parent.glob(f"{DRAFT}*"):
        if (found := ours.fullmatch(other.name)) and not (found[1] and _is_running(int(found[1]))):
            _remove(other)
    draft = path.parent / f"{DRAFT}{output}-{os.getpid()}-{secrets.token_hex(4)}{suffix}"
    try:
        yield draft
    finally:
        _remove(draft)


def _is_running(process: int) -> bool:
    if sys.platform == "win32":
        # There `os.kill` would end it. Windows itself keeps a draft from being removed while it is open.
        return process == os.getpid()
    try:
        os.kill(process, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()
