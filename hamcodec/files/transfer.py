"""The one loop that moves bytes from a source, through a stage, to an output."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from queue import SimpleQueue

from hamcodec.engine.operands import Buffer
from hamcodec.files.source import Source
from hamcodec.limits import KIB
from hamcodec.stream.stage import Stage

Write = Callable[[Buffer], None]

_WORTH_A_THREAD = 128 * KIB
_PAUSE = 0.02  # seconds of silence after which a live stream is flushed
_LONGEST_HOLD = 0.08  # and the longest that a steady trickle is kept waiting
_POLL = 0.1


class _Writer:
    """Writes one piece in the background while the next is made."""

    def __init__(self, write: Write) -> None:
        self._write = write
        self._pieces: SimpleQueue[Buffer | None] = SimpleQueue()
        self._results: SimpleQueue[Exception | None] = SimpleQueue()
        self._started = self._busy = False

    def _work(self) -> None:
        while (piece := self._pieces.get()) is not None:
            try:
                self._write(piece)
            except Exception as error:
                self._results.put(error)
            else:
                self._results.put(None)

    def put(self, piece: Buffer) -> None:
        self.wait()
        if len(piece) < _WORTH_A_THREAD:
            return self._write(piece)
        if not self._started:
            # A daemon, since a write to a stalled pipe must not hold up an interrupt.
            threading.Thread(target=self._work, daemon=True).start()
            self._started = True
        self._busy = True
        return self._pieces.put(piece)

    def wait(self) -> None:
        busy, self._busy = self._busy, False
        if busy and (error := self._results.get()):
            raise error

    def stop(self) -> None:
        self._pieces.put(None)


def pieces(source: Source, stage: Stage, on_read: Callable[[], None]) -> Iterator[Buffer]:
    while not stage.done and (size := source.read_into(space := stage.space())):
        yield from stage.feed(space[:size])
        on_read()
    yield from stage.finish()


def live_pieces(source: Source, stage: Stage, stopped: Callable[[], bool]) -> Iterator[Buffer]:
    """Flushes whenever input pauses. Once stopped, takes what has arrived and ends the stream."""
    waiting_since, deadline = None, None
    while deadline is None or time.monotonic() < deadline:
        if deadline is None and stopped():
            deadline = time.monotonic() + _POLL
        ready = source.wait(_POLL if waiting_since is None else _PAUSE)
        if ready:
            if not (size := source.read_into(space := stage.space())):
                break
            yield from stage.feed(space[:size])
            waiting_since = waiting_since or time.monotonic()
        if waiting_since and (not ready or time.monotonic() - waiting_since > _LONGEST_HOLD):
            yield from stage.flush()
            waiting_since = None
    yield from stage.finish()


def deliver(output: Iterator[Buffer], write: Write, threads: int = 1) -> None:
    if threads < 2:
        for piece in output:
            write(piece)
        return
    writer = _Writer(write)
    try:
        for piece in output:
            writer.put(piece)
    except Exception:
        writer.wait()
        raise
    else:
        writer.wait()
    finally:
        writer.stop()
