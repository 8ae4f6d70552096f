"""Whether boxes of more than two dimensions would be better ordered by centre and size.

The index orders them by centre. Here both orders are laid out in SQL and cut into equal leaves.
"""

from findings import Findings, times
from harness.datasets import DATA_SETS
from workbench import Workbench

TITLE = "Centre, or centre and size, above two dimensions"
ORDER = 162

BOXES = 100_000
LEAF = 128
QUERIES = 400
BITS = 10
# `scale` is drawn once for each box, evenly in its logarithm, from 0.0005 to 0.5.
SIDES = {"INV(2)": DATA_SETS["inv2"].side, "three decades of scale": "scale * random()"}


def leaves_read(bench: Workbench, dims: int, coordinates: list[str]) -> float:
    axes = range(dims)
    cells = ", ".join(f"floor({each} * {2 ** BITS})" for each in coordinates)
    covers = ", ".join(f"min(x{a} - s{a} / 2) AS low{a}, max(x{a} + s{a} / 2) AS high{a}"
                       for a in axes)
    return bench.session.number(f"""
        WITH leaves AS MATERIALIZED (
            SELECT {covers}
            FROM (SELECT *, row_number() OVER (ORDER BY hilbert4d_encode(
                                ARRAY[{cells}]::bigint[], {BITS})) AS place FROM sized) ordered
            GROUP BY (place - 1) / {LEAF})
        SELECT count(*)::float8 / count(DISTINCT id)
        FROM sized JOIN leaves ON {' AND '.join(f'x{a} BETWEEN low{a} AND high{a}' for a in axes)}
        WHERE id <= {QUERIES}""")


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    if bench.options.data or bench.options.types:
        return findings
    rows = min(BOXES, bench.options.rows or BOXES)
    table = findings.table(
        f"Leaves of {LEAF} that hold the centre of a random one of {rows:,} boxes.",
        "sides", "dimensions", "by centre", "by centre and size", "ratio")
    for title, side in SIDES.items():
        for dims in (3, 4, 6):
            centres, sizes = ([f"{letter}{axis}" for axis in range(dims)] for letter in "xs")
            columns = [f"random() AS {x}, {side} AS {s}" for x, s in zip(centres, sizes)]
            bench.session.run(f"""
                SELECT setseed(0.25);
                CREATE UNLOGGED TABLE sized AS
                SELECT id, {', '.join(columns)}
                FROM (SELECT id, 0.5 / 1000 ^ random() AS scale
                      FROM generate_series(1, {rows}) id) scales""")
            plain, sized = (leaves_read(bench, dims, each) for each in (centres, centres + sizes))
            table.add(title, dims, plain, sized, times(sized / plain))
            bench.session.run("DROP TABLE sized")
    return findings
