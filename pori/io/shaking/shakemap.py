"""The USGS ShakeMap grid, versions 3.5 and 4: `grid.xml` and `uncertainty.xml`, zipped or not."""

from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from pori.io.text.files import decode, read_members
from pori_shared.arrays import Flags, Floats
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.words import option

# To g and cm/s. An empty unit is the usual one.
_ACCELERATION = {"": 0.01, "pctg": 0.01, "%g": 0.01, "g": 1.0}
_VELOCITY = {"": 1.0, "cms": 1.0, "cm/s": 1.0, "m/s": 100.0}


@dataclass(frozen=True, eq=False)
class Grid:
    name: str
    event: dict[str, str]
    """What the file says of the earthquake, such as `event_id` and `magnitude`."""
    lons: Floats
    """Rising, and past 180 if the grid crosses that meridian."""
    lats: Floats
    """Rising."""
    layers: dict[str, Floats]
    """By name in capitals, each indexed [lat, lon]. Shaking is in g or cm/s."""
    uncertainty: "Grid | None" = None

    def at(self, layer: str, lon_lat: Floats) -> Floats:
        """Interpolated between the four nodes around each point; NaN outside the grid."""
        from scipy.interpolate import RegularGridInterpolator

        axes = self.lats, self.lons
        between = RegularGridInterpolator(axes, self.layers[layer], bounds_error=False)
        return between(self._lat_lon(lon_lat))

    def covers(self, lon_lat: Floats) -> Flags:
        corners = (self.lats[0], self.lons[0]), (self.lats[-1], self.lons[-1])
        points = self._lat_lon(lon_lat)
        return np.asarray(((points >= corners[0]) & (points <= corners[1])).all(axis=1))

    def _lat_lon(self, lon_lat: Floats) -> Floats:
        west = self.lons[0] - 1e-8
        points = np.column_stack((lon_lat[:, 1], west + (lon_lat[:, 0] - west) % 360))
        inside = np.clip(points, (self.lats[0], self.lons[0]), (self.lats[-1], self.lons[-1]))
        on_edge = np.abs(points - inside) < 1e-7  # but for rounding
        return np.where(on_edge, inside, points)

    @property
    def is_scenario(self) -> bool:
        """Whether the map says that its earthquake is made up. Others are of recorded ones."""
        kind = self.event.get("shakemap_event_type", "").upper()
        return kind == "SCENARIO" or (not kind and self.event.get("event_id", "").endswith("_se"))

    @property
    def extent(self) -> str:
        return (
            f"longitude {self.lons[0]:g} to {self.lons[-1]:g}, "
            f"latitude {self.lats[0]:g} to {self.lats[-1]:g}"
        )


def read_shakemap(path: PathLike, uncertainty: PathLike | None = None) -> Grid:
    """The grid, with the uncertainty that is given or that lies beside it in one archive."""
    found = _grids(Path(path))
    shaking = [grid for grid in found if {"PGA", "PGV"} & set(grid.layers)]
    if not shaking:
        raise InputError(
            f"{Path(path).name} holds neither PGA nor PGV; give grid.xml to {option('shakemap')}, "
            f"and uncertainty.xml to {option('uncertainty')}"
        )
    grid = _only(shaking, path)
    others = _grids(Path(uncertainty)) if uncertainty else [g for g in found if g not in shaking]
    scatter = [other for other in others if any(name[:3] == "STD" for name in other.layers)]
    scatter = [other for other in scatter if "PGA" not in other.layers] or scatter
    if not scatter:
        if uncertainty:
            raise InputError(f"{Path(uncertainty).name} has no STD columns; give uncertainty.xml")
        return grid
    other = _only(scatter, uncertainty or path)
    ids = grid.event.get("event_id"), other.event.get("event_id")
    if all(ids) and ids[0] != ids[1]:
        raise InputError(
            f"{grid.name} is of event {ids[0]} and {other.name} of event {ids[1]}; give the two "
            "files of one ShakeMap"
        )
    return replace(grid, uncertainty=other)


def _only(grids: list[Grid], path: PathLike) -> Grid:
    usual = [grid for grid in grids if grid.name in ("grid.xml", "uncertainty.xml")]
    if len(usual or grids) > 1:
        names = ", ".join(grid.name for grid in grids)
        raise InputError(f"{Path(path).name} holds several grids ({names}); unpack the one to use")
    return (usual or grids)[0]


def _grids(path: Path) -> list[Grid]:
    grids = [
        _parsed(content, name)
        for content, name in read_members(path, "*.xml")
        if b"shakemap_grid" in content[:20_000].replace(b"\0", b"")
    ]
    if not grids:
        raise InputError(f"{path.name} is not a ShakeMap grid; download the event's grid.xml")
    return grids


def _parsed(data: bytes, name: str) -> Grid:
    from defusedxml import DefusedXmlException, ElementTree

    text = decode(data, name, None, []).lstrip()
    try:
        root = ElementTree.fromstring(text)
    except (ParseError, DefusedXmlException) as error:
        raise InputError(f"{name} is damaged or cut short ({error}); download it again") from None
    fields = _children(root, "grid_field")
    names = [field.get("name", "").strip().upper() for field in fields]
    indexes = [field.get("index", "").strip() for field in fields]
    expected = {str(k + 1) for k in range(len(fields))}
    if set(indexes) != expected or not {"LON", "LAT"} <= set(names):
        raise InputError(f"{name} must number its grid_field lines from 1, and have LON and LAT")
    table = _numbers(root, len(fields), name)
    columns = {
        layer: table[:, int(index) - 1] * _scale(layer, field.get("units", ""), name)
        for layer, index, field in zip(names, indexes, fields, strict=True)
    }
    event = {k: v for child in _children(root, "event") for k, v in child.attrib.items()}
    kept = "event_id", "shakemap_version", "shakemap_event_type"
    event |= {k: v for k, v in root.attrib.items() if k in kept}
    return _arranged(root, columns, event, name)


def _children(root: Element, tag: str) -> list[Element]:
    return [child for child in root if child.tag.rpartition("}")[2] == tag]


def _numbers(root: Element, width: int, name: str) -> Floats:
    text = "".join(child.text or "" for child in _children(root, "grid_data"))
    if not text.strip():
        raise InputError(f"{name} has no grid_data; download it again")
    try:
        table = np.loadtxt(text.splitlines(), ndmin=2)
    except ValueError as error:
        raise InputError(f"{name}, in grid_data: {str(error).split(';')[0]}") from None
    if table.shape[1] != width:
        raise InputError(f"{name} names {width} columns, but its rows have {table.shape[1]}")
    return table


def _scale(layer: str, unit: str, name: str) -> float:
    if not layer.startswith(("PGA", "PGV", "PSA")):
        return 1.0
    scales = _VELOCITY if layer == "PGV" else _ACCELERATION
    if unit.strip().lower() not in scales:
        known = ", ".join(filter(None, scales))
        raise InputError(f"{name} has {layer} in {unit!r}; it must be in one of {known}")
    return scales[unit.strip().lower()]


def _arranged(root: Element, columns: dict[str, Floats], event: dict[str, str], name: str) -> Grid:
    """Rows run longitude fastest. Their own coordinates say from which corner."""
    lon, lat = columns.pop("LON"), columns.pop("LAT")
    across = int(np.argmax(lat != lat[0]))
    stated = [child.attrib for child in _children(root, "grid_specification")]
    irregular = InputError(
        f"the {len(lon):,} rows of {name} do not fill its grid, longitude fastest; "
        "download it again"
    )
    if across < 2 or len(lon) % across or not np.isfinite(lon + lat).all():
        raise irregular
    shape = len(lon) // across, across
    for size, key in zip(shape, ("nlat", "nlon"), strict=True):
        if stated and (text := stated[0].get(key, "").strip()).isdecimal() and int(text) != size:
            raise irregular
    lon, lat = np.unwrap(lon.reshape(shape), period=360), lat.reshape(shape)
    flip = tuple(slice(None, None, 1 if x[0, 0] < x[-1, -1] else -1) for x in (lat, lon))
    lon, lat = lon[flip], lat[flip]
    lons, lats = lon[0], lat[:, 0]
    straight = np.abs(lon - lons).max() < 1e-3 and np.abs(lat.T - lats).max() < 1e-3
    if not (straight and (np.diff(lons) > 0).all() and (np.diff(lats) > 0).all()):
        raise irregular
    layers = {layer: values.reshape(shape)[flip] for layer, values in columns.items()}
    return Grid(name, event, lons, lats, layers)
