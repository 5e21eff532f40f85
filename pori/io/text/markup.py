"""Parsing XML and JSON that anyone may have written."""

import io
import json
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from pori_shared.errors import InputError, LimitError

MOST_DEPTH = 200

_XML = re.compile(
    r"\A\s*<(\?xml|!|html|svg|osm|kml|gpx|gexf|OGR|\w+:\w+\s+xmlns)|^\s*<graphml", re.MULTILINE
)
_ANY_TAG = re.compile(r"\s*<(\?|[^\W\d][\w:.-]*(\s*/?>|\s+[\w:.-]+\s*=))")
_CLOSING = re.compile(r"/>|</[^\W\d]|\A\s*<\S+\s+\S+=")
_JSON = re.compile(
    r"""\A[\s\x1e]*(\{\s*(["'}/]|\Z)|\[\s*[\[{\]])"""
    r"""|"type"\s*:\s*"Feature|"nodes"\s*:\s*\["""
)
_ROOT = re.compile(r"<!--.*?-->|<(?:[\w.-]+:)?([A-Za-z][\w.-]*)", re.DOTALL)
_BETWEEN = re.compile(r"[\s\x1e]*")  # a sequence may put a record separator before each text


def is_xml(text: str) -> bool:
    """Any text that opens with a tag and closes one is, though `<from>,<to>` may be a header."""
    if _XML.search(text, 0, 10_000):
        return True
    return bool(_ANY_TAG.match(text) and _CLOSING.search(text, 0, 100_000))


def is_json(text: str) -> bool:
    return _JSON.search(text, 0, 10_000) is not None


def root_tag(text: str) -> str:
    """The name of the first element in lower case, without parsing the rest."""
    return next((found[1].lower() for found in _ROOT.finditer(text, 0, 100_000) if found[1]), "")


def without_declaration(text: str) -> str:
    """The text is decoded already, so a declared encoding must not be applied again."""
    return re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text)


def parse_xml(text: str, name: str) -> Element:
    """The root, with no namespace on any tag. Entities are refused."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    depth = 0
    try:
        for event, element in iterparse(io.StringIO(without_declaration(text)), ("start", "end")):
            depth += 1 if event == "start" else -1
            element.tag = element.tag.rpartition("}")[2]
            if depth > MOST_DEPTH:
                raise LimitError(f"{name} is nested more than {MOST_DEPTH} deep; flatten it")
    except DefusedXmlException:
        raise LimitError(f"{name} declares XML entities, which are refused; remove them") from None
    except ParseError as error:
        raise InputError(f"{name} is not well-formed XML ({error}); export it again") from None
    return element  # type: ignore[no-any-return]


def parse_json(text: str, name: str) -> list[Any]:
    """The documents in the text: one, or a sequence."""
    decoder, documents, end = json.JSONDecoder(), [], 0
    try:
        while (gap := _BETWEEN.match(text, end)) and gap.end() < len(text):
            document, end = decoder.raw_decode(text, gap.end())
            documents.append(document)
    except RecursionError:
        raise LimitError(f"{name} is nested too deeply to be a network; export it again") from None
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON ({error}); export it again") from None
    return documents
