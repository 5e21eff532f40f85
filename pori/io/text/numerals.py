"""Numbers as people type them, with either decimal mark."""

import math
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

LIKELY_COMMA = ",?"
"""A decimal comma, but not so surely that a point must be grouping thousands."""
BOTH_MARKS = "?"

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)
_ANY_NUMBER = re.compile(r"[+\-\u2212]?[.,]?\d([\d.,' \u202f\u2019]*)([eE][+-]?\d+)?\s*%?")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '\u202f\u2019](?=\d{3}(?!\d))")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_PROOF = {
    mark: re.compile(
        rf"^(?!{_EITHER_WAY.pattern} ?%?$)[+-]?"
        rf"(\d*[{mark}]\d+([eE][+-]?\d+)?|[1-9]\d{{0,2}}([{group} ']\d{{3}})+[{mark}]\d*"
        rf"|[1-9]\d{{0,2}}([{group}]\d{{3}}){{2,}}) ?%?$",
        re.MULTILINE,
    )
    for mark, group in (".,", ",.")
}


def looks_numeric(cell: str) -> bool:
    return _ANY_NUMBER.fullmatch(cell) is not None


def is_percentage(cell: str) -> bool:
    return "%" in unicodedata.normalize("NFKC", cell)


def proven_marks(cells: Sequence[str]) -> set[str]:
    """The decimal marks shown beyond doubt: by `0,5` or `1.234.567`, but not by `1,234`."""
    text = "\n".join(cells)
    if "," not in text and "." not in text:
        return set()
    return {mark for mark, proof in _PROOF.items() if proof.search(text)}


def mark_of(proven: set[str], otherwise: str | None) -> str | None:
    """The mark to read with, given those that are proven."""
    return BOTH_MARKS if len(proven) > 1 else next(iter(proven), otherwise)


def number(cell: str, mark: str | None = None, percent: bool = False) -> float:
    """Read `0.05`, `0,05`, `5%` or `1 200,5`. ValueError says what is wrong with anything else."""
    text = cell
    if not _PLAIN.fullmatch(text) or (mark not in (".", None) and _EITHER_WAY.fullmatch(text)):
        text = unicodedata.normalize("NFKC", text)  # full-width digits
        percent = percent or text.endswith("%")
        text = _SPACED_THOUSANDS.sub("", text.removesuffix("%").strip().replace("\u2212", "-"))
        if _EITHER_WAY.fullmatch(text):
            text = _settled(text, mark)
        elif _GROUPED["."].fullmatch(text):
            text = text.replace(",", "")
        elif _GROUPED[","].fullmatch(text):
            text = text.replace(".", "")
        text = text.replace(",", ".")
        if not _PLAIN.fullmatch(text):
            raise ValueError("is not a number" if cell else "is empty")
    value = float(Decimal(text).scaleb(-2)) if percent else float(text)
    if not math.isfinite(value):
        raise ValueError("is too large")
    return value


def _settled(text: str, mark: str | None) -> str:
    """`1,234` or `1.234`, without its sign if that only groups thousands."""
    sign = text[-4]
    if sign == (mark or ".")[0]:
        return text
    if mark in (".", ","):
        return text.replace(sign, "")
    raise ValueError("may hold decimals or thousands; write it without grouping")
