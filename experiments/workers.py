"""Share the independent parts of an experiment among the machine's cores."""

import logging
from collections.abc import Callable, Iterable
from typing import Any

from sklearn.utils.parallel import Parallel, delayed


def on_all_cores(function: Callable[..., Any], arguments: Iterable[tuple]) -> list:
    """`function(*each)` for each of the `arguments`, in their order."""
    return Parallel(n_jobs=-1, batch_size=1)(delayed(_quietly)(function, each) for each in arguments)


def _quietly(function: Callable[..., Any], arguments: tuple) -> Any:
    logging.disable(logging.WARNING)
    return function(*arguments)
