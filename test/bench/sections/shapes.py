"""Whole PostGIS queries on real regions, each on the plan that the planner chooses."""

import statistics
from dataclasses import dataclass

import in_memory
from findings import Findings, times
from harness import regions
from harness.contest import FUNCTIONS, require_same_answers
from harness.psql import literal
from workbench import Workbench

TITLE = "Searching by shape"
ORDER = 45

# A query is repeated, for a median, until it has had this much time.
QUERY_SECONDS = 4.0
SAMPLED_PLACES = 2000
WINDOWS = 20_000


@dataclass(frozen=True)
class Query:
    """`sql` has the names of its tables in braces, and gives one row."""

    title: str
    indexed: tuple[str, ...]
    sql: str
    wanted: float
    work_mem: str = "64MB"
    # The regions and the points, if it is a join that the other baselines can do.
    join: tuple[str, str] | None = None


def join(left: str, right: str, condition: str = "ST_Intersects(a.g, b.g)",
         kind: str = "JOIN") -> str:
    return (f"SELECT count(*), sum(a.id), sum(b.id) FROM {{{left}}} a {kind} {{{right}}} b "
            f"ON {condition}")


COUNTRY_OF_PLACE = join("shuffled", "countries", "ST_Intersects(b.g, a.g)")
QUERIES = (
    Query("places in countries", ("places",), join("countries", "places"), 8,
          join=("countries", "places")),
    Query("the country of each place, shuffled", ("countries",), COUNTRY_OF_PLACE, 30,
          join=("countries", "places")),
    Query("the same at work_mem = 4MB", ("countries",), COUNTRY_OF_PLACE, 10, "4MB"),
    Query("bus fixes in tracts", ("fixes", "tracts"), join("tracts", "fixes"), 3,
          join=("tracts", "fixes")),
    Query("the tract of each fix, LEFT JOIN", ("tracts",),
          join("fixes", "tracts", "ST_Intersects(b.g, a.g)", "LEFT JOIN"), 6,
          join=("tracts", "fixes")),
    Query("count of fixes by tract", ("fixes",),
          "SELECT sum(n), sum(id * n) FROM (SELECT a.id, count(*) AS n FROM {tracts} a "
          "JOIN {fixes} b ON ST_Intersects(a.g, b.g) GROUP BY a.id) counts", 8,
          join=("tracts", "fixes")),
    Query("fixes within 0.002 of tracts", ("fixes",),
          join("tracts", "fixes", "ST_DWithin(a.g, b.g, 0.002)"), 2.5),
    Query("Colorado's roads in a disc of 800 vertices", ("roads",),
          "SELECT count(*), sum(id) FROM {roads} "
          "WHERE ST_Intersects(g, ST_Buffer(ST_Point(-105, 39.5, 4326), 1, 200))", 3),
    Query("Aachen joined to itself", ("aachen",), join("aachen", "aachen"), 1),
    Query("small envelopes on places", ("places",), join("place_windows", "places"), 1),
    Query("small envelopes on roads", ("roads",), join("road_windows", "roads"), 1))


def derived_tables() -> dict[str, str]:
    def windows(table: str, radius: float) -> str:
        return (f"SELECT id, ST_Expand(ST_Centroid(g), {radius}) AS g FROM {table} "
                f"ORDER BY hashint4(id) LIMIT {WINDOWS}")

    shuffled = "SELECT * FROM places ORDER BY hashint4(id), id"
    return {"shuffled": shuffled, "sampled": f"{shuffled} LIMIT {SAMPLED_PLACES}",
            "place_windows": windows("places", 0.02), "road_windows": windows("roads", 0.001),
            **{f"{name}_pieces": "SELECT id, ST_Subdivide(ST_MakeValid(part.geom)) AS g "
                                 f"FROM {name}, ST_Dump(g) part"
               for name in ("countries", "tracts")}}


class Regions:
    """Each layer with both kinds of index, and again as NAME_untyped with ours alone."""

    def __init__(self, bench: Workbench) -> None:
        self.bench, self.session = bench, bench.session
        self.session.run(FUNCTIONS)
        derived = derived_tables()
        for name in regions.LAYERS:
            regions.load(self.session, name, bench.options.rows)
            regions.copy_untyped(self.session, name, f"{name}_untyped")
        for name, rows in derived.items():
            self.session.run(f"CREATE TABLE {name} AS {rows}")
        self.tables = [*regions.LAYERS, *(f"{name}_untyped" for name in regions.LAYERS), *derived]
        for table in self.tables:
            if table.removesuffix("_untyped") in regions.LAYERS:
                self.session.run(f"CREATE INDEX {table}_ours ON {table} {bench.ours.definition}")
            if table.removesuffix("_pieces") in regions.LAYERS:
                self.session.run(f"CREATE INDEX {table}_gist ON {table} USING gist (g)")
        bench.settle(*self.tables)

    def run(self, query: Query, index: str, **replaced: str) -> tuple[float, str]:
        """The median seconds and the answer, with some tables replaced by others."""
        names = {table: replaced.get(table, table) for table in self.tables}
        sql = query.sql.format_map(names)
        regions.show_indexes(self.session, self.tables,
                             (f"{names[table]}_{index}" for table in query.indexed))
        seconds: list[float] = []
        with self.session.settings({"work_mem": query.work_mem,
                                    "hilbert4d.enable_join": str(index == "ours")}):
            while not seconds or (len(seconds) < 2 * self.bench.options.rounds
                                  and sum(seconds) < QUERY_SECONDS):
                taken, _, answer = self.session.row(
                    f"SELECT * FROM time_query({literal(sql)}, 'places')")
                seconds.append(float(taken))
        return statistics.median(seconds), answer

    def race(self, query: Query) -> tuple[float, float, float]:
        """The seconds with GiST, with our index, and with it on untyped columns."""
        ours, answer = self.run(query, "ours")
        untyped, untyped_answer = self.run(
            query, "ours", **{name: f"{name}_untyped" for name in regions.LAYERS})
        require_same_answers({"hilbert4d": answer, "untyped": untyped_answer}, query.sql)
        if "{shuffled}" in query.sql:
            gist, expected = self.run(query, "gist", shuffled="sampled")
            gist *= max(self.session.number("SELECT count(*) FROM shuffled") / SAMPLED_PLACES, 1)
            answer = self.run(query, "ours", shuffled="sampled")[1]
        else:
            gist, expected = self.run(query, "gist")
        require_same_answers({"GiST": expected, "hilbert4d": answer}, query.sql)
        return gist, ours, untyped


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    if bench.options.data or bench.options.types or not regions.available():
        return findings
    data = Regions(bench)
    whole = findings.table(
        "Milliseconds for the whole query, at work_mem = 64MB. The columns' types fix their SRID, "
        "except under 'untyped', where they are plain geometry. GiST's time for the country of "
        f"each place is scaled up from {SAMPLED_PLACES:,} places.",
        "query", "indexed", "GiST", "hilbert4d", "untyped", "untyped, faster by", "faster by",
        "target")
    others = findings.table(
        "Milliseconds for the same joins by other means. Neither cutting the regions into pieces "
        "nor loading shapely and building its tree is timed, and a point on a cut counts twice.",
        "query", "hilbert4d", "GiST over ST_Subdivide", "faster by", "shapely's STRtree",
        "faster by")
    by_shapely = {pair: in_memory.strtree(bench.session, *pair)
                  for pair in {query.join for query in QUERIES} if pair}
    for query in QUERIES:
        gist, ours, untyped = data.race(query)
        whole.add(query.title, " and ".join(query.indexed), gist * 1e3, ours * 1e3, untyped * 1e3,
                  times(gist / untyped), *findings.at_least(gist / ours, query.wanted))
        if query.join:
            areas, shapely = query.join[0], by_shapely[query.join]
            pieces = data.run(query, "gist", **{areas: f"{areas}_pieces"})[0]
            others.add(query.title, ours * 1e3, pieces * 1e3, times(pieces / ours),
                       *((shapely.search * 1e3, times(shapely.search / ours)) if shapely
                         else ("absent", "")))
    bench.session.run(f"DROP TABLE {', '.join(data.tables)}")
    return findings
