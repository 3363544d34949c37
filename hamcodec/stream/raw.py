"""Raw streams: messages become codewords, end to end, and nothing is added."""

from __future__ import annotations

import re
from collections.abc import Iterator

from bitarray import bitarray
from bitarray.util import count_xor

from hamcodec import limits
from hamcodec.codes.linear import LinearCode
from hamcodec.codes.packing import Packing, Tail
from hamcodec.engine.operands import Buffer, Fixes
from hamcodec.engine.portable import bits
from hamcodec.errors import UsageError
from hamcodec.stream import words
from hamcodec.stream.layout import layout_of
from hamcodec.stream.report import Tally
from hamcodec.stream.stage import BitStage, to_bits
from hamcodec.units import ceil_div, count

OMITTING = (Tail.OMIT_AFTER, Tail.OMIT_BEFORE)

_PIECE = 8 * limits.MIB  # of codewords, at a time


def packing_for(code: LinearCode, byte_messages: bool, byte_codewords: bool) -> Packing:
    """Packing is about bytes. A side that is written word by word has no use for it."""
    packing = code.packing
    if not byte_messages:
        packing = packing._replace(low_first=False, tail=Tail.PAD, whole_message=False)
    if not byte_codewords:
        tail = Tail.PAD if packing.tail in OMITTING else packing.tail
        packing = packing._replace(spare_bits=0, tail=tail, whole_message=False)
    return packing


def require_whole_words(size: int, word: int, unit: str, what: str) -> None:
    if size % word:
        below = size - size % word
        fits = f"{below:,} or {below + word:,}" if below else f"{word:,} or {2 * word:,}"
        raise UsageError(
            f"{count(size, unit)} {'does' if size == 1 else 'do'} not fill whole {what}s of "
            f"{word}; {fits} would fit"
        )


class _Units:
    """Cuts a stream into runs of whole units, and holds back at least `keep` bytes."""

    def __init__(self, size: int, most: int, keep: int = 0) -> None:
        self._size, self._most, self._keep = size, max(1, most) * size, keep
        self.held, self.passed = b"", 0

    def cut(self, data: memoryview) -> Iterator[Buffer]:
        if self.held:
            data = memoryview(self.held + data)
        usable = max(0, len(data) - self._keep) // self._size * self._size
        self.held = bytes(data[usable:])
        for at in range(0, usable, self._most):
            piece = data[at : min(usable, at + self._most)]
            yield piece
            self.passed += len(piece)


class RawEncoder(BitStage):
    def __init__(self, code: LinearCode, packing: Packing, byte_messages: bool = True) -> None:
        self._layout = layout = layout_of(code, packing)
        self._byte_messages = byte_messages
        self._units = _Units(layout.message_size, _PIECE // layout.size)

    def feed(self, data: memoryview) -> Iterator[Buffer]:
        return map(self._layout.encode, self._units.cut(data))

    def finish_bits(self, extra: bitarray) -> bitarray:
        layout, message = self._layout, to_bits(self._units.held) + extra
        k, tail = layout.message_bits, layout.packing.tail
        if not self._byte_messages:
            require_whole_words(8 * self._units.passed + len(message), k, "bit", "message")
        if tail is Tail.BYTE_WORDS:
            group = k * 8 // _gcd8(k)
            for at in reversed(range(len(message) - len(message) % group, len(message), 8)):
                message[at:at] = bitarray(k - 8, endian="big")
        missing = -len(message) % k
        at = len(message) - (k - missing) if tail is Tail.OMIT_BEFORE else len(message)
        message[at:at] = bitarray(missing, endian="big")
        total = len(message) // k
        padded = message.tobytes()
        encoded = to_bits(layout.encode(padded + bytes(-len(padded) % layout.message_size)))
        del encoded[total * layout.word_bits :]
        if tail in OMITTING and missing:
            at = len(encoded) - (missing if tail is Tail.OMIT_AFTER else layout.word_bits)
            del encoded[at : at + missing]
        return encoded


def _gcd8(number: int) -> int:
    return min(8, number & -number)


class RawDecoder(BitStage):
    def __init__(
        self,
        code: LinearCode,
        packing: Packing,
        *,
        length: int | None = None,
        strict: bool = False,
        detect_only: bool = False,
        byte_messages: bool = True,
        byte_codewords: bool = True,
    ) -> None:
        self._layout = layout = layout_of(code, packing)
        self._length, self._strict, self._detect_only = length, strict, detect_only
        self._byte_messages, self._byte_codewords = byte_messages, byte_codewords
        self._units = _Units(layout.size, _PIECE // layout.size, keep=2)
        self._tally = Tally(raw=True)
        self.report = self._tally.report
        self.report.code, self.report.errors_by_position = code.name, [0] * code.n
        if not detect_only:
            _ = code.locator  # a code too large to decode is refused before any input is read

    def feed(self, data: memoryview) -> Iterator[Buffer]:
        layout = self._layout
        for units in self._units.cut(data):
            if self.done:
                return
            fixed, fixes = words.correct(layout, units, self._detect_only)
            messages = layout.messages(fixed)
            if self._length is not None and self.report.bytes + len(messages) > self._length:
                raise UsageError(
                    f"--length {self._length} is less than the stream holds; "
                    "it settles only the padding of the last word"
                )
            total = len(units) // layout.size * layout.words
            yield messages[: self._count(units, fixed, fixes, total, len(messages))]

    def finish_bits(self, extra: bitarray) -> bitarray:
        if self.done:
            return to_bits()
        layout, received = self._layout, to_bits(self._units.held) + extra
        size, tail = layout.word_bits, layout.packing.tail
        end = self._units.passed + ceil_div(len(received), 8)
        if not self._byte_codewords:
            require_whole_words(8 * self._units.passed + len(received), size, "bit", "codeword")
        rest, missing, gap = len(received) % size, 0, slice(0, 0)
        if tail in OMITTING and rest > size - layout.message_bits:
            missing = size - rest
            at = len(received) - (rest if tail is Tail.OMIT_BEFORE else 0)
            received[at:at] = bitarray(missing, endian="big")
            gap = slice(at, at + missing)
        elif rest >= 8:
            self._tally.problem(f"the stream ends {count(rest, 'bit')} into a word; it was cut")
        total, message_bits = self._settle_length(len(received) // size, missing)
        del received[total * size :]
        # Real codewords fill the unit, so that the filling is never counted as damage.
        filling = to_bits(layout.encode(bytes(2 * layout.message_size)))
        units = (received + filling[len(received) % (8 * layout.size) :]).tobytes()
        units = units[: ceil_div(total, layout.words) * layout.size]
        fixed, fixes = words.correct(layout, units, self._detect_only)
        if fixes and bits(fixed)[gap].any():
            fixed, fixes = self._refuse_last_word(units, total)
        messages = self._trim(to_bits(layout.messages(fixed))[: total * layout.message_bits], missing, message_bits)
        kept = self._count(units, fixed, fixes, total, ceil_div(len(messages), 8))
        self._tally.reach(end)
        return messages[: 8 * kept]

    def _refuse_last_word(self, units: bytes, total: int) -> tuple[Buffer, Fixes]:
        """A correction in the part of a short word that was never sent must be a wrong one."""
        layout, start = self._layout, (total - 1) * self._layout.word_bits // 8
        clean = units[:start] + bytes(len(units) - start)
        fixed, fixes = words.correct(layout, clean)
        failed = bytearray(fixes.failed if fixes else total)
        failed[total - 1] = 1
        fixes = (fixes or Fixes(0, failed, []))._replace(failed=failed)
        return bytes(fixed[:start]) + units[start:], fixes

    def _settle_length(self, total: int, missing: int) -> tuple[int, int]:
        """How many of the last words are real, and how many message bits they hold."""
        layout, before, k = self._layout, self.report.bytes, self._layout.message_bits
        if not self._byte_messages and self._length is None:
            return total, total * k
        most = (total * k - missing) // 8
        fitting = [size for size in range(most, -1, -1) if self._fits(size, total, missing)]
        if self._length is None:
            size = fitting[0] if fitting else most
            if not fitting and self.report.ok and not self._byte_codewords:
                raise UsageError(
                    f"{count(8 * before + total * k, 'message bit')} do not fill whole bytes; "
                    "use --to bits or --to words"
                )
        else:
            size = self._length - before
            if size not in fitting and (self.report.ok or not 0 <= size <= most):
                low, high = before + min(fitting, default=most), before + max(fitting, default=most)
                holds = f"{low:,} to {high:,} bytes" if low < high else count(low, "byte")
                raise UsageError(f"--length {self._length} does not fit: the stream holds {holds}")
        return min(total, self._words_for(size)) if layout.word_bits < 8 else total, 8 * size

    def _words_for(self, size: int) -> int:
        k = self._layout.message_bits
        if self._layout.packing.tail is Tail.BYTE_WORDS:
            groups, leftover = divmod(size, k // _gcd8(k))
            return groups * 8 // _gcd8(k) + leftover
        return ceil_div(8 * size, k)

    def _fits(self, size: int, total: int, missing: int) -> bool:
        """Whether a message of `size` bytes would have been encoded to `total` words."""
        layout = self._layout
        if layout.packing.tail in OMITTING:
            return 8 * size == total * layout.message_bits - missing
        padding = (total - self._words_for(size)) * layout.word_bits
        return 0 <= padding < (8 if self._byte_codewords else 1)

    def _trim(self, messages: bitarray, missing: int, size: int) -> bitarray:
        k, tail = self._layout.message_bits, self._layout.packing.tail
        if tail is Tail.OMIT_BEFORE:
            del messages[len(messages) - k : len(messages) - k + missing]
        elif tail is Tail.BYTE_WORDS:
            for at in range(size - size % (k * 8 // _gcd8(k)), size, 8):
                del messages[at : at + k - 8]
        return messages[:size]

    def _count(self, units: Buffer, fixed: Buffer, fixes: Fixes | None, total: int, size: int) -> int:
        """Add a piece to the report. Returns how many of its `size` message bytes to deliver."""
        layout, report, tally = self._layout, self.report, self._tally
        start = self._units.passed
        end = start + ceil_div(total * layout.word_bits, 8)
        tally.reach(end)
        corrected, failed, by_position = fixes or Fixes(0, b"", [])
        failures = bits(failed).count()
        tally.words(total, corrected, failures)
        tally.flips(enumerate(by_position), total * layout.code.n * layout.code.symbol_bits)
        report.corrected_bits += sum(by_position)
        if corrected:
            before, after = memoryview(units), memoryview(fixed)
            tally.chart("flips", start, end, lambda a, b: count_xor(bits(before[a:b]), bits(after[a:b])))
        if failures:
            size = self._flag(failed, size)

            def among(a: int, b: int) -> int:
                return failed.count(1, *(ceil_div(8 * at, layout.word_bits) for at in (a, b)))

            tally.chart("failed", start, end, among)
        report.bytes += size
        return size

    def _flag(self, failed: bytes | bytearray, size: int) -> int:
        tally, k, base = self._tally, self._layout.message_bits, self.report.bytes
        tally.problem(
            "some words are not codewords" if self._detect_only else "some words cannot be corrected"
        )
        # A leftover byte's word is shorter on the message side, which moves the last ones forward.
        slack = 1 if self._layout.packing.tail is Tail.BYTE_WORDS else 0

        def first_byte(word: int) -> int:
            return max(0, min(word * k // 8, size - 1 - slack))

        if self._strict:
            self.done = True
            return first_byte(failed.index(1))
        for run in re.finditer(b"\1+", failed):
            if len(self.report.damaged_ranges) >= limits.LISTED_RANGES:
                tally.suspect(base + first_byte(run.start()), base + size)
                break
            tally.suspect(base + first_byte(run.start()), base + min(size, ceil_div(run.end() * k, 8)))
        return size
