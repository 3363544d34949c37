"""Every error that hamcodec raises on purpose. Each message names a cause and a remedy."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hamcodec.stream.report import Report


class HamcodecError(Exception):
    """The base of all errors below."""


class UsageError(HamcodecError, ValueError):
    """A code name, matrix, word or option that makes no sense."""


class FormatError(HamcodecError, ValueError):
    """The input is not a hamcodec stream, or was written in a newer format."""


class LimitError(HamcodecError, ValueError):
    """The work asked for is past one of the limits in `hamcodec.limits`."""


class DamageError(HamcodecError):
    """Damage beyond repair. `data` holds the best bytes, and `report` says which are suspect."""

    def __init__(self, data: bytes, report: Report) -> None:
        super().__init__(data, report)
        self.data = data
        self.report = report

    def __str__(self) -> str:
        return "damaged beyond repair: " + "; ".join(self.report.problems)

    def __repr__(self) -> str:
        return f"DamageError({str(self)!r})"


def quoted(text: str, most: int = 40) -> str:
    """The user's text, fit for a one-line message."""
    return repr(text if len(text) <= most else text[:most] + "...")
