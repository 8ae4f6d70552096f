"""The same boxes and windows in coordinates that suit a fixed grid badly."""

from findings import Findings, times
from workbench import COUNTED_WINDOWS, Workbench, join_query

TITLE = "Awkward units and origins"
ORDER = 130

# How a coordinate in the unit square, {}, becomes x and y.
FRAMES = {"unit square": ("{}", "{}"),
          "straddling zero": ("{} - 0.5", "{} - 0.5"),
          "offset by 1e7": ("{} + 1e7", "{} + 1e7"),
          "x in epoch seconds": ("1.7e9 + {} * 31536000", "{}")}


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    table = findings.table("Index pages a small-window probe reads, on box. The ratio is to the "
                           "unit square; the seconds span a year.",
                           "data", "frame", "bytes a row", "pages", "ratio", "target")
    for case in bench.cases(("inv2", "inv4096"), ["box"]):
        if case.data.file:
            continue
        pages = {}
        for name, (x, y) in FRAMES.items():
            box = (f"box(point({x.format('x0')}, {y.format('y0')}), "
                   f"point({x.format('x1')}, {y.format('y1')}))")
            framed = bench.new_table("framed", "box", f"SELECT id, {box} FROM {case.source}")
            framed.rounds = 1
            bench.session.run(f"""
                DROP TABLE IF EXISTS framed_windows;
                CREATE TABLE framed_windows AS SELECT n, {box} AS g FROM {case.source}_windows;
                ALTER TABLE framed_windows ADD PRIMARY KEY (n); ANALYZE framed_windows""")
            framed.verify([bench.ours], join_query("framed", "framed_windows", 5))
            pages[name] = framed.once(bench.ours, join_query(
                "framed", "framed_windows", COUNTED_WINDOWS)).pages / COUNTED_WINDOWS
            ratio = pages[name] / pages["unit square"]
            table.add(case.data.title, name, framed.size(bench.ours) / case.rows, pages[name],
                      *(findings.at_most(ratio, 1.5) if len(pages) > 1 else (times(ratio), None)))
    return findings
