"""Joins on PostGIS's functions, which test the exact geometry of what the index finds."""

from findings import Findings
from workbench import Workbench, better_peer, join_query, windows_to_time

TITLE = "PostGIS joins"
ORDER = 50

CONDITIONS = {"ST_Intersects": "ST_Intersects(w.g, t.g)",
              "ST_DWithin": "ST_DWithin(t.g, w.p, w.radius)"}


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    table = findings.table("Microseconds for each small window, or circle, of a join.",
                           "data", "function", *bench.names, "faster by", "target")
    for case in bench.cases(types=["geometry"]):
        for name, condition in CONDITIONS.items():
            pilot = join_query(case.table, case.windows, 100, condition)
            count = windows_to_time(case, bench.contenders, pilot, 100)
            outcomes = case.race(bench.contenders,
                                 join_query(case.table, case.windows, count, condition))
            micros = {each: outcome.seconds / count * 1e6 for each, outcome in outcomes.items()}
            table.add(case.title, name, *micros.values(),
                      *findings.at_least(better_peer(micros) / micros[bench.ours], 1))
    return findings
