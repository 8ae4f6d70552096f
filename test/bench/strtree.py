"""Joins regions to points with shapely's STRtree, all in memory. Prints the seconds and the pairs.

Its arguments are two files of hexadecimal WKB, one value a line. Reading them and building the
tree over the points are not timed; preparing the regions is. Run it with Debian's Python.
"""

import importlib
import logging
import sys
import time
import warnings
from typing import Any


def read(path: str) -> list[Any]:
    wkb = importlib.import_module("shapely.wkb")
    with open(path, encoding="ascii") as lines:
        return [wkb.loads(bytes.fromhex(line)) for line in lines]


def main() -> None:
    warnings.simplefilter("ignore")
    logging.disable()
    regions, points = read(sys.argv[1]), read(sys.argv[2])
    tree = importlib.import_module("shapely.strtree").STRtree(points)
    if hasattr(tree, "query_items"):
        # Shapely 1.8 has no predicate in its tree, and this is its fastest test of many points.
        contains = importlib.import_module("shapely.vectorized").contains
        places = importlib.import_module("numpy").array([point.coords[0] for point in points])
        tree.query_items(points[0])
        start = time.perf_counter()
        pairs = sum(int(contains(region, *places[list(tree.query_items(region))].T).sum())
                    for region in regions)
    else:
        start = time.perf_counter()
        pairs = tree.query(regions, predicate="intersects").shape[1]
    print(time.perf_counter() - start, pairs)


if __name__ == "__main__":
    main()
