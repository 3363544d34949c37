"""Signals: clean up, then die by the signal, so that the shell sees what happened."""

from __future__ import annotations

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

ENDING = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
_deferred: list[int] | None = None


class Interrupted(BaseException):
    """Not a KeyboardInterrupt, which typer would turn into an ordinary exit."""

    def __init__(self, number: int) -> None:
        self.number = number


def _handle(number: int, frame: object) -> None:
    if _deferred is None or _deferred:
        raise Interrupted(number)
    _deferred.append(number)


def install() -> None:
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    for number in ENDING:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _handle)


@contextmanager
def deferred() -> Iterator[Callable[[], bool]]:
    """Let the first signal wait until the block ends. Yields a way to ask whether one came."""
    global _deferred
    caught = _deferred = []
    try:
        yield lambda: bool(caught)
    finally:
        _deferred = None
    if caught:
        raise Interrupted(caught[0])


def die_by(number: int) -> NoReturn:
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)
