"""Small layers, written by GeoPandas as users' are."""

import json

import geopandas
import shapely

A, B, C, D = (10.70, 59.90), (10.72, 59.90), (10.72, 59.91), (10.70, 59.91)
METRES = [1119.4, 1114.1]  # A to B, and B to C, on WGS 84


def streets(*lines, crs="EPSG:25832", **fields):
    shapes = [shapely.LineString(line) for line in lines or ([A, B], [B, C])]
    return geopandas.GeoDataFrame(geometry=shapes, crs=4326).assign(**fields).to_crs(crs)


def places(*points, crs="EPSG:4326", **fields):
    return geopandas.GeoDataFrame(fields, geometry=shapely.points(points), crs=4326).to_crs(crs)


def noted(network, *words):
    return any(all(word in note for word in words) for note in network.notes)


def feature(coordinates, kind="LineString", **fields):
    shape = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": fields, "geometry": shape if coordinates else None}


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def arcs(network):
    """The one-way links, each from its start."""
    flags = [False] * len(network.links) if network.one_way is None else network.one_way
    return {link for link, is_one_way in zip(network.links, flags, strict=True) if is_one_way}
