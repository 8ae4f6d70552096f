"""Windows that hold 1% and 10% of the rows, by bitmap scan and by index-only scan."""

import functools

from findings import Findings
from harness.contest import Contender, Scan, time_statement
from harness.psql import plan_nodes
from large_windows import count_query, make_large_windows
from workbench import Case, Workbench, better_peer

TITLE = "Large windows"
ORDER = 40

WINDOWS_BY_SHARE = {0.01: 10, 0.1: 2}


def bitmap_milliseconds(case: Case, windows: str, contender: Contender) -> float:
    """The Bitmap Index Scan node's own time. The whole bitmap is made before the first row."""
    plan = case.analyze(contender, count_query(case, windows, "id", limit="1"), Scan.BITMAP)
    name = case.index(contender).name
    return sum(float(node["Actual Total Time"]) for node in plan_nodes(plan)
               if node.get("Index Name") == name)


def counting_milliseconds(case: Case, rows: int) -> float:
    query = f"SELECT count(*) FROM (SELECT generate_series(1, {rows})) generated"
    return 1e3 * min(time_statement(case.session, query) for _ in range(case.rounds))


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    header = ("data", "window", *bench.names, "faster by", "target")
    share_table = findings.table("Bitmap scan, the index's share: milliseconds a window.", *header)
    whole_table = findings.table("Bitmap scan, the whole query, rows fetched.", *header)
    only_table = findings.table("Index-only scan, the whole query, for a count.", *header)
    only_share_table = findings.table(
        "Index-only scan, the index's share: the query less a count of as many generated rows, "
        "which is less than the executor's true share.", *header)
    for case in bench.cases():
        for share, count in WINDOWS_BY_SHARE.items():
            windows = make_large_windows(case, share, count)

            def race(counted: str, scan: Scan) -> dict[Contender, float]:
                outcomes = case.race(bench.contenders, count_query(case, windows, counted), scan)
                return {each: outcome.seconds / count * 1e3 for each, outcome in outcomes.items()}

            bitmap = functools.partial(bitmap_milliseconds, case, windows)
            results = [(whole_table, 1, race("id", Scan.BITMAP)),
                       (share_table, 2, case.medians(bench.contenders, bitmap))]
            if case.type != "geometry":
                whole = race("*", Scan.INDEX_ONLY)
                counting = counting_milliseconds(case, int(share * case.rows) * count) / count
                results += [(only_table, 1, whole), (only_share_table, 2, {
                    each: millis - counting for each, millis in whole.items()})]
            for table, target, millis in results:
                table.add(case.title, f"{share:.0%}", *millis.values(),
                          *findings.at_least(better_peer(millis) / millis[bench.ours], target))
    return findings
