"""The way to MLflow: where its store is, and the settings under which we call it."""

import logging
import os
import re
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from wearcast.runtime.files import atomic_file
from wearcast.runtime.parallel import process_wide

LOCAL_STORE = "mlflow.db"
# Seconds to wait before each further try of a server that says it is busy. A restart takes about their sum.
RETRY_WAITS = (0.5, 1.0, 2.0, 4.0, 8.0)
# How MLflow and urllib3 word the statuses 429 and 503; neither keeps the number in a field.
_BUSY = re.compile(
    r"too many (429|503) error|error code (429|503)\b|\b(429|503) (Client|Server) Error"
    r"|\b(REQUEST_LIMIT_EXCEEDED|TEMPORARILY_UNAVAILABLE):"
)
# Seconds to wait for another process to create the store, which takes a few.
_LOCK_WAIT = 300
# The loggers that give an account of each call.
_CHATTY = ("mlflow", "alembic")

Result = TypeVar("Result")

# MLflow's own settings wait minutes for a dead server, so only a busy one is tried again, by `patiently`.
# The user's environment overrides each of these.
_DURING_CALLS = {
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "8",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    # Standard output is for results.
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    # Or the working folder's own project files would be copied into a logged model.
    "MLFLOW_UV_AUTO_DETECT": "false",
    "MLFLOW_DISABLE_AGENT_HINT": "true",
}

_inside_call: ContextVar[bool] = ContextVar("inside_call", default=False)


@contextmanager
def calling() -> Iterator[Any]:
    """Yield the `mlflow` module, set to be private, quiet and impatient."""
    # For good, and before the import, which would start the telemetry client.
    os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
    with _environment():
        import mlflow

        # On the handlers, since a filter on a logger does not see its children's records.
        for name in _CHATTY:
            for handler in logging.getLogger(name).handlers:
                handler.addFilter(_worth_saying)
        token = _inside_call.set("MLFLOW_LOGGING_LEVEL" not in os.environ)
        try:
            yield mlflow
        finally:
            _inside_call.reset(token)


@process_wide
@contextmanager
def _environment() -> Iterator[None]:
    """MLflow takes these settings from the environment alone."""
    added = {name: value for name, value in _DURING_CALLS.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            os.environ.pop(name, None)


def _worth_saying(record: logging.LogRecord) -> bool:
    """The user may have put the same handler on other loggers, whose records are none of our business."""
    theirs = record.name.partition(".")[0] in _CHATTY
    return not (theirs and _inside_call.get() and record.levelno < logging.ERROR)


def tracking_uri() -> str:
    """The store that the user chose, or else SQLite in the working folder."""
    with calling() as mlflow:
        chosen = mlflow.is_tracking_uri_set() or mlflow.active_run() is not None
        return str(mlflow.get_tracking_uri()) if chosen else local_uri()


def local_uri() -> str:
    return _sqlite_uri(Path(LOCAL_STORE))


def _sqlite_uri(file: Path) -> str:
    """SQLAlchemy 2.1 decodes per cent signs in a file's name, and 2.0 does not; so they are used only where needed."""
    name = file.absolute().as_posix()
    plain = f"sqlite:///{name}"
    return plain if _sqlite_file(plain) == name else plain.replace("%", "%25").replace("?", "%3F")


def _sqlite_file(uri: str) -> str:
    """The file that the installed SQLAlchemy would open."""
    from sqlalchemy import make_url

    return make_url(uri).database or ""


def missing_store(uri: str) -> Path | None:
    """The file of an SQLite store that has not been created yet."""
    if not uri.startswith("sqlite:///") or (name := _sqlite_file(uri)) in ("", ":memory:"):
        return None
    return None if Path(name).is_file() and Path(name).stat().st_size else Path(name)


def create_store(mlflow: Any, uri: str) -> None:
    """Create an SQLite store if there is none: by one process, and in one step.

    MLflow builds its tables in dozens of transactions. A second process that joins in, or an interruption, leaves
    them unusable. So they are built elsewhere, under a lock, and the file is moved into place when it is whole.
    """
    from filelock import FileLock

    if not (file := missing_store(uri)):
        return
    if uri == local_uri() and file != Path(LOCAL_STORE).absolute():
        raise ValueError("a question mark in the folder's name needs SQLAlchemy 2.1")
    file.parent.mkdir(parents=True, exist_ok=True)
    lock = file.with_name(f"{file.name}.lock")
    with FileLock(lock, timeout=_LOCK_WAIT):
        if missing_store(uri):
            with TemporaryDirectory(prefix="wearcast-", ignore_cleanup_errors=True) as scratch:
                built = Path(scratch, LOCAL_STORE)
                _build_tables(mlflow, built)
                with atomic_file(file) as draft:
                    shutil.copyfile(built, draft)
    # Whoever comes now finds the store, and needs no lock.
    with suppress(OSError):
        lock.unlink()


def _build_tables(mlflow: Any, file: Path) -> None:
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    mlflow.MlflowClient(_sqlite_uri(file)).search_experiments(max_results=1)
    # MLflow keeps one engine for each address, and never closes it. Windows cannot remove a file that is open.
    SqlAlchemyStore(_sqlite_uri(file), file.parent.as_uri()).engine.dispose()


def patiently(call: Callable[[], Result]) -> Result:
    """`call()`, tried again while the server answers 429 or 503. It has then done nothing, so this is safe."""
    for wait in RETRY_WAITS:
        try:
            return call()
        except Exception as error:
            if not is_busy(error):
                raise
        time.sleep(wait)
    return call()


def is_busy(error: BaseException) -> bool:
    return any(_BUSY.search(str(link)) for link in _chain(error))


def is_silent(error: BaseException) -> bool:
    """Whether the server was not reached, or did not answer."""
    return any(isinstance(link, TimeoutError | ConnectionError) for link in _chain(error))


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def shown(text: str) -> str:
    """Text for a message, without the name and password that an address in it may hold."""
    return re.sub(r"(?<=://)[^/\s]*@", "", text)


def cause(error: BaseException) -> str:
    """Why a call failed, in one line."""
    if is_busy(error):
        return "the server stayed busy or unavailable"
    for link in _chain(error):
        if isinstance(link, TimeoutError):
            return "no answer in time"
        if isinstance(link, OSError) and link.strerror:
            return str(link.strerror).lower()
    lines = shown(str(error)).strip().splitlines()
    return lines[0][:240] if lines else type(error).__name__
