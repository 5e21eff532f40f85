"""Counts, lists and the names of options, as messages word them."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Spelling = Callable[[str, object], str]

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or f'{noun}s'}"


def listed(names: list[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def printable(text: str) -> str:
    """Without the characters that a terminal would obey or XML would refuse."""
    return _CONTROL.sub(lambda match: " " if match[0].isspace() else "\ufffd", text)


def option(name: str, value: object = None) -> str:
    """An option as the reader of a message would type it: `one_way=True`, or as a flag.

    `name` is the keyword in Python. Call this when the message is made, not on import.
    """
    return _spelling.get()(name, value)


@contextmanager
def options_spelled(spelling: Spelling) -> Iterator[None]:
    """Let a front end spell the options that messages name meanwhile."""
    before = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(before)


def _as_keyword(name: str, value: object) -> str:
    return f"{name}=" if value is None else f"{name}={value!r}"


_spelling: ContextVar[Spelling] = ContextVar("spelling", default=_as_keyword)
