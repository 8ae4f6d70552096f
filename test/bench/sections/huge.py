"""Ten and a hundred times the usual rows, beside GiST. It takes some minutes, and 20 GB of disk."""

import math

from build_memory import peak_bytes
from findings import Findings
from harness.contest import GIST, Contest
from workbench import WINDOWS, Workbench, join_query

TITLE = "A hundred million points"
ORDER = 145
ON_REQUEST = True

MOST_GROWTH = 1.5


def load(bench: Workbench, rows: int) -> Contest:
    """Uniform points, and windows that hold one on average."""
    side = math.sqrt(1 / rows)
    bench.session.run(f"""
        DROP TABLE IF EXISTS huge, huge_windows;
        SELECT setseed(0.25);
        CREATE UNLOGGED TABLE huge AS
        SELECT generate_series(1, {rows}) AS id, point(random(), random()) AS g;
        CREATE UNLOGGED TABLE huge_windows AS
        SELECT n, box(corner, corner + point({side!r}, {side!r})) AS g
        FROM (SELECT generate_series(1, {WINDOWS}) AS n, point(random(), random()) AS corner) w""")
    bench.settle("huge", "huge_windows")
    return Contest(bench.session, "huge", bench.options.rounds)


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    ours, both = bench.ours, [bench.ours, GIST]
    base = bench.options.rows or 1_000_000
    query = join_query("huge", "huge_windows", WINDOWS, "t.g <@ w.g")
    results: dict[int, dict[str, list[float | None]]] = {}
    for rows in (10 * base, 100 * base):
        contest = load(bench, rows)
        # A new session has no freed memory to reuse unseen.
        with bench.connect() as builder:
            peak = peak_bytes(builder, bench.session,
                              f"CREATE INDEX weighed ON huge {ours.definition}")
            builder.run("DROP INDEX weighed")
        indexes = contest.build(both)
        probes = contest.race(both, query)
        results[rows] = {
            "build, ns a row": [indexes[each].build_seconds / rows * 1e9 for each in both],
            "build, peak MB": [peak / 2**20, None],
            "index, bytes a row": [indexes[each].size / rows for each in both],
            "probe, µs": [probes[each].seconds / WINDOWS * 1e6 for each in both],
            "probe, index pages": [probes[each].pages / WINDOWS for each in both]}
    bench.session.run("DROP TABLE huge, huge_windows")

    table = findings.table(
        "Uniform points as point, in an unlogged table. A window holds one on average, and its "
        "pages are cached. The ratio is of hilbert4d's two figures.", "measure",
        *(f"{each.name}, {rows:,}" for each in both for rows in results), "ratio", "target")
    small, large = results.values()
    for name in small:
        ratio = (large[name][0] or 0) / (small[name][0] or 1)
        table.add(name, small[name][0], large[name][0], small[name][1], large[name][1],
                  *findings.at_most(ratio, MOST_GROWTH))
    return findings
