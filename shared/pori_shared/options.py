"""Declaring an option once, as a field of a frozen dataclass, for Python and the command line.

    @dataclass(frozen=True)
    class Reading:
        snap: float = flag("Network", "DISTANCE", "Join line ends this close.", float, default=0.0)

`pori.cli.groups` turns such fields into flags, and never looks at their annotations. A plain field
has no flag. `pori --help` imports every such class, so its module must not import numpy.
"""

import csv
import re
from collections.abc import Callable
from dataclasses import Field, dataclass, field, fields
from typing import Any


@dataclass(frozen=True)
class Flag:
    """How an option is typed on the command line, and shown in `--help`."""

    heading: str
    placeholder: str
    summary: str
    read: Callable[[str], object]
    name: str | None


def flag(
    heading: str,
    placeholder: str,
    summary: str,
    read: Callable[[str], object] = str,
    *,
    default: object = None,
    name: str | None = None,
) -> Any:
    """A field that is also a flag with a value.

    `read` is str, int, float, Path or a function of the text. Its ValueError goes on from the
    flag's name, as in "must be a size". `name` is for a flag that is not named after its field.
    """
    about = Flag(heading, placeholder, summary, read, name)
    return field(default=default, metadata={Flag: about})


def switch(heading: str, summary: str) -> Any:
    """A field that is False unless its flag is given."""
    return flag(heading, "", summary, bool, default=False)


def flag_of(member: Field[Any]) -> Flag | None:
    return member.metadata.get(Flag)


def given(options: Any) -> dict[str, Any]:
    """The options that differ from their defaults, by name."""
    values = ((member, getattr(options, member.name)) for member in fields(options))
    return {member.name: x for member, x in values if not _is_default(x, member.default)}


def split_list(text: str) -> list[str]:
    """Read `a,b,"c, d"`."""
    items = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return [item.strip() for item in items if item.strip()]


def read_count(text: str) -> int:
    """Read `100000`, `100,000`, `100_000` or `1e5`."""
    grouped = re.fullmatch(r"\d{1,3}([,_ ]\d{3})+", text)
    try:
        value = float(re.sub(r"\D", "", text) if grouped else text)
    except ValueError:
        value = 0.5
    if not value.is_integer() or re.fullmatch(r"\d+\.\d{3}", text):
        raise ValueError(f"must be a whole number such as 10000 or 1e6, not {text!r}")
    return int(value)


def read_bytes(text: str) -> int:
    """Read `500MB` or `4GB`. A bare number is gigabytes."""
    match = re.fullmatch(r"(\d{1,9}\.?\d*|\.\d+)\s*(?:([kmgt])(i?)b?)?", text.strip().lower())
    if not match or not float(match[1]):
        raise ValueError(f"must be a size such as 500MB or 4GB, not {text!r}")
    unit = (1024 if match[3] else 1000) ** (1 + "kmgt".index(match[2] or "g"))
    return max(1, int(float(match[1]) * unit))


def _is_default(value: object, default: object) -> bool:
    """Without `==` on other types, since the value may be an array."""
    return value is default or (type(value) is type(default) and value == default)
