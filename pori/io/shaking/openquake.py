"""OpenQuake's exported ground-motion fields, with their sites, events and realizations."""

from __future__ import annotations

import csv
import io
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pori.io.text.cells import Column, as_cell
from pori.io.text.files import ZIP_MAGIC, decode, read_members
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.words import counted, option

if TYPE_CHECKING:
    import pandas as pd

_EVENT, _SITE = ("event_id", "eid"), ("custom_site_id", "site_id", "sid")
_REALIZATION = ("rlz_id", "rlzi", "ordinal")
_LON, _LAT = ("lon", "longitude"), ("lat", "latitude")
_PACKED_IDS = 2**32  # early versions put the rupture in the upper half of an id
_MEASURE = re.compile(r"(?:gmv_)?(pga|pgv|sa\((\d+\.?\d*)\))")
# By cause, the columns of its displacement and of that one's probability, best first.
_GROUND = {
    "liquefaction": (("pgdmax", "pgdgeommean", "pgd", "lsd"), ("liqprob", "liqoccur")),
    "landslides": (("disp",), ("dispprob",)),
}
_HEAD = 100_000  # characters, within which the header must lie


class _Export(NamedTuple):
    """One of OpenQuake's tables, and how to tell it from the others in a zip."""

    title: str
    names: str
    has: tuple[tuple[str, ...], ...]
    lacks: tuple[str, ...] = ()


_FIELDS = _Export("gmf-data", "*gmf*.csv", (_EVENT, _SITE))
_SITES = _Export("sitemesh", "*site*.csv", (_LON,))
_EVENTS = _Export("events", "*event*.csv", (_EVENT,), (*_SITE, "loss", "loss_type"))
_REALIZATIONS = _Export("realizations", "*reali[sz]ation*.csv", (("weight",), _REALIZATION))


@dataclass(frozen=True, eq=False)
class Ground:
    """One cause of ground deformation: liquefaction, or landslides. Either part may be missing."""

    cause: str
    displacement: str | None
    """The key in `Fields.values` of its metres."""
    probability: str | None


@dataclass(frozen=True, eq=False)
class Fields:
    """A row for each event and site. OpenQuake leaves out the rows with too little shaking."""

    name: str
    sites_name: str
    lon_lat: Floats
    """Of each site."""
    events: int
    """Those without a row included, if they are known."""
    event: Ints
    site: Ints
    values: dict[str, Floats]
    """By measure, such as `PGA` or `SA(1.0)`, in g or cm/s; and the ground's, by header."""
    notes: tuple[str, ...]
    weights: Floats | None = None
    """Of each event's realization, where those of all realizations average 1."""
    realizations: int = 1
    tables: dict[str, str] = field(default_factory=dict)
    """The names of the files of `events` and `realizations`, if there were any."""
    columns: dict[str, str] = field(default_factory=dict)
    """The headers of all values, read or not, by their keys."""
    ground: tuple[Ground, ...] = ()


def read_fields(
    fields: PathLike, sites: PathLike, events: PathLike | None = None, ground: bool = False
) -> Fields:
    """With `ground`, the columns of ground deformation are read too."""
    import pandas as pd

    rows = _required(Path(fields), _FIELDS, "fields")
    mesh = _required(Path(sites), _SITES, "sites")
    site, notes = _site_of_rows(rows, mesh), list[str]()
    listed, realizations = _event_tables(Path(fields), Path(events) if events else None)
    event, realization = _numbered(rows, listed) if listed else _numbered_alone(rows, notes)
    for row in np.flatnonzero(pd.Index(event * len(mesh.frame) + site).duplicated())[:1]:
        raise InputError(f"{rows.where(row)} repeats an event at a site; keep one row for each")
    if listed and (quiet := len(realization) - len(np.unique(event))):
        notes.append(
            f"{quiet:,} of the {len(realization):,} events of {listed.name} have no row in "
            f"{rows.name}, and count as shaking nothing"
        )
    weights, count = _weights(realization, (listed or rows).name, realizations, notes)
    lon_lat = np.column_stack((mesh.numbers(_LON), mesh.numbers(_LAT)))
    if (np.abs(lon_lat) > (360, 90)).any():
        raise InputError(f"{mesh.name} has a site off the globe; are lon and lat swapped?")
    values, columns, causes = _values(rows, ground)
    sheets = {"events": listed, "realizations": realizations}
    tables = {what: sheet.name for what, sheet in sheets.items() if sheet}
    return Fields(
        *(rows.name, mesh.name, lon_lat, len(weights), event, site, values, tuple(notes)),
        *(weights, count, tables, columns, causes),
    )


def _site_of_rows(rows: _Sheet, mesh: _Sheet) -> Ints:
    import pandas as pd

    shared = [key for key in _SITE if key in rows.frame and key in mesh.frame]
    if not shared and ("custom_site_id" in rows.frame) != ("custom_site_id" in mesh.frame):
        raise InputError(
            f"only one of {rows.name} and {mesh.name} has a custom_site_id; export both from one "
            "calculation"
        )
    known, wanted = (pd.Index(sheet.ids(tuple(shared) or _SITE)) for sheet in (mesh, rows))
    return _positions("site", wanted, rows, known, mesh)


def _positions(what: str, wanted: pd.Index, rows: _Sheet, known: pd.Index, table: _Sheet) -> Ints:
    """Where in the table each row's site or event is listed."""
    for row in np.flatnonzero(known.duplicated())[:1]:
        raise InputError(
            f"{table.where(row)}: {what} {as_cell(known[row])} is listed twice; keep one"
        )
    found = known.get_indexer(wanted).astype(np.int64)
    for row in np.flatnonzero(found < 0)[:1]:
        raise InputError(
            f"{rows.where(row)}: {what} {as_cell(wanted[row])} is not in {table.name}; export both "
            "from one calculation"
        )
    return found


def _event_tables(fields: Path, events: Path | None) -> tuple[_Sheet | None, _Sheet | None]:
    """The events and their realizations: given, in a zip, or beside it under OpenQuake's name."""
    if events is None:
        return _belonging_to(fields, _EVENTS), _belonging_to(fields, _REALIZATIONS)
    listed = _required(events, _EVENTS, "events")
    found = _belonging_to(events, _REALIZATIONS) or _belonging_to(fields, _REALIZATIONS)
    return listed, found or _only_file(events.parent, "realizations.csv", _REALIZATIONS)


def _numbered(rows: _Sheet, listed: _Sheet) -> tuple[Ints, Floats]:
    """Each row's event, counted in the order of the ids, and each event's realization."""
    import pandas as pd

    ids = listed.numbers(_EVENT)
    found = _positions("event", pd.Index(rows.numbers(_EVENT)), rows, pd.Index(ids), listed)
    order = np.argsort(ids)
    return np.argsort(order)[found], listed.realizations()[order]


def _numbered_alone(rows: _Sheet, notes: list[str]) -> tuple[Ints, Floats]:
    """The same without a table of events, and so of only those that have rows."""
    ids, event = np.unique(rows.numbers(_EVENT), return_inverse=True)
    missing = int(ids[-1]) + 1 - len(ids) if 0 <= ids[0] <= ids[-1] < _PACKED_IDS else 0
    gaps = f"; {missing:,} of the event ids from 0 to {ids[-1]:.0f} have none" * (missing > 0)
    notes.append(
        f"without OpenQuake's events table, only the {counted(len(ids), 'event')} with rows in "
        f"{rows.name} can count{gaps}. That overstates the risk in an event if others shook too "
        f"little to be exported, and ignores the weights of realizations; give {option('events')}"
    )
    # Early versions use an id again in each realization.
    names, realization = np.unique(rows.realizations(), return_inverse=True)
    pairs, event = np.unique(realization * len(ids) + event, return_inverse=True)
    return event, names[pairs // len(ids)]


def _weights(
    realization: Floats, name: str, table: _Sheet | None, notes: list[str]
) -> tuple[Floats, int]:
    """`weights` and `realizations` of `Fields`."""
    import pandas as pd

    if table is None:
        if (count := len(np.unique(realization))) > 1:
            notes.append(
                f"the {count:,} realizations of {name} count equally; for their weights, put "
                f"OpenQuake's table of them in one zip with {name}, or give {option('events')} a "
                "file that has realizations.csv beside it"
            )
        return np.ones(len(realization)), count
    known, weights = pd.Index(table.numbers(_REALIZATION)), table.numbers(("weight",))
    _positions("realization", known, table, known, table)
    for row in np.flatnonzero(weights < 0)[:1]:
        raise InputError(f"{table.where(row)}: the weight is below 0")
    if np.isnan(realization[0]):
        if len(known) > 1:
            notes.append(f"{table.name} is not used, as {name} names no event's realization")
        return np.ones(len(realization)), len(known)
    found = known.get_indexer(pd.Index(realization))
    for stray in realization[found < 0][:1]:
        raise InputError(
            f"realization {stray:g} of {name} is not in {table.name}; export both from one "
            "calculation"
        )
    if not weights[found].any():
        raise InputError(f"{table.name} gives every event the weight 0; export it again")
    if abs(weights.sum() - 1) > 1e-3:
        notes.append(
            f"the weights of {table.name} add up to {weights.sum():g}, and were scaled to 1"
        )
    return weights[found] / weights.mean(), len(known)


def _values(
    rows: _Sheet, ground: bool
) -> tuple[dict[str, Floats], dict[str, str], tuple[Ground, ...]]:
    """`values`, `columns` and `ground` of `Fields`."""
    ids = (*_EVENT, *_SITE, *_REALIZATION, *_LON, *_LAT, "")
    headers = [header for header in rows.frame.columns if header not in ids]
    causes = tuple(filter(None, (_ground(headers, cause) for cause in _GROUND if ground)))
    probabilities = [cause.probability for cause in causes]
    wanted = [*probabilities, *(cause.displacement for cause in causes)]
    values, columns = {}, {}
    for header in headers:
        key = header
        if match := _MEASURE.fullmatch(header):
            key = f"SA({float(match[2])})" if match[2] else match[1].upper()
        columns[key] = rows.spelled[header]
        if match or header in wanted:
            values[key] = rows.numbers((header,))
            for row in np.flatnonzero(values[key] < 0)[:1]:
                raise InputError(f"{rows.where(row)}: the {columns[key]} is below 0")
        for row in np.flatnonzero(values[key] > 1)[:1] if header in probabilities else ():
            raise InputError(f"{rows.where(row)}: the {columns[key]} is above 1")
    return values, columns, causes


def _ground(headers: list[str], cause: str) -> Ground | None:
    """Headers are MODEL_quantity. Of several probabilities, that of the same model is taken."""

    def ending_in(quantities: tuple[str, ...]) -> list[str]:
        return [h for quantity in quantities for h in headers if h.split("_")[-1] == quantity]

    moved, chance = _GROUND[cause]
    displacement, chances = next(iter(ending_in(moved)), None), ending_in(chance)
    if displacement:
        model = displacement.rpartition("_")[0].replace("deformation", "liquefaction")
        own = [header for header in chances if header.rpartition("_")[0] == model]
        chances = own if own or cause == "landslides" else chances
    probability = next(iter(chances), None)
    return Ground(cause, displacement, probability) if displacement or probability else None


def _required(path: Path, export: _Export, keyword: str) -> _Sheet:
    found = read_members(path, export.names)
    fitting = _fitting(found, export)
    if len(fitting) == 1:
        return _Sheet(*fitting[0], export)
    if len(found) == 1:
        raise InputError(
            f"{found[0][1]} is not OpenQuake's {export.title} table, with a column "
            f"{' and a column '.join(names[0] for names in export.has)}; check {option(keyword)}"
        )
    raise InputError(
        f"{path.name} must hold one {export.names} file; unpack the one for {option(keyword)}"
    )


def _zipped(path: Path, export: _Export) -> _Sheet | None:
    """The table, if the file is a zip that holds it."""
    if not path.is_file():  # a pipe can be read only once
        return None
    with path.open("rb") as file:
        if file.read(len(ZIP_MAGIC)) != ZIP_MAGIC:
            return None
    fitting = _fitting(read_members(path, export.names), export)
    if len(fitting) > 1:
        raise InputError(f"{path.name} holds several tables of {export.title}; keep one")
    return _Sheet(*fitting[0], export) if fitting else None


def _belonging_to(path: Path, export: _Export) -> _Sheet | None:
    """The table in the same zip, or else beside the file with the number of its calculation.

    OpenQuake writes gmf-data_7.csv and events_7.csv, and its web page puts output-31- in front.
    """
    found = _zipped(path, export)
    if not found and (number := re.search(r"(?:gmf[-_]data|events)_(\d+)\.(csv|zip)$", path.name)):
        return _only_file(path.parent, f"*{export.title}_{number[1]}.csv", export)
    return found


def _only_file(folder: Path, names: str, export: _Export) -> _Sheet | None:
    """Other exports end alike, as in risk_by_events_7.csv."""
    own = re.compile(rf"(output-\d+-)?{export.title}")
    found = sorted(path for path in folder.glob(names) if own.match(path.name))
    return _required(found[0], export, "events") if found else None


def _fitting(files: list[tuple[bytes, str]], export: _Export) -> list[tuple[str, str]]:
    """The text and name of the files that have this table's columns."""
    found = []
    for data, name in files:
        header = _header(text := decode(data, name, None, []), export)
        cells = set(header.keys) if header else set()
        if all(cells & set(names) for names in export.has) and not cells & set(export.lacks):
            found.append((text, name))
    return [file for file in found if export.title in file[1].lower()] or found


class _Header(NamedTuple):
    start: int
    separator: str
    cells: list[str]

    @property
    def keys(self) -> list[str]:
        return [cell.lower().replace(" ", "_") for cell in self.cells]


def _header(text: str, export: _Export) -> _Header | None:
    names = "|".join(export.has[0]).replace("_", "[_ ]")
    cell = rf"(^|[,;\t])[ \"]*({names})[ \"]*([,;\t]|$)"
    if (found := re.search(cell, text[:_HEAD], re.IGNORECASE | re.MULTILINE)) is None:
        return None
    start, separator = text.rfind("\n", 0, found.start()) + 1, found[1] or found[3] or ","
    cells = next(csv.reader(text[start:_HEAD].splitlines(), delimiter=separator))
    return _Header(start, separator, [cell.strip(' "') for cell in cells])


class _Sheet:
    """A CSV file of up to millions of rows, below a comment and a header."""

    def __init__(self, text: str, name: str, export: _Export) -> None:
        import pandas as pd

        self.name, header = name, _header(text, export)
        assert header is not None
        self._first_line = text.count("\n", 0, header.start) + 2
        text, headers = text[header.start :], header.keys
        self.spelled = dict(zip(headers, header.cells, strict=True))
        try:
            with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
                frame = pd.read_csv(
                    io.BytesIO(text.rstrip().encode()),
                    sep=header.separator,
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
        header = self._first_of(headers)
        codes, cells = self.frame[header].factorize()
        names = [re.sub(r"^(\d+)[.,]0$", r"\1", as_cell(cell)) for cell in cells]
        if "" in names:
            where = self.where(int(np.argmax(codes == names.index(""))))
            raise InputError(f"{where} has no {header}; delete the row if it is not data")
        return np.array(names, dtype=np.object_).take(codes)

    def numbers(self, headers: tuple[str, ...]) -> Floats:
        header = self._first_of(headers)
        cells = self.frame[header].to_numpy()
        values = cells if cells.dtype.kind in "fiu" else [str(cell).strip() for cell in cells]
        return Column(header, values, self.where).numbers()

    def realizations(self) -> Floats:
        """Each row's, or NaN for all if the table does not say."""
        is_named = any(header in self.frame for header in _REALIZATION)
        return self.numbers(_REALIZATION) if is_named else np.full(len(self.frame), np.nan)

    def _first_of(self, headers: tuple[str, ...]) -> str:
        for header in headers:
            if header in self.frame:
                return header
        raise InputError(f"{self.name} has no column {' or '.join(headers)}; export it again")
