"""Small layers, written by GeoPandas as users' are."""

import geopandas
import shapely

A, B, C, D = (10.70, 59.90), (10.72, 59.90), (10.72, 59.91), (10.70, 59.91)
METRES = [1119.4, 1114.1]  # A to B, and B to C, on WGS 84


def streets(*lines, crs="EPSG:25832", **fields):
    shapes = [shapely.LineString(line) for line in lines or ([A, B], [B, C])]
    return geopandas.GeoDataFrame(fields, geometry=shapes, crs=4326).to_crs(crs)


def places(*points, crs="EPSG:4326", **fields):
    return geopandas.GeoDataFrame(fields, geometry=shapely.points(points), crs=4326).to_crs(crs)


def noted(network, *words):
    return any(all(word in note for word in words) for note in network.notes)
