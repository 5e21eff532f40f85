"""A file, opened once, for recognisers and readers to look at in whichever form they need."""

from functools import cached_property
from pathlib import Path
from typing import Any

from pori.io.drafts.options import Reading
from pori.io.formats import datasets
from pori.io.text.files import STANDARD_INPUT, decode, name_of, read_bytes, unpacked
from pori.io.text.markup import is_json, is_xml, parse_json, root_tag


class InputFile:
    """Either a `dataset` for GDAL, or unpacked `data`, which is let go once it is `text`."""

    def __init__(self, path: Path, options: Reading, notes: list[str]) -> None:
        datasets.refuse_url(path)
        self.path, self.name, self.options, self.notes = path, name_of(path), options, notes
        self.dataset: datasets.Source | None = None
        self.data = b""
        if path != STANDARD_INPUT and (in_place := datasets.dataset_at(path)):
            self.dataset = in_place
            return
        self.data = read_bytes(path)
        if not datasets.is_dataset(self.data):  # a zipped shapefile stays zipped
            self.data, self.name = unpacked(self.data, self.name)
        if datasets.is_dataset(self.data):
            self.dataset = self.data

    @cached_property
    def text(self) -> str:
        data, self.data = self.data, b""
        return decode(data, self.name, self.options.encoding, self.notes)

    @cached_property
    def xml_root(self) -> str | None:
        """The first element's name in lower case, or None if the file is not XML."""
        return root_tag(self.text) if is_xml(self.text) else None

    @cached_property
    def documents(self) -> list[Any]:
        """The file's JSON texts: one, a sequence, or none."""
        return parse_json(self.text, self.name) if is_json(self.text) else []

    @property
    def document(self) -> Any:
        """The only one, or None."""
        return self.documents[0] if len(self.documents) == 1 else None
