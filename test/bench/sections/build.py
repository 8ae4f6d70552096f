"""CREATE INDEX: its time, and the size of what it makes."""

from findings import Findings
from workbench import Workbench, better_peer

TITLE = "Build time and size"
ORDER = 10


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    speed = findings.table("CREATE INDEX, in seconds. The ratio is to the faster peer.",
                           "data", "rows", *bench.names, "faster by", "target")
    size = findings.table("Bytes of index a row. The ratio is to the smaller peer.",
                          "data", *bench.names, "ratio", "target")
    for case in bench.cases():
        indexes = case.build(bench.contenders)
        seconds = {each: index.build_seconds for each, index in indexes.items()}
        ratio = better_peer(seconds) / seconds[bench.ours]
        speed.add(case.title, case.rows, *seconds.values(), *findings.at_least(ratio, 8))
        per_row = {each: index.size / case.rows for each, index in indexes.items()}
        size.add(case.title, *per_row.values(),
                 *findings.at_most(per_row[bench.ours] / better_peer(per_row), 0.5))
    return findings
