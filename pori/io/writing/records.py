"""A network and a result as plain columns and records, which every writer starts from."""

import json
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from pori.io.text.headers import has_role
from pori.io.text.links import street_names
from pori_shared.arrays import Floats
from pori_shared.errors import InputError
from pori_shared.network import Network
from pori_shared.results import Result
from pori_shared.words import counted, option

Columns = dict[str, list[Any]]

_ALL = slice(None)
_MOST_STREETS, _MOST_UNNAMED_LINKS = 2, 8
_WHOLE = re.compile(r"0|-?[1-9]\d{0,17}")
_DECIMAL = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE]-\d+)?")


class Layer(NamedTuple):
    """What was found about some links or vertices, for a map or a sheet."""

    name: str
    of_links: bool
    rows: Sequence[int] | None
    """Their positions in the network. None for all, in its order."""
    columns: Columns


class Layers(NamedTuple):
    """All that a map's file holds."""

    network: Network
    layers: Sequence[Layer]
    header: Mapping[str, Any]
    """What was run, and what was found about the whole."""


def result_layers(result: Result) -> Layers:
    columns = vertex_columns(result) | street_column(result.network)
    layers = Layer("vertices", False, None, columns), Layer("links", True, None, {})
    return Layers(result.network, layers, result_header(result))


def records(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def network_document(network: Network) -> dict[str, Any]:
    return {
        "name": network.name,
        "status": network.status,
        "vertices": len(network.vertices),
        "links": len(network.ends),
        "sources": [str(source) for source in network.sources],
        "demand_unit": network.demand_unit,
    }


def provenance(network: Network) -> dict[str, Any]:
    """What was run: the probabilities, the model, and the earthquake if there was one."""
    one_way, failing = network.one_way, network.vertex_failure
    model = {
        "one_way_links": 0 if one_way is None else int(one_way.sum()),
        "inbound": network.inbound,
        "failing_vertices": 0 if failing is None else int(np.count_nonzero(failing)),
        "valves": None if network.valves is None else len(network.valves),
    }
    scenario = {
        "summary": failure_line(network),
        "failure": _extremes(network.failure),
        "failure_origin": network.failure_origin,
        "vertex_failure": None if failing is None else _extremes(failing[failing > 0]),
    }
    hazard = network.hazard and dict(network.hazard.description)
    return {"scenario": scenario, "model": model, "hazard": hazard}


def failure_line(network: Network) -> str | None:
    """The probabilities in words: their value or range, and where they were read."""
    if (links := _extremes(network.failure)) is None:
        return None
    line = f"links fail with {'mean ' * bool(network.shaking)}probability {_span(links, network)}"
    if network.failure_origin:
        line += f", from {network.failure_origin}"
    return "; ".join(filter(None, [line, vertex_failure_words(network)]))


def vertex_failure_words(network: Network) -> str | None:
    own = network.vertex_failure
    if own is None or (extremes := _extremes(own[own > 0])) is None:
        return None
    return f"{'' if own.all() else 'some '}vertices fail with {_span(extremes, network)}"


def _extremes(values: Floats | None) -> list[float] | None:
    return None if values is None or not len(values) else [float(values.min()), float(values.max())]


def _span(extremes: list[float], network: Network) -> str:
    """A number that somebody typed keeps every digit, so that it tells two runs apart."""
    texts = [f"{x:.12g}" for x in extremes]
    is_typed = texts[0] == texts[1] or texts == [f"{x:.6g}" for x in extremes]
    if network.hazard or not is_typed:
        texts = [f"{x:.3g}" for x in extremes]
    return " to ".join(dict.fromkeys(texts))


def model_line(network: Network) -> str | None:
    """The model in words, or None for the papers' own, in which only two-way links fail."""
    model = provenance(network)["model"]
    links, vertices, valves = model["one_way_links"], model["failing_vertices"], model["valves"]
    parts: list[Any] = [
        links and counted(links, "one-way link"),
        vertices and f"{counted(vertices, 'vertex', 'vertices')} that can fail",
        valves is not None and f"segments between {counted(valves, 'valve')}",
        model["inbound"] and "inbound (whether a vertex can reach a source)",
    ]
    return f"model: {', '.join(filter(None, parts))}" if any(parts) else None


def metadata(result: Result) -> dict[str, str]:
    """`provenance`, and any losses, for a format whose own fields are flat text."""
    known = provenance(result.network) | loss_documents(result)
    return {key: json.dumps(value, ensure_ascii=False) for key, value in known.items() if value}


def vertex_columns(result: Result, rows: slice = _ALL) -> Columns:
    """The vertices, in the network's order."""
    network = result.network
    arrays: dict[str, Any] = {"source": network.is_source, "isolation": result.isolation}
    arrays |= {"low": result.low, "high": result.high}
    if (ends := result.annual_interval) is not None:
        arrays |= {"annual_rate": result.annual_rate, "annual_low": ends[0], "annual_high": ends[1]}
    if network.demand is not None:
        arrays["demand"] = network.demand
    names = {"vertex": list(map(str, network.vertices[rows]))}
    return names | {header: values[rows].tolist() for header, values in arrays.items()}


def street_column(network: Network) -> Columns:
    """Each vertex's `streets`, or no column if the input names none."""
    streets = junction_streets(network)
    return {} if streets is None else {"streets": [name or None for name in streets]}


@lru_cache(maxsize=1)
def junction_streets(network: Network) -> tuple[str, ...] | None:
    """Such as "Mill Lane & Quay Street", "end of Mill Lane" or "off Mill Lane" for each vertex.

    One that lies far from any named street has "".
    """
    if (streets := street_names(network)) is None:
        return None
    meeting: list[dict[str, None]] = [{} for _ in network.vertices]
    for street, (u, v) in zip(streets, network.ends.tolist(), strict=True):
        if street:
            meeting[u][street] = meeting[v][street] = None
    degrees = np.bincount(network.ends.ravel(), minlength=len(meeting)).tolist()
    nearest = np.array([min(names, default="") for names in meeting], dtype=object)
    tails, heads = np.vstack((network.ends, network.ends[:, ::-1])).T
    for _ in range(_MOST_UNNAMED_LINKS):
        known = nearest.astype(bool)
        onward = known[tails] & ~known[heads]
        nearest[heads[onward]] = nearest[tails[onward]]
    return tuple(
        "end of " * (degree == 1 == len(names)) + " & ".join(sorted(names)[:_MOST_STREETS])
        or (near and f"off {near}")
        for names, degree, near in zip(meeting, degrees, nearest, strict=True)
    )


def result_header(result: Result) -> dict[str, Any]:
    """All but the vertices."""
    return {
        "method": result.method,
        "instances": result.instances,
        "seed": result.seed,
        "engine": result.engine,
        **provenance(result.network),
        "network": network_document(result.network),
        "mean": result.mean,
        "weighted_mean": result.weighted_mean,
        "expected_isolated": result.expected_isolated,
        "seconds": {"sampling": result.timing.sampling, "solving": result.timing.solving},
        "notes": [*result.network.notes, *result.notes],
    } | loss_documents(result)


def loss_documents(result: Result) -> dict[str, Any]:
    """The losses of one event and of a year, as far as the result has them."""
    known = {"losses": result.losses, "annual_losses": result.annual_losses}
    return {key: losses.document() for key, losses in known.items() if losses}


def vertex_records(result: Result, rows: slice = _ALL) -> list[dict[str, Any]]:
    """As JSON lists them: in the network's order, and with their counts if they were sampled."""
    counts = {} if result.counts is None else {"count": result.counts[rows].tolist()}
    return records(vertex_columns(result, rows) | counts)


def link_columns(network: Network) -> Columns:
    """The links, under the headers that the readers know."""
    columns: dict[str, Any] = {"id": network.link_ids} if network.link_ids else {}
    columns["u"], columns["v"] = ([str(link[k]) for link in network.links] for k in (0, 1))
    length = f"length_{network.length_unit}" if network.length_unit else "length"
    numbers = {"failure": network.failure, length: network.length, "capacity": network.capacity}
    for header, values in numbers.items():
        if values is not None:
            columns[header] = _cells(values)
    if network.one_way is not None:
        columns["oneway"] = network.one_way.tolist()
    return columns


def layer_fields(network: Network, layer: Layer, as_given: bool = False) -> tuple[Columns, Columns]:
    """What a map holds of each feature: the columns that we name, and the input's other ones."""
    if layer.of_links:
        known = link_fields(network, as_given)
    else:
        failure = network.vertex_failure
        failing = {} if failure is None else {"vertex_failure": failure.tolist()}
        known = failing, _attributes(network.vertex_attributes, failing | layer.columns)
    own, attributes = (
        {
            header: cells if layer.rows is None else [cells[row] for row in layer.rows]
            for header, cells in columns.items()
            if header not in layer.columns
        }
        for columns in known
    )
    return layer.columns | own, attributes


def vertex_fields(result: Result) -> tuple[Columns, Columns]:
    """`layer_fields` of every vertex."""
    return layer_fields(result.network, Layer("vertices", False, None, vertex_columns(result)))


def link_fields(network: Network, as_given: bool = False) -> tuple[Columns, Columns]:
    """The same of each link. What both would hold stands once, so that the file reads back.

    Lengths and capacities keep the input's own headers if `as_given`. Directions never do, since
    a one-way link may have been turned round.
    """
    own = link_columns(network)
    attributes = _attributes(network.link_columns, own)
    for role in ("length", "capacity", "oneway"):
        ours, theirs = ([h for h in side if has_role(h, role)] for side in (own, attributes))
        if ours and len(theirs) == 1 and as_given and role != "oneway":
            del own[ours[0]]
        elif ours and len(theirs) == 1:
            del attributes[theirs[0]]
    return own, attributes


def as_numbers(cells: list[Any]) -> list[Any]:
    """For a format with types: text that is plainly numbers becomes numbers. `007` is not."""
    values = set(cells) - {None}
    for pattern, kind in ((_WHOLE, int), (_DECIMAL, float)):
        if all(isinstance(value, str) and pattern.fullmatch(value) for value in values):
            return [None if cell is None else kind(cell) for cell in cells]
    return cells


def require_coordinates(network: Network) -> Floats:
    if network.coordinates is None:
        raise InputError(
            f"{network.name} has no coordinates, which a map layer needs; give x and y with "
            + option("nodes")
        )
    return network.coordinates


def _attributes(columns: Mapping[str, Any], own: Columns) -> Columns:
    return {header: _cells(values) for header, values in columns.items() if header not in own}


def _cells(values: Any) -> list[Any]:
    """Numbers, flags and text, with None for what is missing. Anything else becomes text."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiub":
        return np.where(np.isfinite(values), values, np.array(None)).tolist()  # type: ignore[no-any-return]
    return [_cell(x.item() if isinstance(x, np.generic) else x) for x in values]


def _cell(value: object) -> object:
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    return str(value) or None
