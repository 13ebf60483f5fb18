"""How far the work is: bars on standard error for the command line, or calls for the page. By default, neither.

The page can also stop the work, at the `check_stop` that every long loop calls.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_shown: ContextVar[bool] = ContextVar("shown", default=False)
_watcher: ContextVar[Callable[[str, float | None], None] | None] = ContextVar("watcher", default=None)
_stop_asked: ContextVar[Callable[[], bool] | None] = ContextVar("stop_asked", default=None)


class Stopped(BaseException):
    """The user stopped the work. Were it an `Exception`, a backtest would take it for a model's failure."""


@contextmanager
def showing(shown: bool = True) -> Iterator[None]:
    """Show, or hide, the bars of everything run inside."""
    token = _shown.set(shown)
    try:
        yield
    finally:
        _shown.reset(token)


@contextmanager
def watching(watcher: Callable[[str, float | None], None] | None) -> Iterator[None]:
    """Tell `watcher` each step of everything run inside, and the share of it that is done, if that is known."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def stopping_when(asked: Callable[[], bool]) -> Iterator[None]:
    """Once `asked` is true, everything run inside raises `Stopped` at its next step or `check_stop`."""
    token = _stop_asked.set(asked)
    try:
        yield
    finally:
        _stop_asked.reset(token)


def check_stop() -> None:
    if (asked := _stop_asked.get()) and asked():
        raise Stopped


def step(description: str, share: float | None = None) -> None:
    """Tell the watcher, if there is one, what is being done."""
    check_stop()
    if watcher := _watcher.get():
        watcher(description, share)


@contextmanager
def bar(description: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yield a function that advances the bar. Bars opened inside this one stay hidden."""
    if watcher := _watcher.get():
        done = 0.0

        def advance(amount: float) -> None:
            nonlocal done
            check_stop()
            done += amount
            watcher(description, done / (total or 1))

        advance(0)
        with watching(None):
            yield advance
        return
    if not _shown.get():
        yield lambda amount: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), redirect_stdout=False) as progress, showing(False):
        task = progress.add_task(escape(description), total=total)
        yield lambda amount: progress.advance(task, amount)
        progress.update(task, completed=total)
