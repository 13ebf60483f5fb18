"""Progress bars on standard error. They are off unless the command line turns them on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_shown: ContextVar[bool] = ContextVar("shown", default=False)


@contextmanager
def showing(shown: bool = True) -> Iterator[None]:
    """Show, or hide, the bars of everything run inside."""
    token = _shown.set(shown)
    try:
        yield
    finally:
        _shown.reset(token)


@contextmanager
def bar(description: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yield a function that advances the bar. Bars opened inside this one stay hidden."""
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
