"""The sections of an EPANET input file, as rows of words, and the demands and states they give."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import fmean

from pori.io.text.files import lines_of
from pori.io.text.numerals import number
from pori_shared.errors import InputError
from pori_shared.words import listed, option

Row = tuple[int, list[str]]
"""A line's number, and its words."""

NODES = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINKS = ("PIPES", "PUMPS", "VALVES")
_READ = {*NODES, *LINKS, "DEMANDS", "PATTERNS", "STATUS", "OPTIONS", "TAGS"}
_READ |= {"COORDINATES", "VERTICES", "CONTROLS", "RULES"}
_SKIPPED = {"TITLE", "CURVES", "ENERGY", "EMITTERS", "QUALITY", "SOURCES"}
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
            f"with the header `id,from,to,length`, and give its outfalls as {option('sources')}"
        )
    return sections


def mean_demands(sections: Sections, nodes: dict[str, str], notes: list[str]) -> dict[str, float]:
    """Over a junction's categories, base x the mean of its pattern; then x the multiplier.

    A junction's rows in [DEMANDS] replace its demand in [JUNCTIONS]. A demand that names no
    pattern takes the default one, which is that called 1 unless an option says otherwise.
    """
    patterns, multiplier = _Patterns(sections), 1.0

    def mean(row: Row, at: int) -> float:
        return sections.number(row, at, "demand") * patterns.mean(*row[1][at + 1 : at + 2])

    demands = {row[1][0]: mean(row, 2) if row[1][2:] else 0.0 for row in sections["JUNCTIONS"]}
    by_category: dict[str, float] = defaultdict(float)
    for row in sections["DEMANDS"]:
        line, (node, *_) = row
        if node in demands:
            by_category[node] += mean(row, 1)
        elif node not in nodes and node.upper() == "MULTIPLY":  # the multiplier's older form
            multiplier = sections.number(row, 1, "demand multiplier")
        elif node not in nodes:
            raise InputError(f"{sections.where(line)}: there is no junction {node!r}")
    if stated := sections.option("DEMA", "MULT"):
        multiplier = sections.number(stated, 0, "demand multiplier")
    if patterns.undefined:
        notes.append(f"undefined demand patterns count as 1: {listed(list(patterns.undefined))}")
    return {node: multiplier * by_category.get(node, own) for node, own in demands.items()}


def changes(sections: Sections) -> Iterator[tuple[str, str, str]]:
    """What can happen in a simulation: a link's id, its new status or setting, and the cause."""
    for _, words in sections["CONTROLS"]:
        if len(words) > 2 and words[-1].upper() != "DISABLED":
            yield words[1], words[2], "control"
    rules: list[list[list[str]]] = [[]]
    for _, words in sections["RULES"]:
        rules += [[]] * (words[0].upper() == "RULE")
        rules[-1].append(words)
    for rule in rules:
        clauses = [words[0].upper() for words in rule]
        if "THEN" in clauses and "DISABLED" not in clauses:  # what stands before it only asks
            actions = rule[clauses.index("THEN") :]
            yield from ((words[2], words[5], "rule") for words in actions if len(words) > 5)


def pump_speeds(sections: Sections) -> Iterator[tuple[str, str | None, list[float]]]:
    """Each pump's id, the speed that its own row gives, and those of its pattern."""
    patterns = _Patterns(sections)
    for _, words in sections["PUMPS"]:
        given = {key[:4].upper(): x for key, x in zip(words[3::2], words[4::2], strict=False)}
        yield words[0], given.get("SPEE"), patterns.factors(given.get("PATT", ""))


class _Patterns:
    """Only the patterns that are used are read, so that a fault in another does no harm."""

    def __init__(self, sections: Sections) -> None:
        self._sections = sections
        self._rows: dict[str, list[Row]] = defaultdict(list)
        for row in sections["PATTERNS"]:
            self._rows[row[1][0]].append(row)
        self._default = named[1][0] if (named := sections.option("PATT")) else "1"
        self._means: dict[str, float] = {}
        self.undefined: dict[str, None] = {}

    def mean(self, named: str = "") -> float:
        name = named or self._default
        if named and name not in self._rows:
            self.undefined[name] = None
        if name not in self._means:
            self._means[name] = fmean(self.factors(name) or [1.0])
        return self._means[name]

    def factors(self, name: str) -> list[float]:
        return [
            self._sections.number(row, position, "pattern's multiplier")
            for row in self._rows.get(name, ())
            for position in range(1, len(row[1]))
        ]
