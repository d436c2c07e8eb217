"""Worker processes that end when the command does, however it ends."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from types import SimpleNamespace
from typing import Any, cast

MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more there


@contextmanager
def handling(number: int, handler: Any) -> Iterator[None]:
    """A signal's handler for a while. Only the main thread can set one."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, before)


def exit_tidily(number: int, _: object) -> None:
    """A handler that ends the command as an exception does, so that it cleans up."""
    raise SystemExit(128 + number)


@contextmanager
def workers(jobs: int) -> Iterator[Executor]:
    """A pool of so many processes, or of one a core for 0.

    `Executor.shutdown` leaves running work alone, so on the way out they are killed.
    """
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import active_children, get_context

    cores = os.cpu_count() or 1
    size = min(jobs or cores, cores)
    if sys.platform == "win32":
        size = min(size, MOST_ON_WINDOWS)
    others = set(active_children())
    pool = ProcessPoolExecutor(size, get_context("spawn"), _follow_the_parent)
    try:
        with _interrupts_held():
            for _ in range(size):  # they start while the file is read
                pool.submit(int)
        yield cast(Executor, SimpleNamespace(submit=partial(_submit_for_good, pool)))
    finally:
        for process in set(active_children()) - others:
            process.kill()
        pool.shutdown()


def _submit_for_good(pool: Executor, *call: Any) -> Any:
    """Work that cannot be cancelled: a pool whose workers are killed trips over such work."""
    return SimpleNamespace(result=pool.submit(*call).result, cancel=lambda: False)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Ctrl-C waits until the end. Processes that start meanwhile never get it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow_the_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed outright."""
    from multiprocessing import parent_process

    def end_with(parent: Any) -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with, args=(parent_process(),), daemon=True).start()
