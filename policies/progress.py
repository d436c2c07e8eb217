"""A progress bar that shows only on a terminal, and only once the work has proved slow."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")
PATIENCE = 0.5  # seconds


def progress(work: Iterable[T], total: int, label: str) -> Iterator[T]:
    """The same items, with a bar on standard error."""
    rest = iter(work)
    if sys.stderr is not None and sys.stderr.isatty():
        deadline = time.monotonic() + PATIENCE
        for done, item in enumerate(rest, 1):
            yield item
            if time.monotonic() > deadline:
                from rich.console import Console
                from rich.progress import Progress

                with Progress(console=Console(stderr=True), transient=True) as bar:
                    task = bar.add_task(label, total=total, completed=done)
                    for item in rest:
                        yield item
                        bar.advance(task)
    yield from rest
