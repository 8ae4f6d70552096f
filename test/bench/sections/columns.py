"""Indexes on several columns, ranges and INCLUDE, against GiST with btree_gist."""

import itertools
import lzma
import statistics
from dataclasses import dataclass, replace

from findings import Findings, times
from harness import regions
from harness.contest import (GIST, SPGIST, Contender, Contest, Scan, require_same_answers,
                             time_statement)
from harness.project import SHARED_DATA
from harness.psql import literal
from workbench import COUNTED_WINDOWS, WINDOWS, Workbench, windows_to_time

TITLE = "Several columns"
ORDER = 47
PILOT = 20

# Each table's file, the file's columns, and the table's.
TABLES = {
    "bus_fixes": ("buses_austin.csv.xz", "vehicle int, at timestamptz, x float8, y float8",
                  "vehicle, at, x, y, point(x, y) AS p, ST_Point(x, y) AS geom, "
                  "box(point(x, date_part('epoch', at))) AS b"),
    "rentals": ("trips_bikeshare.csv.xz", "bike int, since timestamptz, until timestamptz",
                "bike, md5(bike::text)::uuid AS serial, 'bike ' || bike AS name, "
                "tstzrange(since, until) AS during")}

# A probe is centred on the row w.
NEAR = "t.geom && ST_Expand(w.geom, 0.002)"
HOUR = "t.at BETWEEN w.at - interval '30 min' AND w.at + interval '30 min'"
X = "t.x BETWEEN w.x - 0.002 AND w.x + 0.002"
Y = "t.y BETWEEN w.y - 0.002 AND w.y + 0.002"
VEHICLE = "t.vehicle = w.vehicle"
OVERLAPS = "t.during && w.during"
NEAREST = "t.geom <-> w.geom"


@dataclass(frozen=True)
class Design:
    """An index and its probe. `conditions` has one for each column, and `single` its own index."""

    table: str
    columns: str
    conditions: tuple[str, ...]
    single: tuple[str, ...]
    # The ratios of build, size and probe.
    wanted: tuple[float, float, float]
    nearest: bool = False

    def probe(self, count: int, conditions: tuple[str, ...] = ()) -> str:
        where = " AND ".join(conditions or self.conditions[:1 if self.nearest else None])
        rows = (f"SELECT {NEAREST} AS id FROM {self.table} t WHERE {where} ORDER BY 1 LIMIT 10"
                if self.nearest else f"SELECT id FROM {self.table} t WHERE {where} OFFSET 0")
        return (f"SELECT count(*), sum(t.id) FROM {self.table}_probes w, LATERAL ({rows}) t "
                f"WHERE w.n <= {count}")


def with_during(column: str, wanted: tuple[float, float, float]) -> Design:
    return Design("rentals", f"{column}, during", (f"t.{column} = w.{column}", OVERLAPS),
                  (f"btree ({column})", "gist (during)"), wanted)


BY_VEHICLE = Design("bus_fixes", "vehicle, geom", (VEHICLE, NEAR),
                    ("btree (vehicle)", "gist (geom)"), (8, 0.5, 2))
DESIGNS = (
    Design("bus_fixes", "geom, at", (NEAR, HOUR), ("gist (geom)", "btree (at)"), (8, 0.5, 4)),
    BY_VEHICLE, replace(BY_VEHICLE, nearest=True),
    Design("bus_fixes", "x, y, at", (X, Y, HOUR), ("btree (x)", "btree (y)", "btree (at)"),
           (8, 0.5, 4)),
    Design("rentals", "during", (OVERLAPS,), (), (8, 0.5, 2)),
    with_during("bike", (8, 0.5, 3)), with_during("serial", (5, 2 / 3, 2)),
    with_during("name", (5, 2 / 3, 2)),
    Design("bus_fixes", "p) INCLUDE (id",
           ("t.p <@ box(w.p - point(0.002, 0.002), w.p + point(0.002, 0.002))",), (),
           (4, 0.5, 1.5)))
GROWN = (*(DESIGNS[number] for number in (0, 1, 3, 4, 5)),
         Design("bus_fixes", "b", ("t.b && box(w.b[0] + point(0.002, 1800), "
                                   "w.b[1] - point(0.002, 1800))",), (), (0, 0, 0)))
CLOCKS = {"bus_fixes": "at", "rentals": "lower(during)"}


def load(bench: Workbench, table: str) -> Contest:
    file, stored, columns = TABLES[table]
    bench.session.run(f"CREATE UNLOGGED TABLE as_read (id serial, {stored})")
    with lzma.open(SHARED_DATA / file) as lines:
        names = ", ".join(column.split()[0] for column in stored.split(", "))
        end = bench.options.rows and bench.options.rows + 1
        bench.session.copy(f"as_read ({names})", itertools.islice(lines, 1, end), "FORMAT csv")
    bench.session.run(f"""
        CREATE TABLE {table} AS SELECT id, {columns} FROM as_read ORDER BY id;
        DROP TABLE as_read;
        CREATE TABLE {table}_probes AS SELECT (row_number() OVER ())::int AS n, *
        FROM (SELECT * FROM {table} ORDER BY hashint4(id), id LIMIT {WINDOWS}) sample;
        ALTER TABLE {table}_probes ADD PRIMARY KEY (n)""")
    bench.settle(table, f"{table}_probes")
    return Contest(bench.session, table, bench.options.rounds)


def rivals(bench: Workbench, design: Design) -> list[Contender]:
    return [replace(each, column=design.columns) for each in (bench.ours, GIST)]


def against_spgist(bench: Workbench, design: Design, count: int) -> float:
    """Its build takes quadratic time on ranges in time order, so both get a shuffled copy."""
    table = f"{design.table}_shuffled"
    bench.session.run(f"""
        CREATE TABLE {table} AS SELECT * FROM {design.table} ORDER BY hashint4(-id), id;
        CREATE VIEW {table}_probes AS TABLE {design.table}_probes""")
    bench.settle(table)
    ours, spgist = (replace(each, column=design.columns) for each in (bench.ours, SPGIST))
    race = Contest(bench.session, table, bench.options.rounds).race(
        [ours, spgist], replace(design, table=table).probe(count), Scan.ANY)
    bench.session.run(f"DROP VIEW {table}_probes; DROP TABLE {table}")
    return race[spgist].seconds / race[ours].seconds


def against_singles(contest: Contest, design: Design, ours: Contender) -> float:
    """They are slow, so they get few probes."""
    query = design.probe(5 * PILOT)
    outcome = contest.race([ours], query, Scan.ANY)[ours]
    singles = [Contender(each, each.split()[0], column=each.split()[1][1:-1])
               for each in design.single]
    regions.show_indexes(contest.session, [design.table],
                         [index.name for index in contest.build(singles).values()])
    runs = [contest.session.row(f"SELECT * FROM time_query({literal(query)}, '{design.table}')")
            for _ in range(contest.rounds)]
    require_same_answers({"hilbert4d": outcome.answer, "an index on each": runs[0][2]}, query)
    return statistics.median(float(run[0]) for run in runs) / outcome.seconds


def measure_growth(bench: Workbench, findings: Findings) -> None:
    table = findings.table(
        "Pages a probe, of an index that was made on an empty table and filled in time order. "
        "`b` is a box from longitude and epoch seconds.", "columns", "filled", "rebuilt", "ratio",
        "target")
    for design in GROWN:
        bench.session.run(f"""
            CREATE UNLOGGED TABLE grown (LIKE {design.table});
            CREATE VIEW grown_probes AS TABLE {design.table}_probes""")
        contest, ours = Contest(bench.session, "grown"), rivals(bench, design)[0]
        index = contest.index(ours).name
        query = replace(design, table="grown").probe(COUNTED_WINDOWS)
        bench.session.run(f"INSERT INTO grown SELECT * FROM {design.table} "
                          f"ORDER BY {CLOCKS[design.table]}, id; ANALYZE grown")
        filled = contest.once(ours, query)
        bench.session.run(f"REINDEX INDEX {index}")
        rebuilt = contest.once(ours, query)
        require_same_answers({"filled": filled.answer, "rebuilt": rebuilt.answer}, query)
        table.add(f"({design.columns})", filled.pages / COUNTED_WINDOWS,
                  rebuilt.pages / COUNTED_WINDOWS,
                  *findings.at_most(filled.pages / rebuilt.pages, 2))
        bench.session.run("DROP VIEW grown_probes; DROP TABLE grown")


def booking_seconds(bench: Workbench, method: str) -> tuple[float, str]:
    """Inserts every rental under the constraint. Also returns the rows that it let in."""
    bench.session.run(f"""
        CREATE TABLE bookings (id int, bike int, during tstzrange,
                               EXCLUDE USING {method} (bike WITH =, during WITH &&))""")
    seconds = time_statement(bench.session, "INSERT INTO bookings SELECT id, bike, during "
                                            "FROM rentals ORDER BY id ON CONFLICT DO NOTHING")
    kept = ",".join(bench.session.row("SELECT count(*), sum(id) FROM bookings"))
    bench.session.run("DROP TABLE bookings")
    return seconds, kept


def measure_bookings(bench: Workbench, findings: Findings) -> None:
    ours, kept = booking_seconds(bench, "hilbert4d")
    gist, expected = booking_seconds(bench, "gist")
    require_same_answers({"hilbert4d": kept, "GiST": expected}, "the bookings")
    findings.table(
        "Seconds to insert every rental into an empty table under `EXCLUDE (bike WITH =, during "
        "WITH &&)`, with `ON CONFLICT DO NOTHING`.", "GiST", "hilbert4d", "faster by", "target"
    ).add(gist, ours, *findings.at_least(gist / ours, 3))


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    if bench.options.data or bench.options.types or not all(
            (SHARED_DATA / file).exists() for file, _, _ in TABLES.values()):
        return findings
    bench.session.run("CREATE EXTENSION IF NOT EXISTS btree_gist")
    contests = {table: load(bench, table) for table in TABLES}
    built = findings.table(
        "Seconds to build, and megabytes, on Austin's bus fixes and on bicycle rentals. `serial` "
        "is the bicycle's number as a uuid, and `name` as text.", "columns", "GiST", "hilbert4d",
        "faster by", "target", "GiST's size", "size", "share", "size target")
    probed = findings.table(
        "Microseconds for a probe that is centred on a row, on the planner's own plan. Windows "
        "are 0.004 degrees wide and an hour long. 'One each' is a B-tree on each scalar and GiST "
        "on the rest, which the planner may join with BitmapAnd. SP-GiST is compared on shuffled "
        "rows, since it takes minutes to build on ranges in time order.", "columns", "GiST",
        "hilbert4d", "faster by", "target", "pages, of GiST's", "other peer", "faster than it by")
    alone = findings.table(
        "Microseconds for the same probes with a condition on only one of the columns.",
        "columns", "condition on", "GiST", "hilbert4d", "faster by", "target")
    for design in DESIGNS:
        contest, (ours, gist) = contests[design.table], rivals(bench, design)
        title = f"({design.columns})" + (", nearest 10" if design.nearest else "")
        indexes = contest.build([ours, gist])
        if not design.nearest:
            built.add(title, indexes[gist].build_seconds, indexes[ours].build_seconds,
                      *findings.at_least(indexes[gist].build_seconds / indexes[ours].build_seconds,
                                         design.wanted[0]),
                      indexes[gist].size / 2**20, indexes[ours].size / 2**20,
                      *findings.at_most(indexes[ours].size / indexes[gist].size, design.wanted[1]))
        contest.verify([ours], design.probe(5), [Scan.ANY])
        count = max(windows_to_time(contest, [ours, gist], design.probe(PILOT), PILOT, Scan.ANY),
                    COUNTED_WINDOWS // 4)
        race = contest.race([ours, gist], design.probe(count), Scan.ANY)
        peer, ratio = (("one each", against_singles(contest, design, ours)) if design.single
                       else ("SP-GiST", against_spgist(bench, design, count)))
        probed.add(title, race[gist].seconds / count * 1e6, race[ours].seconds / count * 1e6,
                   *findings.at_least(race[gist].seconds / race[ours].seconds, design.wanted[2]),
                   times(race[ours].pages / race[gist].pages), peer, times(ratio))
        for column, condition in zip(design.columns.split(", "), design.conditions):
            if design.single and not design.nearest:
                race = contest.race([ours, gist], design.probe(3 * PILOT, (condition,)), Scan.ANY)
                alone.add(title, column, race[gist].seconds / 3 / PILOT * 1e6,
                          race[ours].seconds / 3 / PILOT * 1e6,
                          *findings.at_least(race[gist].seconds / race[ours].seconds, 1))
    measure_growth(bench, findings)
    measure_bookings(bench, findings)
    bench.session.run("DROP TABLE " + ", ".join(f"{table}, {table}_probes" for table in TABLES))
    return findings
