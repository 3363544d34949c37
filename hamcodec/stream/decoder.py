"""The framed decoder: puts frames in their places, and refuses to call anything unproved exact."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import pairwise

from hamcodec import limits
from hamcodec.engine.operands import Buffer
from hamcodec.errors import FormatError, HamcodecError, LimitError
from hamcodec.stream import header
from hamcodec.stream.buffers import Alternating
from hamcodec.stream.encoder import pack_frame
from hamcodec.stream.gather import HEARD, Gathering
from hamcodec.stream.header import Descriptor
from hamcodec.stream.planes import plane_code
from hamcodec.stream.rebuild import Rebuilding, Rebuilt, Workspace
from hamcodec.stream.report import Tally
from hamcodec.stream.search import Anchor, Search
from hamcodec.stream.shape import HEADER
from hamcodec.stream.stage import Stage
from hamcodec.stream.window import Reading, Window
from hamcodec.units import ceil_div, format_size

Steps = Generator[Buffer | None, None, None]

_STRAY_BYTES = 64  # more than this outside a stream may be what is left of another
_STRAY_AFTER_DAMAGE = 127  # inserted bytes push the end out; no block is this small
_REMEMBERED_STREAMS = 1024
_TWICE = "part of a stream comes twice: it is repeated blocks, or a cut copy"
_ZEROS = bytes(256 * limits.KIB)


class EmptyInputError(FormatError):
    """Has a class of its own so that the command line can add a hint."""


class _StopError(Exception):
    """Ends decoding early. The report already says why."""


@dataclass
class _Stream:
    """The stream being read, and what its next frame must look like."""

    id: int
    base: int  # where its bytes begin in the output
    offset: int = 0
    previous: int | None = 0  # None after a gap
    latest: Descriptor | None = None
    frame_end: int = 0
    ended: bool = False
    has_first_frame: bool = False
    spliced: bool = False
    lost_end: bool = False  # of its latest frame
    sparse: bool = False  # if that frame is its only one, and mostly gone
    late_blocks: int = 0

    def is_continued_by(self, frame: Descriptor) -> bool:
        """A stranger at just the right offset is taken to stand in for one of our frames."""
        if frame.stream == self.id:
            return not self.ended and frame.offset >= self.offset
        return not self.ended and frame.offset == self.offset

    def is_stray(self, gathered: Gathering) -> bool:
        """Too few blocks to be worth writing out, from a frame that we are not waiting for."""
        frame, shape = gathered.descriptor, gathered.shape
        ours = frame.stream == self.id
        if ours and self.is_continued_by(frame):
            return False
        few = shape.blocks - gathered.unheard < min(shape.data_blocks, shape.blocks // 4)
        return few and (ours or frame.offset > 0 or not self.ended)


class FrameDecoder(Stage):
    def __init__(
        self, bounds: limits.Bounds, strict: bool = False, detect_only: bool = False
    ) -> None:
        self._bounds, self._strict, self._detect_only = bounds, strict, detect_only
        self._window = Window()
        self._search = Search(self._window)
        self._planes, self._workspace = Alternating(), Workspace()
        self._tally = Tally(raw=False)
        self.report = self._tally.report
        self._stream: _Stream | None = None
        self._solid: dict[int, bool] = {}  # by stream id: whether its first frame was mostly there
        self._filled = 0
        self._stray_bytes = _STRAY_BYTES
        self._steps = self._run()

    def space(self) -> memoryview:
        return self._window.space()

    def feed(self, data: memoryview) -> Iterator[Buffer]:
        while data and not self.done:
            data = data[self._window.take(data) :]
            yield from self._advance()

    def finish(self) -> Iterator[Buffer]:
        self._window.closed = True
        return self._advance()

    def _advance(self) -> Iterator[Buffer]:
        while (piece := next(self._steps, None)) is not None:
            yield piece

    def _run(self) -> Steps:
        try:
            anchor = yield from self._search.next_anchor(self._bounds.search)
            if not anchor:
                raise self._not_a_stream()
            while anchor:
                yield from self._take(anchor)
                anchor = yield from self._search.next_anchor()
            self._close(self._window.end)
        except _StopError:
            pass
        except HamcodecError as error:
            self._tally.problem(str(error))
            raise
        self._tally.reach(self._window.end)
        self.report.verified, self.done = self.report.ok, True

    def _not_a_stream(self) -> FormatError:
        if not self._window.end:
            return EmptyInputError("the input is empty, so it is not a hamcodec stream")
        if self._window.closed:
            return FormatError("not a hamcodec stream; if it is raw, give --raw and --code")
        return FormatError(
            "not a hamcodec stream, as far as a search of "
            f"{format_size(self._bounds.search)} shows; "
            "--max-search looks further, and --raw with --code reads a raw stream"
        )

    def _problem(self, text: str) -> None:
        self._tally.problem(text)
        if self._strict:
            raise _StopError

    def _slipped(self, times: int = 1) -> None:
        self.report.slips += times
        self.report.intact &= not times

    def _charge(self, filler: int) -> None:
        """Bytes that we make up must be paid for by input, so that a tiny file stays harmless."""
        self._filled += filler
        if self._filled > self._bounds.fill + self._search.cursor:
            self._tally.problem(
                f"stopped: {format_size(self._filled)} is missing, and filling it would pass the "
                f"limit of {format_size(self._bounds.fill)}; raise --max-fill to go on",
                first=True,
            )
            raise _StopError

    def _close(self, next_start: int) -> None:
        """Check what lies between the end of one stream and the start of the next."""
        stream, search = self._stream, self._search
        if stream and not stream.ended:
            return self._problem(
                f"the end of the stream is missing after byte {self.report.bytes:,}"
            )
        junk = search.junk_before(next_start) if stream else max(0, next_start)
        self._slipped(junk > 0)
        if junk > self._stray_bytes:
            self._problem(
                f"{format_size(next_start - search.cursor)} at input byte {search.cursor:,} "
                "belong to no stream, and may be one that was lost"
            )
        return None

    def _take(self, anchor: Anchor) -> Steps:
        """Decide where the anchor's frame belongs, and deliver it there."""
        if self._skip_if_late(anchor):
            return
        anchor = yield from self._prefer_successor(anchor)
        descriptor, stream, floor = anchor.descriptor, self._stream, self._search.cursor
        if not stream or stream.ended:
            self._close(anchor.frame_start)
        gathered = yield from self._gather(anchor)
        if stream and stream.is_stray(gathered):
            self._problem(f"stray blocks at input byte {anchor.at:,} fit nowhere")
            self._charge(max(gathered.shape.size, gathered.made_up))
            return
        if stream and stream.is_continued_by(descriptor):
            self._slipped(anchor.frame_start != stream.frame_end)
        else:
            if stream and not stream.ended:
                self._close(anchor.frame_start)
            stream = self._begin(gathered, lost_start=anchor.frame_start < floor - HEADER)
        yield from self._place(stream, gathered)

    def _begin(self, gathered: Gathering, lost_start: bool) -> _Stream:
        """A few blocks can rebuild a small stream, so make sure that these are a stream at all."""
        before, identity = self._stream, gathered.descriptor.stream
        overlaps = before is not None and gathered.start < before.frame_end - HEADER
        lost_end = gathered.end > self._search.cursor + HEADER
        sparse = 2 * gathered.unheard >= gathered.shape.blocks
        if before and overlaps and before.lost_end and (lost_start or before.sparse):
            self._problem("one stream lacks its end and another follows; they may be spliced")
        elif before and sparse and (lost_start or lost_end):
            self._problem("too little is left of a joined stream to tell it from stray blocks")
        solid = not (sparse or lost_start or lost_end)
        if identity in self._solid and not (solid and self._solid[identity]):
            self._problem(_TWICE)
        self._solid[identity] = solid
        if len(self._solid) > _REMEMBERED_STREAMS:
            del self._solid[next(iter(self._solid))]
        self._stream = _Stream(
            identity, self.report.bytes, sparse=sparse and gathered.descriptor.last
        )
        self.report.streams += 1
        return self._stream

    def _skip_if_late(self, anchor: Anchor) -> bool:
        """Pass over a block of a frame that has been dealt with."""
        stream, descriptor = self._stream, anchor.descriptor
        if not stream or descriptor.stream != stream.id or descriptor.offset >= stream.offset:
            return False
        size = descriptor.shape.block_size
        inside = anchor.at + size <= stream.frame_end + HEADER and descriptor != stream.latest
        starts_over = not descriptor.offset and stream.has_first_frame
        if (stream.ended or starts_over) and not (inside and anchor.number):
            return False
        self._slipped()
        stream.late_blocks += 1
        if 4 * stream.late_blocks > descriptor.shape.blocks:
            self._problem("frames are repeated or out of order")
        self._window.release(anchor.at)
        self._search.move(min(anchor.at + size, self._window.end), anchor.at + 1)
        return True

    def _prefer_successor(self, anchor: Anchor) -> Reading[Anchor]:
        """If the frame we are waiting for is close behind a stranger, skip the stranger."""
        stream, found = self._stream, anchor.descriptor
        if stream and not stream.ended:
            wanted, reach = (stream.id, stream.offset), found.shape.size + found.shape.block_size
            if found.stream == stream.id and not found.offset:
                reach //= 4  # any further, and this is the stream starting over
        else:
            wanted, reach = (found.stream, 0), found.shape.size // 4
        if (found.stream, found.offset) == wanted:
            return anchor
        # Behind another stream's blocks, any later frame of ours will do.
        needle = header.place_of(*wanted)[: 16 if found.stream == wanted[0] else 8]
        successor = yield from self._search.look_ahead(
            needle, header.PLACE, anchor.at, anchor.at + reach
        )
        if not successor or successor.descriptor.offset < wanted[1]:
            return anchor
        self._slipped()
        inserted = successor.frame_start - (stream.frame_end if stream else 0) >= 2 * HEADER
        if inserted and (found.stream != wanted[0] or (not found.offset and not anchor.number)):
            self._problem(f"blocks of another stream are mixed in at input byte {anchor.at:,}")
        return anchor if inserted and not (stream and not stream.ended) else successor

    def _gather(self, anchor: Anchor) -> Reading[Gathering]:
        shape, _ = anchor.descriptor.shape, anchor.descriptor.code  # refuses one that cannot be
        if shape.memory > self._bounds.memory:
            raise LimitError(
                f"a frame needs {format_size(shape.memory)} of memory, past the limit of "
                f"{format_size(self._bounds.memory)}; "
                f"give --max-memory {ceil_div(shape.memory, limits.MIB)}M to allow it"
            )
        gathered = Gathering(self._search, anchor, self._planes.take(shape.n * shape.plane))
        yield from gathered.run()
        self._slipped(gathered.slips + gathered.repeats)
        return gathered

    def _place(self, stream: _Stream, gathered: Gathering) -> Steps:
        descriptor, shape, tally = gathered.descriptor, gathered.shape, self._tally
        if descriptor.offset > stream.offset:
            yield from self._fill_gap(stream, descriptor.offset - stream.offset)
        self._charge(gathered.made_up)
        start = stream.base + descriptor.offset
        foreign = descriptor.stream != stream.id
        if foreign:
            self._problem(f"the frame at byte {start:,} belongs to another stream")
        elif stream.previous not in (None, descriptor.previous):
            self._problem(
                f"the frames around byte {start:,} come from different versions of a file"
            )
            tally.suspect([(start - (stream.latest.length if stream.latest else 0), start)])
            stream.spliced = True
        if gathered.holds_foreign:
            self._problem(f"blocks of another stream are mixed in after byte {start:,}")
        if not descriptor.offset and 4 * gathered.repeats > shape.blocks:
            self._problem(_TWICE)

        rebuilding = Rebuilding(gathered, self._workspace)
        frame = rebuilding.run()
        if self._detect_only and frame.corrected_words:
            rebuilding.undo(frame)
        self._count(gathered, frame)
        if foreign or stream.spliced:
            tally.suspect([(start, start + shape.length)])
        starts = (start + block * shape.payload for block in frame.suspect_blocks)
        tally.suspect((at, min(at + shape.payload, start + shape.length)) for at in starts)
        if not frame.proved:
            self._problem(
                "some words are not codewords"
                if self._detect_only
                else "some frames have more damage than the code can correct"
            )
        if not frame.last_block_hurt and not self._search.peeked:
            self._search.earliest = self._search.cursor
        self._stray_bytes = _STRAY_AFTER_DAMAGE if frame.last_block_hurt else _STRAY_BYTES
        stream.offset, stream.frame_end = descriptor.offset + shape.length, gathered.end
        stream.previous = None if foreign else descriptor.checksum
        stream.latest, stream.ended = descriptor, descriptor.last and not foreign
        stream.has_first_frame |= not descriptor.offset
        stream.late_blocks, stream.lost_end = 0, gathered.states[-1] < HEARD
        self.report.bytes += shape.length
        yield from self._deliver(gathered, frame)

    def _deliver(self, gathered: Gathering, frame: Rebuilt) -> Iterator[Buffer]:
        self._planes.swap()
        yield gathered.planes[: gathered.shape.length]

    def _fill_gap(self, stream: _Stream, size: int) -> Steps:
        start = self.report.bytes
        self._problem(f"the frames for bytes {start:,} to {start + size:,} are missing")
        self._charge(size)
        self._tally.suspect([(start, start + size)])
        self.report.bytes += size
        stream.previous = None
        for at in range(0, size, len(_ZEROS)):
            yield _ZEROS[: size - at]

    def _count(self, gathered: Gathering, frame: Rebuilt) -> None:
        report, tally, shape = self.report, self._tally, gathered.shape
        code, size = gathered.descriptor.code, shape.block_size
        if report.code is None:
            report.code, report.errors_by_position = code.name, [0] * code.n
        report.frames += 1
        report.header_bits += frame.header_bits
        report.corrected_bits += sum(frame.flips_by_block)
        report.lost_blocks += len(frame.lost_blocks)
        report.margin = max(report.margin or 0.0, frame.margin)
        report.intact &= not (frame.header_bits or frame.lost_blocks)
        tally.words(8 * shape.plane // code.symbol_bits, frame.corrected_words, frame.failed_words)
        positions = plane_code(code).positions if frame.flips_by_plane else []
        seen = 8 * shape.payload * (shape.blocks - len(frame.lost_blocks))
        tally.flips(zip(positions, frame.flips_by_plane, strict=True), seen)
        tally.reach(self._search.cursor, size)

        if frame.flips_by_block or not frame.proved:
            self._chart(gathered, frame)

    def _chart(self, gathered: Gathering, frame: Rebuilt) -> None:
        """Blocks from before the input's start or past its end go in its first or last cell."""
        size, cell = gathered.shape.block_size, self.report.damage_map.cell_bytes
        start = max(0, gathered.start)
        end = min(gathered.start + gathered.shape.size, self.report.encoded_bytes)
        borders = range(start - start % cell + cell, end, cell)
        edges = [0, *(ceil_div(at - gathered.start, size) for at in borders), gathered.shape.blocks]
        spans = list(pairwise(edges))
        self._tally.chart("flips", start, [sum(frame.flips_by_block[a:b]) for a, b in spans])
        for kind, blocks in (("lost", frame.lost_blocks), ("failed", frame.suspect_blocks)):
            counts = [bisect_left(blocks, b) - bisect_left(blocks, a) for a, b in spans]
            self._tally.chart(kind, start, counts)


class FrameRestorer(FrameDecoder):
    """Yields the encoded stream as it was written, for as long as all of it is proved."""

    def __init__(self, bounds: limits.Bounds) -> None:
        super().__init__(bounds, strict=True)
        self._out = Alternating()

    def _deliver(self, gathered: Gathering, frame: Rebuilt) -> Iterator[Buffer]:
        planes, shape = gathered.planes, gathered.shape
        checks = planes[shape.k * shape.plane :]
        return pack_frame(gathered.descriptor, frame.headers, planes, checks, self._out)
