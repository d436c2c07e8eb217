"""A progress bar that shows only on a terminal, and only once the work has proved slow."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
PATIENCE = 0.5  # seconds

_is_nested = ContextVar("is_nested", default=False)


def progress(work: Iterable[T], total: int, label: str) -> Iterator[T]:
    """The same items, with a bar on standard error."""
    with ticking(label, total) as tick:
        for item in work:
            yield item
            tick()


@contextmanager
def ticking(label: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """A function to call after each piece of work. Work within other work shows no bar."""
    if sys.stderr is None or not sys.stderr.isatty() or _is_nested.get():
        yield lambda: None
        return
    deadline = time.monotonic() + PATIENCE
    done = 0
    bar: Any = None

    def tick() -> None:
        nonlocal done, bar
        done += 1
        if bar is None and time.monotonic() > deadline:
            bar = stack.enter_context(_bar())
            bar.add_task(label, total=total)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done)

    with ExitStack() as stack:
        _is_nested.set(True)
        stack.callback(_is_nested.set, False)
        yield tick


def _bar() -> Any:
    from rich.console import Console
    from rich.progress import Progress

    return Progress(console=Console(stderr=True), transient=True)
