"""The vector kernels against the portable ones, on the same index."""

import dataclasses

from findings import Findings, times
from harness.contest import Scan
from large_windows import count_query, make_large_windows
from workbench import Workbench, windows_to_time

TITLE = "SIMD and the portable path"
ORDER = 110

LARGE_WINDOWS = 10


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    table = findings.table("Microseconds a window, with hilbert4d.simd on and off.",
                           "data", "query", "SIMD", "portable", "faster by")
    paths = [dataclasses.replace(bench.ours, name=name, settings={"hilbert4d.simd": value})
             for name, value in (("SIMD", "on"), ("portable", "off"))]
    for case in bench.cases(("inv2", "inv4096", "vlsi"), ("box", "geometry")):
        count = windows_to_time(case, paths, case.probe(200), 200)
        queries = [("small-window probe", case.probe(count), Scan.INDEX, count)]
        if case.type == "box":
            windows = make_large_windows(case, 0.01, LARGE_WINDOWS)
            queries.append(("1% window, index-only", count_query(case, windows), Scan.INDEX_ONLY,
                            LARGE_WINDOWS))
        for name, query, scan, divisor in queries:
            vector, portable = (outcome.seconds / divisor * 1e6
                                for outcome in case.race(paths, query, scan).values())
            table.add(case.title, name, vector, portable, times(portable / vector))
    return findings
