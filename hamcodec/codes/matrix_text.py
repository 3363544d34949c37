"""Matrices and lists of words, as people type, paste or save them."""

from __future__ import annotations

import re
from itertools import pairwise

from hamcodec import limits, typed_text
from hamcodec.errors import LimitError, UsageError, quoted
from hamcodec.typed_text import SEPARATORS

_DECORATION = re.compile(
    r"""
    \A\s*\{\s*"[^"\n]*"\s*:            # a JSON object with one key
    | ^[ \t]*[^\W\d][\w ]{0,40}=       # G =
    | \b(?:np\.|numpy\.|galois\.)?(?:array|matrix|Matrix|GF2?|gf)(?=\()
    | \b(?:dtype|order|shape)=(?:\([^()]{0,40}\)|[\w.^]+)
    | (?:%|//).* | \.\.\.[ \t]*\n
    | [|│⎡⎢⎣⎤⎥⎦&]
    """,
    re.MULTILINE | re.VERBOSE,
)
_ENTRY = r"(?:0[bB])?([0-9]+)(?:\.0*(?:[eE]\+0+)?)?"
_TOKEN = re.compile(rf"{_ENTRY}(?![0-9.])|([;\])}}\n])|[{SEPARATORS}]|(.)")


def _blank(match: re.Match[str]) -> str:
    return re.sub(r"[^\n]", " ", match[0])


def _without_titles(text: str) -> str:
    """Blank the lines of words that stand before the first row."""
    lines = text.split("\n")
    for index, line in enumerate(lines):
        letters = re.findall(r"[^\W\d_]", re.sub(_ENTRY, "", line))
        begins_as_row = re.match(rf"[{SEPARATORS}]*[0-9]", line)
        is_title = len(letters) > 3 or (letters and not begins_as_row)
        if is_title and any(re.search("[0-9]", later) for later in lines[index + 1 : index + 9]):
            lines[index] = " " * len(line)
        elif line.strip():
            break
    return "\n".join(lines)


def parse_rows(text: str, q: int = 2) -> list[bytes]:
    """
    >>> parse_rows("110,011") == parse_rows("G = [1 1 0; 0 1 1]") == parse_rows("[[1,1,0],[0,1,1]]")
    True
    """
    if len(text) > limits.MATRIX_TEXT:
        raise LimitError(
            f"the matrix is over {limits.MATRIX_TEXT:,} characters; use a smaller code"
        )
    text = typed_text.blank_comments(typed_text.one_kind_of_newline(text))
    text = _without_titles(_DECORATION.sub(_blank, text))
    if len(re.findall("[0-9]+", re.sub(r"\.[0-9eE+]*", "", text))) > limits.MATRIX_ENTRIES:
        raise LimitError(f"the matrix is too large; keep to {limits.MATRIX_ENTRIES:,} entries")
    # Where brackets or semicolons end the rows, a long row may run over several lines.
    lines_are_rows = not re.search(r"\[[^\]]*\[", text[:200] + text.lstrip()[:200])
    groups: list[list[re.Match[str]]] = [[]]
    for token in _TOKEN.finditer(text):
        if token[3]:
            raise typed_text.stray(
                token[3], typed_text.where(text, token.start()), "rows of numbers"
            )
        if token[1]:
            groups[-1].append(token)
        elif token[2] and groups[-1] and (lines_are_rows or token[2] != "\n"):
            groups.append([])
    groups = [group for group in groups if group]
    if len(groups) == 1 and _is_list_of_rows(text, groups[0], q):
        groups = _split_at_commas(text, groups[0])
    return [b"".join(_entries(text, token, q) for token in group) for group in groups]


def _is_list_of_rows(text: str, tokens: list[re.Match[str]], q: int) -> bool:
    """Whether one line, such as `110,011` or `1 1 0, 0 1 1`, is several rows."""
    if q <= 10 and any(len(token[1]) > 1 for token in tokens):
        return True
    return 1 < len(_commas(text, tokens)) + 1 < len(tokens)


def _commas(text: str, tokens: list[re.Match[str]]) -> set[int]:
    pairs = enumerate(pairwise(tokens), 1)
    return {index for index, (a, b) in pairs if "," in text[a.end() : b.start()]}


def _split_at_commas(text: str, tokens: list[re.Match[str]]) -> list[list[re.Match[str]]]:
    starts = sorted({0, *(_commas(text, tokens) or range(len(tokens)))})
    return [tokens[a:b] for a, b in zip(starts, [*starts[1:], len(tokens)], strict=True)]


def _entries(text: str, token: re.Match[str], q: int) -> bytes:
    """In a field of up to 10 elements, each digit is an entry."""
    digits = token[1]
    values = [int(digit) for digit in digits] if q <= 10 else [int(digits.lstrip("0")[:4] or 0)]
    if max(values) >= q:
        index = next(index for index, value in enumerate(values) if value >= q)
        raise UsageError(
            f"stray {quoted(digits[index] if q <= 10 else digits)} at "
            f"{typed_text.where(text, token.start(1) + index)}; "
            f"entries of GF({q}) go from 0 to {q - 1}, and --field chooses another field"
        )
    return bytes(values)
