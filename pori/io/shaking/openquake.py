"""OpenQuake's exported ground-motion fields (`gmf-data`) and their sites (`sitemesh`)."""

import csv
import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pori.io.text.cells import Column, as_cell
from pori.io.text.files import decode, read_members
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.words import option

_EVENT, _SITE = ("event_id", "eid"), ("custom_site_id", "site_id", "sid")
_LON, _LAT = ("lon", "longitude"), ("lat", "latitude")
_PACKED_IDS = 2**32  # early versions put the rupture in the upper half of an id
_MEASURE = re.compile(r"(?:gmv_)?(pga|pgv|sa\((\d+\.?\d*)\))")


@dataclass(frozen=True, eq=False)
class Fields:
    """A row for each event and site. OpenQuake leaves out the rows with too little shaking."""

    name: str
    sites_name: str
    lon_lat: Floats
    """Of each site."""
    events: int
    event: Ints
    site: Ints
    values: dict[str, Floats]
    """By measure, such as `PGA` or `SA(1.0)`; in g or cm/s."""
    notes: tuple[str, ...]


def read_fields(fields: PathLike, sites: PathLike) -> Fields:
    import pandas as pd

    rows = _Sheet(Path(fields), "*gmf*.csv", _EVENT, option("fields"))
    mesh = _Sheet(Path(sites), "*site*.csv", _LON, option("sites"))
    shared = [key for key in _SITE if key in rows.frame and key in mesh.frame]
    if not shared and ("custom_site_id" in rows.frame) != ("custom_site_id" in mesh.frame):
        raise InputError(
            f"only one of {rows.name} and {mesh.name} has a custom_site_id; export both from one "
            "calculation"
        )
    known, wanted = (pd.Index(sheet.ids(tuple(shared) or _SITE)) for sheet in (mesh, rows))
    for row in np.flatnonzero(known.duplicated())[:1]:
        raise InputError(f"{mesh.where(row)}: site {known[row]} is listed twice; keep one")
    site = known.get_indexer(wanted).astype(np.int64)
    for row in np.flatnonzero(site < 0)[:1]:
        raise InputError(
            f"{rows.where(row)}: site {wanted[row]} is not in {mesh.name}; export both from one "
            "calculation"
        )
    events, event, notes = _events(rows)
    for row in np.flatnonzero(pd.Index(event * len(known) + site).duplicated())[:1]:
        raise InputError(f"{rows.where(row)} repeats an event at a site; keep one row for each")
    values = {}
    for header in rows.frame.columns:
        if match := _MEASURE.fullmatch(header):
            measure = f"SA({float(match[2])})" if match[2] else match[1].upper()
            values[measure] = rows.numbers((header,))
            for row in np.flatnonzero(values[measure] < 0)[:1]:
                raise InputError(f"{rows.where(row)}: the {measure} is below 0")
    if absent := events * len(known) - len(site):
        notes.append(
            f"{rows.name} has no row for {absent:,} of its {absent + len(site):,} pairs of an "
            "event and a site, which are taken as not shaken"
        )
    lon_lat = np.column_stack((mesh.numbers(_LON), mesh.numbers(_LAT)))
    if (np.abs(lon_lat) > (360, 90)).any():
        raise InputError(f"{mesh.name} has a site off the globe; are lon and lat swapped?")
    return Fields(rows.name, mesh.name, lon_lat, events, event, site, values, tuple(notes))


def _events(rows: "_Sheet") -> tuple[int, Ints, list[str]]:
    """How many there are, each row's, and a note of any gaps between their ids."""
    ids, event = np.unique(rows.numbers(_EVENT), return_inverse=True)
    count, notes = len(ids), []
    if (missing := int(ids[-1] - ids[0] + 1) - count) and ids[-1] < _PACKED_IDS:
        notes.append(
            f"{rows.name} has no rows for {missing:,} of the event ids from {ids[0]:.0f} to "
            f"{ids[-1]:.0f}; results are over the {count:,} events that it has, which overstates "
            "the risk if the others shook too little to be exported"
        )
    if "rlzi" in rows.frame:  # early versions use an id again in each realisation
        realisation = np.unique(rows.numbers(("rlzi",)), return_inverse=True)[1]
        pairs, event = np.unique(realisation * count + event, return_inverse=True)
        count = len(pairs)
    return count, event, notes


class _Sheet:
    """A CSV file of up to millions of rows, below a comment and a header."""

    def __init__(self, path: Path, member: str, telling: tuple[str, ...], flag: str) -> None:
        import pandas as pd

        found = read_members(path, member)
        if len(found) != 1:
            raise InputError(f"{path.name} must hold one {member} file; unpack the one for {flag}")
        self.name = found[0][1]
        text = decode(found.pop()[0], self.name, None, [])
        cell = rf"(^|[,;\t])[ \"]*({'|'.join(telling)})[ \"]*([,;\t]|$)"
        header = re.search(cell, text[:100_000], re.IGNORECASE | re.MULTILINE)
        if header is None or not (separator := header[1] or header[3]):
            raise InputError(
                f"{self.name} has no column {telling[0]}; {option('fields')} takes OpenQuake's "
                f"gmf-data and {option('sites')} its sitemesh, so check {flag}"
            )
        self._first_line = text.count("\n", 0, header.start()) + 2
        text = text[text.rfind("\n", 0, header.start()) + 1 :]
        first = next(csv.reader(text[:100_000].splitlines(), delimiter=separator))
        headers = [cell.strip(' "').lower() for cell in first]
        try:
            with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
                frame = pd.read_csv(
                    io.BytesIO(text.rstrip().encode()),
                    sep=separator,
                    header=0,
                    names=range(len(headers)),
                    index_col=False,
                    dtype={k: object for k, name in enumerate(headers) if name in _SITE},
                    na_filter=False,
                    low_memory=False,
                    skipinitialspace=True,
                    skip_blank_lines=False,  # so that an error can name its row
                )
        except pd.errors.ParserWarning:
            raise InputError(f"{self.name} has rows with more cells than its header") from None
        except pd.errors.ParserError as error:
            cause = str(error).rpartition("error: ")[2].strip()
            raise InputError(f"{self.name}, counting from its header: {cause}") from None
        frame.columns = pd.Index(headers)
        frame = frame.loc[:, ~frame.columns.duplicated()]
        self.frame: pd.DataFrame = frame[(frame != "").any(axis=1)]
        if self.frame.empty:
            raise InputError(f"{self.name} has a header but no rows; export it again")

    def where(self, row: int) -> str:
        return f"{self.name}, row {self._first_line + self.frame.index[row]}"

    def ids(self, headers: tuple[str, ...]) -> NDArray[np.object_]:
        header = self._header(headers)
        codes, cells = self.frame[header].factorize()
        names = [re.sub(r"^(\d+)[.,]0$", r"\1", as_cell(cell)) for cell in cells]
        if "" in names:
            where = self.where(int(np.argmax(codes == names.index(""))))
            raise InputError(f"{where} has no {header}; delete the row if it is not data")
        return np.array(names, dtype=np.object_).take(codes)

    def numbers(self, headers: tuple[str, ...]) -> Floats:
        header = self._header(headers)
        cells = self.frame[header].to_numpy()
        values = cells if cells.dtype.kind in "fiu" else [str(cell).strip() for cell in cells]
        return Column(header, values, self.where).numbers()

    def _header(self, headers: tuple[str, ...]) -> str:
        for header in headers:
            if header in self.frame:
                return header
        raise InputError(f"{self.name} has no column {' or '.join(headers)}; export it again")
