"""Times a library that works in memory. Prints the seconds and the number of pairs.

    sphere_peers.py s2 POINTS REGIONS    the points in each region, by S2
    sphere_peers.py kdtree POINTS METRES the points within a distance of each other, by cKDTree

POINTS has a longitude and a latitude a line. REGIONS has a GeoJSON multipolygon a line. Reading
them is not timed. Run it with Debian's Python.
"""

import importlib
import json
import math
import sys
import time
from typing import Any

MEAN_RADIUS = 6371008.7714


def on_sphere(path: str) -> Any:
    numpy = importlib.import_module("numpy")
    longitudes, latitudes = numpy.radians(numpy.loadtxt(path, ndmin=2)).T
    return numpy.column_stack([numpy.cos(longitudes) * numpy.cos(latitudes),
                               numpy.sin(longitudes) * numpy.cos(latitudes), numpy.sin(latitudes)])


def kdtree(points: str, metres: str) -> tuple[float, int]:
    """Building the tree is timed too. It gives each pair once, and no point with itself."""
    spatial, places = importlib.import_module("scipy.spatial"), on_sphere(points)
    start = time.perf_counter()
    pairs = spatial.cKDTree(places).query_pairs(2 * math.sin(float(metres) / MEAN_RADIUS / 2),
                                                output_type="ndarray")
    return time.perf_counter() - start, 2 * len(pairs) + len(places)
