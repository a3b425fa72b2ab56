"""Changes for a while what Ctrl-C and other signals do."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any


@contextlib.contextmanager
def handling(numbers: Iterable[int], handler: Callable[[int, Any], None]) -> Iterator[None]:
    """Sets the handler of these signals. On other threads than the main one it does nothing."""
    in_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handler) for number in numbers if in_main}
    try:
        yield
    finally:
        for number, old_handler in before.items():
            signal.signal(number, old_handler)


@contextlib.contextmanager
def noting_signals() -> Iterator[list[int]]:
    """Yields a list that collects each SIGINT and SIGTERM, so that a loop can end cleanly."""
    noted: list[int] = []
    with handling((signal.SIGINT, signal.SIGTERM), lambda number, _: noted.append(number)):
        yield noted


@contextlib.contextmanager
def signals_deferred() -> Iterator[None]:
    """Holds back SIGINT and SIGTERM until the block has ended."""
    noted: list[int] = []
    try:
        with noting_signals() as noted:
            yield
    finally:
        for number in noted:
            signal.raise_signal(number)
