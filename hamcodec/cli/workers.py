"""Worker processes, for work that threads cannot share because it holds Python's lock."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

from hamcodec.cli.signals import ENDING


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
    os._exit(1)


def _prepare_worker() -> None:
    """The parent answers signals and shuts us down; if it is killed outright, we follow."""
    for number in ENDING:
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


@contextmanager
def pool(workers: int) -> Iterator[Executor | None]:
    """None for one worker. Where forking is not safe, the workers are threads."""
    if workers < 2:
        yield None
        return
    executor: Executor = (
        ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _prepare_worker)
        if sys.platform == "linux"
        else ThreadPoolExecutor(workers)
    )
    try:
        yield executor
    finally:
        executor.shutdown(cancel_futures=True)
