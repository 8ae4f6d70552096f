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
    start = time.perf_counter()
    tree = shapely.STRtree(points)
    built = time.perf_counter()
    pairs = tree.query(regions, predicate="intersects").shape[1]
    print(built - start, time.perf_counter() - built, pairs)


if __name__ == "__main__":
    main()
