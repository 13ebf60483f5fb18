"""Keeping a logger quiet for a while."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def hushed(name: str, level: int = logging.ERROR) -> Iterator[None]:
    """Inside the block, the logger `name` says nothing below `level`."""
    log = logging.getLogger(name)
    before = log.level
    log.setLevel(level)
    try:
        yield
    finally:
        log.setLevel(before)
