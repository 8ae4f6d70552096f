"""Finds the points within a distance of each other with SciPy's cKDTree.

Its arguments are a file of points, with one's coordinates on each line, and the distance.
"""

import importlib
import sys
import time


def main() -> None:
    spatial = importlib.import_module("scipy.spatial")
    points = importlib.import_module("numpy").loadtxt(sys.argv[1], ndmin=2)
    start = time.perf_counter()
    tree = spatial.cKDTree(points)
    built = time.perf_counter()
    pairs = tree.query_pairs(float(sys.argv[2]), output_type="ndarray")
    # A join has each pair in both orders, and each point with itself.
    print(built - start, time.perf_counter() - built, 2 * len(pairs) + len(points))


if __name__ == "__main__":
    main()
