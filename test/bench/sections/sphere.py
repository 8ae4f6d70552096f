"""Whole queries on geography, and one look-up a statement, on the planner's own plans."""

import contextlib
import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import in_memory
from findings import Findings, times
from harness import regions
from harness.contest import require_same_answers
from harness.psql import literal
from workbench import Workbench

TITLE = "Searching geography by shape"
ORDER = 48

# A query is repeated, for a median, until it has had this much time.
QUERY_SECONDS = 3.0
WARMING_POINTS = 2000
METRES = 5000
MEAN_RADIUS = 6371008.7714
ON_SPHERE = ("SELECT cosd(x) * cosd(y), sind(x) * cosd(y), sind(y) "
             "FROM planar_places, ST_X(g) x, ST_Y(g) y")
LAYERS = ("countries", "tracts", "places", "fixes")
INDEXED = (*LAYERS, "planar_countries")

SETUP = """
CREATE TABLE some_places AS SELECT * FROM places ORDER BY hashint4(id), id LIMIT 200;
CREATE TABLE some_tracts AS SELECT * FROM tracts ORDER BY hashint4(id), id LIMIT 40;
CREATE TABLE some_fixes AS SELECT * FROM fixes ORDER BY hashint4(id), id LIMIT 10;
-- A line from south to north through the middles of those tracts.
CREATE TABLE route AS
SELECT ST_MakeLine(middle ORDER BY ST_Y(middle))::geography AS g
FROM some_tracts, ST_Centroid(g::geometry) middle;

CREATE FUNCTION time_statements(statements text[], OUT seconds float8, OUT answer text)
LANGUAGE plpgsql AS $$
DECLARE
    statement text;
    result record;
    start timestamptz := clock_timestamp();
BEGIN
    FOREACH statement IN ARRAY statements LOOP
        EXECUTE statement INTO STRICT result;
        answer := concat(answer, result);
    END LOOP;
    seconds := extract(epoch FROM clock_timestamp() - start);
END $$"""

LOOK_UP = """
CREATE OR REPLACE FUNCTION time_look_ups(skipped int, wanted int, OUT seconds float8,
                                         OUT answer bigint) LANGUAGE plpgsql AS $$
DECLARE
    points {type}[] := ARRAY(SELECT g::{type} FROM {points} ORDER BY hashint4(id), id
                             OFFSET skipped LIMIT wanted);
    point {type};
    region bigint;
    start timestamptz := clock_timestamp();
BEGIN
    answer := 0;
    FOREACH point IN ARRAY points LOOP
        {statement};
        answer := answer + coalesce(region, 0);
    END LOOP;
    seconds := extract(epoch FROM clock_timestamp() - start) / cardinality(points);
END $$"""


@dataclass(frozen=True)
class Query:
    """`sql` gives one row. It is run once for each row of the table `each`, whose value is %L."""

    title: str
    indexed: tuple[str, ...]
    sql: str
    wanted: float | None
    each: str = ""


def join(left: str, right: str, condition: str = "ST_Intersects(a.g, b.g)",
         kind: str = "JOIN") -> str:
    return f"SELECT count(*), sum(a.id), sum(b.id) FROM {left} a {kind} {right} b ON {condition}"


PLACES_IN_COUNTRIES = Query("all places in all countries", ("countries", "places"),
                            join("countries", "places"), 50)
NEIGHBOURS = Query("places within 5 km of each other", ("places",),
                   join("places", "places", f"ST_DWithin(a.g, b.g, {METRES})"), None)
QUERIES = (
    Query("count of fixes within 1 km", ("fixes",),
          "SELECT count(*) FROM fixes WHERE ST_DWithin(g, %L::geography, 1000)", 20, "some_fixes"),
    Query("fixes in one tract", ("fixes",),
          "SELECT count(*), sum(id) FROM fixes WHERE ST_Intersects(g, %L::geography)", 20,
          "some_tracts"),
    Query("fixes within 100 m of a route", ("fixes",),
          "SELECT count(*), sum(id) FROM fixes WHERE ST_DWithin(g, %L::geography, 100)", 20,
          "route"),
    Query("fixes in each of 40 tracts", ("fixes",), join("some_tracts", "fixes"), 20),
    PLACES_IN_COUNTRIES,
    Query("the country of each of 200 places", ("countries",),
          join("some_places", "countries", "ST_Intersects(b.g, a.g)", "LEFT JOIN"), 15),
    NEIGHBOURS)


@dataclass(frozen=True)
class LookUp:
    title: str
    regions: str
    points: str
    count: int
    wanted: float
    type: str = "geography"


LOOK_UPS = (LookUp("the country that holds a point", "countries", "places", 200, 50),
            LookUp("the same on geometry", "planar_countries", "places", 1000, 10, "geometry"),
            LookUp("the tract that holds a point", "tracts", "fixes", 5000, 2.5))


class Globe:
    """The layers as geography, each with both kinds of index, in a schema of their own."""

    def __init__(self, bench: Workbench) -> None:
        self.bench, self.session = bench, bench.session
        for name in LAYERS:
            regions.load(self.session, name, bench.options.rows)
            self.session.run(f"""
                ALTER TABLE {name} RENAME TO planar_{name};
                CREATE TABLE {name} AS
                SELECT id, g::geography::geography({regions.LAYERS[name].type}) AS g
                FROM planar_{name}""")
        self.session.run(SETUP)
        for table in INDEXED:
            self.session.run(f"CREATE INDEX {table}_ours ON {table} {bench.ours.definition};"
                             f"CREATE INDEX {table}_gist ON {table} USING gist (g)")
        bench.settle(*INDEXED, "some_places", "some_tracts")

    @contextlib.contextmanager
    def using(self, kind: str, tables: Sequence[str]) -> Iterator[None]:
        regions.show_indexes(self.session, INDEXED, (f"{table}_{kind}" for table in tables))
        self.session.run("DISCARD PLANS")
        with self.session.settings({"hilbert4d.enable_join": "off"} if kind == "gist" else {}):
            yield

    def run(self, query: Query, kind: str, tables: Sequence[str]) -> tuple[float, str]:
        """The median seconds for a statement, and the answers."""
        source = f"SELECT format({literal(query.sql)}, g) FROM {query.each}" if query.each \
            else f"SELECT {literal(query.sql)}"
        seconds: list[float] = []
        with self.using(kind, tables):
            while not seconds or (len(seconds) < 2 * self.bench.options.rounds
                                  and sum(seconds) < QUERY_SECONDS):
                taken, answer = self.session.row(f"SELECT * FROM time_statements(ARRAY({source}))")
                seconds.append(float(taken))
        return statistics.median(seconds) / answer.count("("), answer

    def look_up(self, case: LookUp, is_prepared: bool) -> tuple[float, float]:
        """The seconds with GiST and with our index. No point is asked about twice."""
        sql = f"SELECT sum(id) FROM {case.regions} WHERE ST_Intersects(g, {{}})"
        self.session.run(LOOK_UP.format(
            type=case.type, points=case.points,
            statement=sql.format("point") + " INTO region" if is_prepared
            else f"EXECUTE {literal(sql.format('$1'))} INTO region USING point"))
        warming = min(WARMING_POINTS, (self.bench.options.rows or 2**31) // 4)
        skipped = warming if is_prepared else 2 * warming
        found = {}
        for kind in ("gist", "ours"):
            with self.using(kind, [case.regions]):
                self.session.run(f"SELECT time_look_ups(0, {warming if kind == 'ours' else 10})")
                found[kind] = self.session.row(
                    f"SELECT * FROM time_look_ups({skipped}, {case.count})")
        require_same_answers({kind: row[1] for kind, row in found.items()}, sql)
        return float(found["gist"][0]), float(found["ours"][0])

    def libraries(self) -> dict[Query, tuple[str, in_memory.Result | None]]:
        chord = 2 * math.sin(METRES / MEAN_RADIUS / 2)
        return {PLACES_IN_COUNTRIES: ("S2", in_memory.s2(self.session, "planar_countries",
                                                         "planar_places")),
                NEIGHBOURS: ("cKDTree", in_memory.kdtree(self.session, ON_SPHERE, chord))}


def measure_queries(data: Globe, findings: Findings) -> None:
    whole = findings.table(
        "Milliseconds for a whole query on geography, planning included, at the default work_mem. "
        "The first is a mean over 10 centres, and the second over 40 tracts. With no index, a join "
        "builds its own tree.",
        "query", "GiST", "hilbert4d", "faster by", "target", "no index", "no index, faster by",
        "target with none")
    others = findings.table(
        "Milliseconds for the same joins by a library, in memory and on one thread. Indexing is "
        "timed, and loading is not. cKDTree measures on a sphere, and lists each pair once.",
        "query", "library", "its pairs", "our pairs", "its time", "hilbert4d", "times as long",
        "target", "no index")
    libraries = data.libraries()
    for query in QUERIES:
        gist, expected = data.run(query, "gist", query.indexed)
        ours, answer = data.run(query, "ours", query.indexed)
        tree, tree_answer = (None, answer) if query.each else data.run(query, "ours", ())
        require_same_answers({"GiST": expected, "hilbert4d": answer, "no index": tree_answer},
                             query.sql)

        def versus(seconds: float | None) -> tuple[float | None, str | None, str]:
            if seconds is None:
                return None, None, ""
            return seconds * 1e3, *(findings.at_least(gist / seconds, query.wanted)
                                    if query.wanted else (times(gist / seconds), ""))

        whole.add(query.title, gist * 1e3, *versus(ours), *versus(tree))
        name, result = libraries.get(query, ("", None))
        if result:
            others.add(query.title, name, result.pairs, int(answer[1:].split(",")[0]),
                       result.seconds * 1e3, ours * 1e3,
                       *findings.at_most(ours / result.seconds, 4 if query is NEIGHBOURS else 1),
                       tree and tree * 1e3)


def measure_look_ups(data: Globe, findings: Findings) -> None:
    table = findings.table(
        "Microseconds for one look-up a statement, in PL/pgSQL, with the default shape_cache. The "
        f"session has already looked up {WARMING_POINTS:,} other points.",
        "query", "plan", "points", "GiST", "hilbert4d", "faster by", "target")
    for case in LOOK_UPS:
        for is_prepared in (True, False):
            gist, ours = data.look_up(case, is_prepared)
            table.add(case.title, "kept" if is_prepared else "made each time", case.count,
                      gist * 1e6, ours * 1e6,
                      *(findings.at_least(gist / ours, case.wanted) if is_prepared
                        else (times(gist / ours), "")))


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    if bench.options.data or bench.options.types or not regions.available():
        return findings
    # Tables are loaded over a connection of their own, which must find them too.
    bench.session.run("CREATE SCHEMA AUTHORIZATION CURRENT_ROLE")
    schema = bench.session.value("SELECT quote_ident(current_schema)")
    try:
        data = Globe(bench)
        measure_queries(data, findings)
        measure_look_ups(data, findings)
    finally:
        bench.session.run(f"DROP SCHEMA {schema} CASCADE")
    return findings
