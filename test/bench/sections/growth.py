"""An index that is created empty and filled row by row, beside a bulk load of the same rows."""

from findings import Findings, times
from harness.contest import require_same_answers
from workbench import COUNTED_WINDOWS, Workbench, join_query

TITLE = "An index filled by inserts"
ORDER = 80

MOST_ROWS = 200_000
STRAY = {"box": "box(point(1e30, 1e30))", "geometry": "ST_Point(1e30, 1e30)",
         "point": "point(1e30, 1e30)"}
ORDERS = {"bulk load": "n", "random order": "n", "curve order": "hilbert4d_key(g), n"}


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    table = findings.table(
        f"Up to {MOST_ROWS:,} rows, after one stray row at 1e30. Ratios are to the bulk load.",
        "data", "filled in", "bytes a row", "ratio", "target", "pages a probe", "ratio", "target",
        "fill")
    ours = bench.ours
    for case in bench.cases(("inv2", "inv4096", "vlsi", "roads", "aachen"), ("box", "geometry")):
        rows = bench.shuffled_sample(case, "arrivals", MOST_ROWS) + 1
        query = join_query("grown", case.windows, COUNTED_WINDOWS)
        answers, costs = {}, {}
        for name, order in ORDERS.items():
            grown = bench.new_table("grown", case.type)
            if name != "bulk load":
                grown.index(ours)
            bench.session.run(f"INSERT INTO grown VALUES (0, {STRAY[case.type]});"
                              f"INSERT INTO grown SELECT id, g FROM arrivals ORDER BY {order}")
            outcome = grown.once(ours, query)
            answers[name] = outcome.answer
            costs[name] = grown.size(ours) / rows, outcome.pages / COUNTED_WINDOWS
            cells: list[object] = []
            for cost, bulk, target in zip(costs[name], costs["bulk load"], (1.25, 1.15)):
                cells += [cost, *(findings.at_most(cost / bulk, target) if name == "random order"
                                  else (times(cost / bulk), None))]
            table.add(case.title, name, *cells, bench.session.number(
                f"SELECT fill FROM hilbert4d_stats('{grown.index(ours).name}')"))
        require_same_answers(answers, query)
    return findings
