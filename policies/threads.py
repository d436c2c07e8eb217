"""One BLAS thread for a while. On the small products of a chain, more only spin and burn time."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module
from threading import Lock
from typing import Any

_lock = Lock()
_running = 0  # blocks, in all threads
_limit = ExitStack()


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit holds for the whole process, so the last block to end lifts it."""
    global _running
    with _lock:
        if not _running:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _running += 1
    try:
        yield
    finally:
        with _lock:
            _running -= 1
            if not _running:
                _limit.close()


@cache
def _controller() -> Any:
    """It knows only the libraries that are loaded, and SciPy brings a BLAS of its own."""
    from threadpoolctl import ThreadpoolController

    import_module("scipy.linalg")
    return ThreadpoolController()
