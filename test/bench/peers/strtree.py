"""Joins regions to points with the STRtree of shapely 2.

Its arguments are two files of hexadecimal WKB, one value a line. Reading them is not timed.
"""

import importlib
import sys
import time
from pathlib import Path


def main() -> None:
    shapely = importlib.import_module("shapely")
    regions, points = (shapely.from_wkb(Path(name).read_text().split()) for name in sys.argv[1:])
    x, y = shapely.get_coordinates(points).T.copy()
    start = time.perf_counter()
    tree = shapely.STRtree(points)
    built = time.perf_counter()
    # This is up to twice as fast as a query with a predicate.
    shapely.prepare(regions)
    region, point = tree.query(regions)
    pairs = shapely.intersects_xy(regions[region], x[point], y[point]).sum()
    print(built - start, time.perf_counter() - built, pairs)


if __name__ == "__main__":
    main()
