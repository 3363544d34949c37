"""Ways to get from a syndrome to the errors that caused it. None of them guesses."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import comb
from typing import TYPE_CHECKING, Protocol

from hamcodec import limits
from hamcodec.algebra import matrix
from hamcodec.algebra.field import Field
from hamcodec.algebra.power_sums import PowerSums
from hamcodec.codes import weights
from hamcodec.errors import LimitError

if TYPE_CHECKING:
    from hamcodec.codes.linear import LinearCode

Errors = dict[int, int]


class Locator(Protocol):
    def locate(self, syndrome: bytes) -> Errors | None:
        """The error values by index, or None if the word cannot be corrected."""


def binary_patterns(columns: Sequence[int], weight: int) -> Iterator[tuple[int, tuple[int, ...]]]:
    """The syndrome and the positions of every pattern of exactly `weight` flips."""
    if weight == 0:
        yield 0, ()
        return
    for syndrome, positions in binary_patterns(columns, weight - 1):
        for position in range(positions[-1] + 1 if positions else 0, len(columns)):
            yield syndrome ^ columns[position], (*positions, position)


def patterns(field: Field, columns: Sequence[bytes], weight: int) -> Iterator[tuple[bytes, Errors]]:
    if weight == 0:
        yield bytes(len(columns[0])), {}
        return
    for syndrome, errors in patterns(field, columns, weight - 1):
        for position in range(max(errors, default=-1) + 1, len(columns)):
            for value in range(1, field.q):
                added = field.add_vectors(syndrome, field.scale(columns[position], value))
                yield added, {**errors, position: value}


def sphere_size(n: int, q: int, radius: int) -> int:
    """How many words lie within `radius` of a given one."""
    return sum(comb(n, weight) * (q - 1) ** weight for weight in range(radius + 1))


class BinaryTable:
    """Every pattern of up to t flips, by its syndrome read as a number."""

    def __init__(self, code: LinearCode) -> None:
        columns = [matrix.number_of(column) for column in code.columns]
        self.flips = {
            syndrome: positions
            for weight in range(1, code.t + 1)
            for syndrome, positions in binary_patterns(columns, weight)
        }

    def locate(self, syndrome: bytes) -> Errors | None:
        positions = self.flips.get(matrix.number_of(syndrome))
        return None if positions is None else dict.fromkeys(positions, 1)


class SymbolTable:
    """Every pattern of up to t errors over any field, by its syndrome."""

    def __init__(self, code: LinearCode) -> None:
        self._errors = {
            syndrome: errors
            for weight in range(1, code.t + 1)
            for syndrome, errors in patterns(code.field, code.columns, weight)
        }

    def locate(self, syndrome: bytes) -> Errors | None:
        return self._errors.get(syndrome)


class ColumnMatch:
    """One error over any field: the syndrome is its magnitude times a column of H."""

    def __init__(self, code: LinearCode) -> None:
        self._field = code.field
        self._columns: dict[bytes, tuple[int, int]] = {}
        for position, column in enumerate(code.columns):
            direction, lead = self._normalise(column)
            self._columns[direction] = position, self._field.invert(lead)

    def _normalise(self, vector: bytes) -> tuple[bytes, int]:
        lead = vector.lstrip(b"\0")[0]
        return self._field.scale(vector, self._field.invert(lead)), lead

    def locate(self, syndrome: bytes) -> Errors | None:
        direction, lead = self._normalise(syndrome)
        if direction not in self._columns:
            return None
        position, scale = self._columns[direction]
        return {position: self._field.multiply(lead, scale)}


class CodewordSearch:
    """For codes with few words and many error patterns: try every codeword."""

    def __init__(self, code: LinearCode) -> None:
        self._code, r = code, code.n - code.k
        self._codewords = list(weights.span(code.field, code.generator, code.n))
        self._positions = list(code.equations)
        self._solver = matrix.invert(code.field, [code.columns[p] for p in self._positions])
        self._r = r

    def locate(self, syndrome: bytes) -> Errors | None:
        code, word = self._code, bytearray(self._code.n)
        values = matrix.combine(code.field, syndrome, self._solver, self._r)
        for position, value in zip(self._positions, values, strict=True):
            word[position] = value
        for codeword in self._codewords:
            error = code.field.add_vectors(bytes(word), codeword)
            if matrix.weight(error) <= code.t:
                return {position: error[position] for position in matrix.support(error)}
        return None


class Majority:
    """A vote on each bit of a block that is sent `copies` times. A tie is not broken."""

    def __init__(self, k: int, copies: int) -> None:
        self.k, self.copies = k, copies

    def locate(self, syndrome: bytes) -> Errors | None:
        errors: Errors = {}
        for bit in range(self.k):
            differs = b"\0" + syndrome[bit :: self.k]  # from the first copy
            if 2 * differs.count(1) == self.copies:
                return None
            minority = int(2 * differs.count(1) < self.copies)
            errors |= {copy * self.k + bit: 1 for copy, v in enumerate(differs) if v == minority}
        return errors


class Algebraic:
    """Reed-Solomon: row j of H is its first row times the points to the power j."""

    def __init__(self, field: Field, points: bytes, check: Sequence[bytes]) -> None:
        self.field, self.points, self._check = field, points, check
        self._sums: PowerSums | None = None

    def locate(self, syndrome: bytes) -> Errors | None:
        self._sums = self._sums or PowerSums(
            self.field, self.points, self._check[0], len(self._check)
        )
        return self._sums.solve(syndrome)


def _pattern_budget(code: LinearCode) -> int:
    """Patterns cost more to list over other fields, and with long syndromes."""
    return limits.ERROR_PATTERNS // (1 if code.q == 2 else 10) // (1 + (code.n - code.k) // 256)


def for_code(code: LinearCode) -> Locator:
    if code.q > 2 and code.t == 1:
        return ColumnMatch(code)
    if sphere_size(code.n, code.q, code.t) <= _pattern_budget(code):
        return BinaryTable(code) if code.q == 2 else SymbolTable(code)
    if code.q**code.k <= limits.SEARCHED_CODEWORDS:
        return CodewordSearch(code)
    raise _too_large(code)


def _too_large(code: LinearCode) -> LimitError:
    return LimitError(
        f"this ({code.n},{code.k}) code is too large to decode: it has more than "
        f"{_pattern_budget(code):,} error patterns and {limits.SEARCHED_CODEWORDS:,} codewords; "
        "use a smaller code, or decode --detect-only"
    )


def _collisions(code: LinearCode) -> Iterator[tuple[int, int]]:
    """The weights of pairs of error patterns that share a syndrome, lightest first.

    Their difference is a codeword. The search ends with the first weight that has such a pair.
    """
    lightest: dict[object, int] = {}
    numbers = [matrix.number_of(column) for column in code.columns] if code.q == 2 else []
    budget, found = _pattern_budget(code), False
    for weight in range(code.n + 1):
        candidates = (
            binary_patterns(numbers, weight)
            if numbers
            else patterns(code.field, code.columns, weight)
        )
        for syndrome, _ in candidates:
            if syndrome in lightest:
                found = True
                yield lightest[syndrome], weight
            else:
                lightest[syndrome] = weight
            budget -= 1
            if budget < 0:
                raise _too_large(code)
        if found:
            return


def radius(code: LinearCode) -> int:
    """The most errors that no two patterns share a syndrome for."""
    if weights.can_count(code):
        return (code.d - 1) // 2
    return next(_collisions(code))[1] - 1


def minimum_distance(code: LinearCode) -> int:
    if weights.can_count(code):
        return weights.lightest(code)
    try:
        for lighter, heavier in _collisions(code):
            if lighter < heavier:
                return lighter + heavier
    except LimitError:
        raise LimitError(
            f"the distance of this ({code.n},{code.k}) code is out of reach: both it and its "
            f"dual have more than {weights.budget(code):,} words; try a smaller code"
        ) from None
    return 2 * heavier
