"""The way to MLflow: where its store is, and the settings under which we call it."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from wearcast.parallel import process_wide

LOCAL_STORE = "mlflow.db"

# MLflow's own settings wait minutes for a dead server. The user's environment overrides each of these.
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
        for name in ("mlflow", "alembic"):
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
    return record.levelno >= logging.ERROR or not _inside_call.get()


def tracking_uri() -> str:
    """The store that the user chose, or else SQLite in the working folder."""
    with calling() as mlflow:
        return str(mlflow.get_tracking_uri()) if mlflow.is_tracking_uri_set() else local_uri()


def local_uri() -> str:
    path = Path(LOCAL_STORE).absolute().as_posix()
    return "sqlite:///" + path.replace("%", "%25").replace("?", "%3F").replace("#", "%23")


def shown(text: str) -> str:
    """Text for a message, without the name and password that an address in it may hold."""
    return re.sub(r"(?<=://)[^/\s]*@", "", text)


def cause(error: BaseException) -> str:
    """Why a call failed, in one line."""
    link: BaseException | None = error
    while link is not None:
        if isinstance(link, TimeoutError):
            return "no answer in time"
        if isinstance(link, OSError) and link.strerror:
            return str(link.strerror).lower()
        link = link.__cause__ or link.__context__
    lines = shown(str(error)).strip().splitlines()
    return lines[0][:240] if lines else type(error).__name__
