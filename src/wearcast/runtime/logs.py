"""The package's loggers, and ways to quieten them for one caller.

No logger's level or handler is ever changed. The state lives in context variables, so each thread has its own.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from wearcast.errors import for_caller

_least_level: ContextVar[int] = ContextVar("least_level", default=logging.NOTSET)
_said: ContextVar[set[str] | None] = ContextVar("said", default=None)
_collector: ContextVar[Callable[[logging.LogRecord], None] | None] = ContextVar("collector", default=None)


def logger(name: str = "wearcast") -> logging.Logger:
    """Use this in place of `logging.getLogger`: it heeds `hushed` and `saying_once`, and words flags for the caller."""
    log = logging.getLogger(name)
    log.addFilter(_passes)
    return log


@contextmanager
def hushed(level: int = logging.ERROR) -> Iterator[None]:
    """What runs inside the block logs nothing below `level`."""
    token = _least_level.set(max(level, _least_level.get()))
    try:
        yield
    finally:
        _least_level.reset(token)


@contextmanager
def saying_once() -> Iterator[None]:
    """What runs inside the block logs no message twice."""
    token = _said.set(set())
    try:
        yield
    finally:
        _said.reset(token)


@contextmanager
def collected(keep: Callable[[logging.LogRecord], None]) -> Iterator[None]:
    """What runs inside the block logs to `keep`, and to no handler."""
    token = _collector.set(keep)
    try:
        yield
    finally:
        _collector.reset(token)


def _passes(record: logging.LogRecord) -> bool:
    if record.levelno < _least_level.get():
        return False
    record.msg = for_caller(str(record.msg))
    if keep := _collector.get():
        keep(record)
        return False
    if (said := _said.get()) is None:
        return True
    known = len(said)
    said.add(record.getMessage())
    return len(said) > known
