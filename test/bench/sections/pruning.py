"""Skipping the leaves whose box meets a window but whose stretch of curve does not."""

import dataclasses

from findings import Findings, times
from harness.datasets import DATA_SETS, SMALL_WINDOW, make_windows
from workbench import COUNTED_WINDOWS, WINDOWS, Workbench, join_query, windows_to_time

TITLE = "Pruning by the curve"
ORDER = 120

SIDES = (SMALL_WINDOW, 0.005, 0.02)


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    table = findings.table("Probes of points, with hilbert4d.curve_pruning on and off.",
                           "data", "window side", "leaves, on", "leaves, off", "µs, on", "µs, off",
                           "faster by")
    modes = [dataclasses.replace(bench.ours, name=f"pruning {value}",
                                 settings={"hilbert4d.curve_pruning": value})
             for value in ("on", "off")]
    if DATA_SETS["points"] not in bench.data_sets():
        return findings
    for case in bench.cases(["points"]):
        for side in SIDES if case.data.is_points else ():
            bench.session.run("DROP TABLE IF EXISTS bounds, squares")
            make_windows(bench.session, case.source, "bounds", WINDOWS, side)
            bench.session.run(f"CREATE TABLE squares AS SELECT n, {case.window_value} AS g "
                              "FROM bounds; ALTER TABLE squares ADD PRIMARY KEY (n)")
            bench.settle("squares")

            def query(count: int) -> str:
                return join_query(case.table, "squares", count, case.overlaps)

            count = windows_to_time(case, modes, query(100), 100)
            on, off = (outcome.seconds / count * 1e6
                       for outcome in case.race(modes, query(count)).values())
            leaves = [case.leaves(each, query(COUNTED_WINDOWS)) / COUNTED_WINDOWS for each in modes]
            table.add(case.title, f"{side:.2%}", *leaves, on, off, times(off / on))
    return findings
