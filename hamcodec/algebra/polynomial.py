"""Polynomials over GF(2), as ints: bit i is the coefficient of x^i."""

from __future__ import annotations

import re
from collections import Counter

from hamcodec import limits
from hamcodec.errors import LimitError, UsageError, quoted

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹−", "0123456789-")
_TERM = r"([0-9]{1,9})?(?:\*?(x)(?:(?:\^|\*\*)?[{(]?([0-9]{1,30})[})]?)?)?"


def multiply(a: int, b: int) -> int:
    product = 0
    for shift in range(b.bit_length()):
        if b >> shift & 1:
            product ^= a << shift
    return product


def divide(a: int, b: int) -> tuple[int, int]:
    """The quotient and the remainder."""
    quotient = 0
    while (shift := a.bit_length() - b.bit_length()) >= 0:
        quotient |= 1 << shift
        a ^= b << shift
    return quotient, a


def gcd(a: int, b: int) -> int:
    while b:
        a, b = b, divide(a, b)[1]
    return a


def factor(polynomial: int) -> dict[int, int]:
    """The irreducible factors, each with its multiplicity.

    >>> factor(parse("x^4+1")), factor(parse("x^7+1"))
    ({3: 4}, {3: 1, 11: 1, 13: 1})
    """
    return dict(sorted(Counter(_irreducible_factors(polynomial)).items()))


def _irreducible_factors(polynomial: int) -> list[int]:
    if polynomial == 1:
        return []
    derivative = polynomial >> 1 & int("01" * polynomial.bit_length(), 2)
    if derivative == 0:  # a square: every other coefficient gives its root
        return 2 * _irreducible_factors(int(f"{polynomial:b}"[::2], 2))
    repeated = gcd(polynomial, derivative)
    return _split_square_free(divide(polynomial, repeated)[0]) + _irreducible_factors(repeated)


def _split_square_free(polynomial: int) -> list[int]:
    """Berlekamp's method: each v with v^2 = v modulo the polynomial parts its factors in two."""
    reduced: dict[int, tuple[int, int]] = {}
    splitters, square = [], 1
    for exponent in range(polynomial.bit_length() - 1):
        row, origin = square ^ 1 << exponent, 1 << exponent
        while row and row.bit_length() in reduced:
            other, other_origin = reduced[row.bit_length()]
            row, origin = row ^ other, origin ^ other_origin
        if row:
            reduced[row.bit_length()] = row, origin
        else:
            splitters.append(origin)
        square = divide(square << 2, polynomial)[1]
    factors = [polynomial]
    for splitter in splitters:
        if len(factors) == len(splitters):
            break
        halves = [(whole, gcd(whole, splitter)) for whole in factors]
        factors = [f for whole, part in halves for f in (part, divide(whole, part)[0]) if f != 1]
    return factors


def parse(text: str) -> int:
    """A sum of powers of x, a string of coefficients, or hex.

    >>> parse("x^3 + x + 1"), parse("X³-1"), parse("1011"), parse("0x11d")
    (11, 9, 11, 285)
    """
    plain = "".join(text.translate(_SUPERSCRIPTS).lower().split())
    if re.fullmatch(r"0x[0-9a-f]+|(0b)?[01]+", plain):
        polynomial = int(plain, 16 if plain.startswith("0x") else 2)
        _check_degree(polynomial.bit_length() - 1)
        return polynomial
    polynomial = 0
    for term in re.split(r"[-+]", plain.removeprefix("-")):
        match = re.fullmatch(_TERM, term) if term else None
        if not match:
            raise UsageError(f"{quoted(text)} is not a polynomial; write it like x^4+x+1")
        degree = int(match[3] or 1) if match[2] else 0
        _check_degree(degree)
        polynomial ^= int(match[1] or 1) % 2 << degree
    return polynomial


def _check_degree(degree: int) -> None:
    if degree > limits.POLYNOMIAL_DEGREE:
        raise LimitError(f"degree {degree} is too high; keep to {limits.POLYNOMIAL_DEGREE}")


def show(polynomial: int, p: int = 2) -> str:
    """A polynomial whose coefficients are the digits of a number in base p.

    >>> show(11), show(17, p=3)
    ('x^3+x+1', 'x^2+2x+2')
    """
    terms, exponent = [], 0
    while polynomial:
        polynomial, coefficient = divmod(polynomial, p)
        power = "" if exponent == 0 else "x" if exponent == 1 else f"x^{exponent}"
        if coefficient:
            terms.append(power if coefficient == 1 and power else f"{coefficient}{power}")
        exponent += 1
    return "+".join(reversed(terms)) or "0"
