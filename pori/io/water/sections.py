"""The sections of an EPANET input file, as rows of words."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from pori.io.tables.numerals import number
from pori.io.text import lines_of
from pori_shared.errors import InputError

Row = tuple[int, list[str]]
"""A line's number, and its words."""

NODES = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINKS = ("PIPES", "PUMPS", "VALVES")
_READ = {*NODES, *LINKS, "DEMANDS", "PATTERNS", "STATUS", "OPTIONS", "TAGS"}
_READ |= {"COORDINATES", "VERTICES"}
_SKIPPED = {"TITLE", "CURVES", "CONTROLS", "RULES", "ENERGY", "EMITTERS", "QUALITY", "SOURCES"}
_SKIPPED |= {"REACTIONS", "MIXING", "TIMES", "REPORT", "LABELS", "BACKDROP", "ROUGHNESS", "LEAKAGE"}
SWMM_ONLY = ("CONDUITS", "OUTFALLS", "SUBCATCHMENTS", "XSECTIONS", "RAINGAGES", "STORAGE")
_TOKEN = re.compile(r'"([^"]*)"?|([^ \t\f\v]+)')


class Section:
    """Lines are split anew each time they are read, since their words take much more memory."""

    def __init__(self) -> None:
        self.lines = array("q")
        self._contents: list[str] = []

    def add(self, line: int, content: str) -> None:
        self.lines.append(line)
        self._contents.append(content)

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[Row]:
        return zip(self.lines, map(_words, self._contents), strict=True)


def _words(content: str) -> list[str]:
    if '"' not in content and content.isascii():
        return content.split()
    return [quoted or bare for quoted, bare in _TOKEN.findall(content)]


@dataclass
class Sections:
    name: str
    by_title: dict[str, Section] = field(default_factory=lambda: defaultdict(Section))

    def __getitem__(self, title: str) -> Section:
        return self.by_title[title]

    def where(self, line: int) -> str:
        return f"{self.name}, line {line}"

    def number(self, row: Row, position: int, what: str) -> float:
        line, words = row
        cell = words[position] if position < len(words) else ""
        try:
            return number(cell)
        except ValueError as error:
            raise InputError(f"{self.where(line)}: the {what} {cell!r} {error}") from None

    def option(self, *stems: str) -> Row | None:
        """The last option whose words begin like these, as EPANET matches them, with a value."""
        for line, words in reversed(list(self["OPTIONS"])):
            begun = all(w.upper().startswith(s) for w, s in zip(words, stems, strict=False))
            if begun and len(words) > len(stems):
                return line, words[len(stems) :]
        return None


def read_sections(text: str, name: str, notes: list[str]) -> Sections:
    sections, rows, title = Sections(name), None, ""
    swmm = []
    for line, content in enumerate(lines_of(text, name), 1):
        content = content.partition(";")[0].strip()
        if content.startswith("[") and re.match(r"\[\s*[A-Za-z_ ]+(\]|$)", content):
            previous, title = title, content[1:].partition("]")[0].strip().upper()
            if title == "END":
                break
            title += "S" * (f"{title}S" in _READ | _SKIPPED)
            rows = sections[title] if title in _READ else None
            swmm += [title] * (title in SWMM_ONLY)
            if rows is None and title not in _SKIPPED and previous != "TITLE":
                notes.append(f"{name}, line {line}: skipped the unknown [{title}]")
        elif content and rows is not None:
            rows.add(line, content)
    if (swmm or sections.option("FLOW_UNITS")) and not sections["PIPES"]:
        raise InputError(
            f"{name} is a SWMM drainage model, not an EPANET one; list its conduits in a table "
            "with the header `id,from,to,length`, and give its outfalls as --sources"
        )
    return sections
