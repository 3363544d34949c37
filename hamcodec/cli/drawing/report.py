"""The correction report."""

from __future__ import annotations

from contextlib import suppress

from rich.text import Text

from hamcodec.cli.drawing import console
from hamcodec.cli.messages import printable
from hamcodec.stream.report import Report
from hamcodec.units import count, format_size

_LISTED_RANGES = 8


def verdict(report: Report) -> Text:
    if not report.ok:
        return Text("BEYOND REPAIR", "bold red")
    if report.raw:
        return Text("unverified", "bold yellow")
    return Text("exact", "bold green")


def repairs(report: Report) -> str:
    done = [
        f"{count(number, noun)} {verb}"
        for number, noun, verb in (
            (report.corrected_bits + report.header_bits, "bit", "corrected"),
            (report.lost_blocks, "lost block", "rebuilt" if report.ok else "found"),
            (report.slips, "slip", "mended" if report.ok else "found"),
            (report.uncorrectable_words, "word", "uncorrectable"),
        )
        if number
    ]
    return ", ".join(done) or ("no errors found" if report.ok else "no word is damaged")


def troubles(report: Report) -> list[str]:
    lines = list(report.problems)
    if ranges := report.damaged_ranges:
        listed = ", ".join(f"{start}-{end}" for start, end in ranges[:_LISTED_RANGES])
        more = len(ranges) - _LISTED_RANGES
        lines.append(
            f"{format_size(sum(end - start for start, end in ranges))} suspect, at bytes {listed}"
            + (f" and {more:,} more; --report lists them" if more > 0 else "")
        )
    return lines


def show(name: str, report: Report, seconds: float, full: bool, note: str | None) -> None:
    screen, notes = console(stderr=True), [printable(note)] if note else []
    with suppress(OSError):
        if full:
            from hamcodec.cli.drawing.stats import panel

            screen.print(panel(printable(name), report, seconds, notes, screen))
            return
        kind = f"raw {report.code}, no checksum" if report.raw else report.code
        details = f": {repairs(report)}" + (f" ({kind})" if kind else "")
        line = Text.assemble(f"hamcodec: {printable(name)}: ", verdict(report), details)
        screen.print(line, soft_wrap=True)
        for text in [*troubles(report), *notes]:
            screen.print(Text(f"  {text}"), soft_wrap=True)
