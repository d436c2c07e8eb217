"""One BLAS thread for a while. On the small products of a chain, more only spin and burn time."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock
from typing import Any

_lock = Lock()
_users: list[None] = []  # an entry for each block that is running, in any thread
_limit = ExitStack()


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit holds for the whole process, so the last block to end lifts it."""
    with _lock:
        if not _users:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users.append(None)
    try:
        yield
    finally:
        with _lock:
            _users.pop()
            if not _users:
                _limit.close()


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
