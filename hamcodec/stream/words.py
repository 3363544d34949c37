"""Correcting the whole units of a raw stream."""

from __future__ import annotations

from functools import lru_cache

from hamcodec import engine
from hamcodec.algebra import matrix
from hamcodec.algebra.power_sums import PowerSums
from hamcodec.codes import locators
from hamcodec.codes.linear import LinearCode
from hamcodec.engine.operands import Buffer, Fixes, FlipTable, Strides
from hamcodec.engine.portable import bits
from hamcodec.stream import vote
from hamcodec.stream.layout import Layout, plane_layout

_NO_FLIPS = FlipTable({})


class _SearchedTable(FlipTable):
    """For a code whose table would be too large: looks for each syndrome when it turns up."""

    def __init__(self, code: LinearCode) -> None:
        super().__init__({})
        self._code = code

    def get(self, syndrome: int) -> tuple[int, ...] | None:
        found = self._code.locator.locate(matrix.bits_of(syndrome, self._code.n - self._code.k))
        return None if found is None else tuple(found)


@lru_cache(maxsize=8)
def _flip_table(code: LinearCode) -> FlipTable:
    locator = code.locator
    return FlipTable(locator.flips) if isinstance(locator, locators.BinaryTable) else _SearchedTable(code)


def correct(layout: Layout, units: Buffer, detect_only: bool = False) -> tuple[Buffer, Fixes | None]:
    """The units with their errors undone, and what was done; None if all were clean."""
    code, run, syndromes = layout.code, engine.current(), layout.syndromes(units)
    if not bits(syndromes).any():
        return units, None
    fixed, width = bytearray(units), layout.syndrome_size
    locator = None if detect_only else code.locator
    if isinstance(locator, locators.Algebraic):
        sums = PowerSums(code.field, locator.points, code.check[0], width)
        basis = code.basis or bytes(range(256))
        return fixed, run.fix_symbols(
            sums, basis, syndromes, Strides(width, 1), fixed, Strides(code.n, 1)
        )
    if isinstance(locator, locators.Majority):
        return _vote(layout, fixed)
    table = _NO_FLIPS if detect_only else _flip_table(code)
    return fixed, run.fix_words(table, syndromes, width, fixed, layout.word_bits, code.n)


def _vote(layout: Layout, units: bytearray) -> tuple[Buffer, Fixes]:
    code, size = layout.code, len(units)
    by_eight = plane_layout(code, layout.packing)
    planes = by_eight.to_planes(units + bytes(-size % by_eight.size))
    received = [plane.copy() for plane in planes]
    tied = vote.settle([planes[first :: code.k] for first in range(code.k)])
    changed = tied ^ tied
    for plane, before in zip(planes, received, strict=True):
        before ^= plane
        changed |= before
    failed = tied.unpack()[: 8 * size // layout.word_bits]
    fixes = Fixes(changed.count(), failed, [flips.count() for flips in received])
    return by_eight.from_planes(planes)[:size], fixes
