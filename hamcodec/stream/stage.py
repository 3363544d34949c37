"""The shape of everything that turns one stream into another, and the buffers it works in."""

from __future__ import annotations

import mmap
from collections.abc import Iterator
from contextlib import suppress

from bitarray import bitarray

from hamcodec.engine.operands import Buffer
from hamcodec.limits import KIB, MIB

CHUNK = 512 * KIB


def allocate(size: int) -> memoryview:
    """Zeroed memory. Large buffers are page-aligned and cost nothing until they are touched."""
    if size < 256 * KIB or not hasattr(mmap, "MAP_PRIVATE"):
        return memoryview(bytearray(size))
    try:
        memory = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
    except OSError as error:
        raise MemoryError from error
    if size >= 2 * MIB and hasattr(mmap, "MADV_HUGEPAGE"):
        with suppress(OSError):
            memory.madvise(mmap.MADV_HUGEPAGE)
    return memoryview(memory)


class Scratch:
    """One buffer, reused, that grows on demand. What it held before is left in it, or lost."""

    def __init__(self) -> None:
        self._buffer = allocate(0)

    def take(self, size: int) -> memoryview:
        if size > len(self._buffer):
            self._buffer = allocate(0)  # free the old one first
            self._buffer = allocate(size)
        return self._buffer[:size]


class Alternating:
    """Two buffers: one is filled while the other is still being written out."""

    def __init__(self) -> None:
        self._now, self._other = Scratch(), Scratch()

    def take(self, size: int) -> memoryview:
        return self._now.take(size)

    def swap(self) -> None:
        self._now, self._other = self._other, self._now


class Stage:
    """Takes a stream in pieces and yields another.

    Each iterator must be run to its end before the next call. A yielded piece may be a view of
    a reused buffer: it stays valid until the second piece after it is asked for.
    """

    done = False  # true once further input can change nothing
    _inbox: memoryview | None = None

    def space(self) -> memoryview:
        """Where the next input is best read to. Feeding a prefix of it saves a copy."""
        if self._inbox is None:
            self._inbox = allocate(CHUNK)
        return self._inbox

    def feed(self, data: memoryview) -> Iterator[Buffer]:
        raise NotImplementedError

    def flush(self) -> Iterator[Buffer]:
        """Give up whatever is held back only in the hope of more input."""
        return iter(())

    def finish(self) -> Iterator[Buffer]:
        raise NotImplementedError


class BitStage(Stage):
    """A stage whose streams need not end on a byte boundary."""

    def finish_bits(self, extra: bitarray) -> bitarray:
        """Take the last few bits of input, and return the rest of the output, to the bit."""
        raise NotImplementedError

    def finish(self) -> Iterator[Buffer]:
        yield self.finish_bits(bitarray(endian="big")).tobytes()


def to_bits(data: Buffer = b"") -> bitarray:
    """A copy that can be resized, unlike a view."""
    copy = bitarray(endian="big")
    copy.frombytes(data)  # type: ignore[arg-type]  # it takes any buffer
    return copy


def place(data: memoryview, space: memoryview) -> int:
    """Copy what fits of the data into the space, unless it was read there. Returns how much."""
    size = min(len(data), len(space))
    if data.obj is not space.obj:
        space[:size] = data[:size]
    return size
