"""Cubes of 2 to 6 dimensions and geography points: build time, size and probes, against GiST."""

from collections.abc import Iterator
from dataclasses import dataclass

from findings import Findings, times
from harness.contest import GIST
from workbench import WINDOWS, Workbench, join_query, windows_to_time

TITLE = "Cubes and geography"
ORDER = 160

MOST_DIMENSIONS = 6
CUBES = 200_000
PLACES = 1_000_000
# A window holds the row that it is centred on, and about this many more.
NEIGHBOURS = 2
EARTH_RADIUS = 6_371_009


@dataclass(frozen=True)
class Subject:
    """`value` makes a row from an array `r` of random numbers; `window` is made from its `g`."""

    title: str
    type: str
    rows: int
    value: str
    window: str
    conditions: dict[str, str]


def cubes(dims: int, rows: int) -> Subject:
    """Uniform in the unit cube, with sides of up to a fifth of a window's."""
    side = (NEIGHBOURS / rows) ** (1 / dims)
    low = ", ".join(f"r[{axis + 1}]" for axis in range(dims))
    high = ", ".join(f"r[{axis + 1}] + random() * {side / 5!r}" for axis in range(dims))
    return Subject(f"cube, {dims}D", "cube", rows, f"cube(ARRAY[{low}], ARRAY[{high}])",
                   f"cube_enlarge(g, {side * 0.4!r}, 0)", {"&&": "t.g && w.g"})


def places(rows: int) -> Subject:
    """Uniform on the sphere."""
    metres = 2 * EARTH_RADIUS * (NEIGHBOURS / rows) ** 0.5
    return Subject("geography points", "geography", rows,
                   "ST_Point(r[1] * 360 - 180, degrees(asin(r[2] * 2 - 1)))::geography",
                   f"_ST_Expand(g, {metres!r})",
                   {"&&": "t.g && w.g", "ST_DWithin": f"ST_DWithin(t.g, w.centre, {metres!r})"})


def subjects(bench: Workbench) -> Iterator[Subject]:
    if not bench.options.data and not bench.options.types:
        yield from (cubes(dims, min(CUBES, bench.options.rows or CUBES))
                    for dims in range(2, MOST_DIMENSIONS + 1))
        yield places(bench.options.rows or PLACES)


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    pair = (bench.ours, GIST)
    names = [each.name for each in pair]
    build = findings.table("CREATE INDEX on uniform data, in seconds.",
                           "data", "rows", *names, "faster by", "target")
    size = findings.table("Bytes of index a row.", "data", *names, "ratio", "target")
    probe = findings.table(
        "Microseconds and index pages a probe, rows fetched. Windows are centred on random rows. "
        "ST_DWithin has no target, because its time includes measuring on the spheroid.",
        "data", "condition", "rows found", *names, *(f"{name} pages" for name in names),
        "faster by", "target")
    bench.session.run("CREATE EXTENSION IF NOT EXISTS hilbert_rtree_cube CASCADE")
    for subject in subjects(bench):
        bench.session.run("SELECT setseed(0.25)")
        contest = bench.new_table("spread", subject.type, f"""
            SELECT id, {subject.value}
            FROM (SELECT id, ARRAY[{', '.join(['random()'] * MOST_DIMENSIONS)}] AS r
                  FROM generate_series(1, {subject.rows}) id) draws""")
        bench.session.run(f"""
            CREATE TABLE spread_windows AS
            SELECT n, g AS centre, {subject.window} AS g
            FROM generate_series(1, {WINDOWS}) n
                 JOIN spread ON id = 1 + (hashint4(n) & 2147483647) % {subject.rows} ORDER BY n;
            ALTER TABLE spread_windows ADD PRIMARY KEY (n)""")
        bench.settle("spread_windows")

        ours, theirs = contest.build(pair).values()
        build.add(subject.title, subject.rows, ours.build_seconds, theirs.build_seconds,
                  *findings.at_least(theirs.build_seconds / ours.build_seconds, 3))
        size.add(subject.title, ours.size / subject.rows, theirs.size / subject.rows,
                 *findings.at_most(ours.size / theirs.size, 1))
        for name, condition in subject.conditions.items():
            pilot = join_query("spread", "spread_windows", 100, condition)
            count = windows_to_time(contest, pair, pilot, 100)
            ourselves, gist = contest.race(
                pair, join_query("spread", "spread_windows", count, condition)).values()
            faster = gist.seconds / ourselves.seconds
            probe.add(subject.title, name, int(gist.answer.split(",")[0]) / count,
                      ourselves.seconds / count * 1e6, gist.seconds / count * 1e6,
                      ourselves.pages / count, gist.pages / count,
                      *(findings.at_least(faster, 2) if name == "&&" else (times(faster), "none")))
        bench.session.run("DROP TABLE spread, spread_windows")
    return findings
