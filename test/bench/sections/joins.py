"""Joins with and without an index, as typed, on a server whose only setting loads the library."""

import contextlib
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import in_memory
from build_memory import peak_bytes
from findings import Findings
from harness import regions
from harness.cluster import Cluster
from harness.contest import require_same_answers
from harness.nodes import JOIN, node_name
from harness.project import Failure
from harness.psql import Session, plan_nodes
from workbench import Workbench

TITLE = "Joins"
ORDER = 46

# In each round, a query is repeated until it has had this much time.
QUERY_MS = 1500
RADIUS, NEIGHBOURS = 0.05, 5
MEGABYTE = 1 << 20
DERIVED = {
    "sixth": "SELECT * FROM fixes WHERE id % 6 = 0",
    "stops": "SELECT * FROM fixes ORDER BY hashint4(id) LIMIT 2000",
    "buildings": "SELECT * FROM aachen WHERE ST_Dimension(g) = 2 ORDER BY id LIMIT 20000",
    "addresses": "SELECT id, ST_Centroid(g) AS g FROM aachen ORDER BY hashint4(id) LIMIT 300"}
PLACES = "SELECT ST_X(g), ST_Y(g) FROM places"


def pairs(left: str, right: str, condition: str = "ST_Intersects(a.g, b.g)") -> str:
    return f"SELECT count(*), sum(a.id), sum(b.id) FROM {left} a JOIN {right} b ON {condition}"


def nearest(points: str, table: str) -> str:
    return (f"SELECT count(*), sum(b.distance::numeric(20, 10)) FROM {points} a, LATERAL "
            f"(SELECT g <-> a.g AS distance FROM {table} ORDER BY 1 LIMIT {NEIGHBOURS}) b")


@dataclass(frozen=True)
class Query:
    """`wanted` is a least gain on GiST or, with a peer, the most times its time."""

    title: str
    indexed: tuple[str, ...]
    sql: str
    wanted: float
    peer: str = ""
    run_peer: Callable[[Session], in_memory.Result | None] | None = None


def shapely(title: str, indexed: tuple[str, ...], areas: str, points: str) -> Query:
    return Query(title, indexed, pairs(areas, points), 1, "shapely's STRtree",
                 lambda session: in_memory.strtree(session, areas, points))


AGAINST_GIST = (
    Query("tracts by a sixth of the fixes", (), pairs("tracts", "sixth"), 100),
    Query("a CTE of 5,000 places with itself, by distance", (),
          "WITH towns AS (SELECT * FROM places WHERE id % 40 = 0) "
          + pairs("towns", "towns", "ST_DWithin(a.g, b.g, 0.1)"), 40),
    Query("ST_Buffer on both sides, 300 by 300", (),
          pairs("addresses", "addresses",
                "ST_Intersects(ST_Buffer(a.g, 0.0003), ST_Buffer(b.g, 0.0002))"), 40),
    Query("ST_Transform on both sides, 2,000 by 2,000", (),
          pairs("stops", "stops",
                "ST_DWithin(ST_Transform(a.g, 3857), ST_Transform(b.g, 3857), 20)"), 40),
    Query("fixes counted by tract", ("fixes",),
          "SELECT sum(n), sum(id * n) FROM (SELECT a.id, count(*) AS n FROM tracts a "
          "JOIN fixes b ON ST_Intersects(a.g, b.g) GROUP BY a.id) counts", 12),
    Query("the 5 nearest of 20,000 buildings, for 300 points", (),
          nearest("addresses", "buildings"), 100))
AGAINST_PEERS = (
    shapely("countries by all places", (), "countries", "places"),
    shapely("tracts by all fixes", (), "tracts", "fixes"),
    shapely("tracts by all fixes", ("tracts",), "tracts", "fixes"),
    Query(f"places within {RADIUS}° of each other", ("places",),
          pairs("places", "places", f"ST_DWithin(a.g, b.g, {RADIUS})"), 2, "SciPy's cKDTree",
          lambda session: in_memory.kdtree(session, PLACES, RADIUS)),
    Query("the 5 nearest of each place", ("places",),
          f"SELECT count(*), sum(b.id) FROM places a, LATERAL "
          f"(SELECT id FROM places ORDER BY g <-> a.g LIMIT {NEIGHBOURS}) b", 5, "nanoflann",
          lambda session: in_memory.nanoflann(session, PLACES, NEIGHBOURS)))
SELF_JOIN, SELF_JOIN_RATIO = pairs("aachen", "aachen"), 1.5


class Tables:
    """The layers, each with both kinds of index, of which the planner sees those that we show."""

    def __init__(self, session: Session, bench: Workbench) -> None:
        self.session, self.rounds = session, bench.options.rounds
        self.names = [name for name in regions.LAYERS if name != "roads"]
        session.run("CREATE EXTENSION hilbert_rtree_postgis CASCADE")
        for name in self.names:
            regions.load(session, name, bench.options.rows)
            session.run(f"CREATE INDEX {name}_ours ON {name} {bench.ours.definition};"
                        f"CREATE INDEX {name}_gist ON {name} USING gist (g)")
        for name, rows in DERIVED.items():
            session.run(f"CREATE TABLE {name} AS {rows}")
        session.run("VACUUM (FREEZE, ANALYZE)")

    @contextlib.contextmanager
    def indexed(self, tables: tuple[str, ...], kind: str) -> Iterator[None]:
        regions.show_indexes(self.session, self.names, (f"{table}_{kind}" for table in tables))
        with self.session.settings({"hilbert4d.enable_join": "off"} if kind == "gist" else {}):
            yield

    def time(self, sql: str) -> tuple[float, str]:
        """The least milliseconds, as for the libraries, and the answer."""
        runs: list[float] = []
        while not runs or (len(runs) < 2 * self.rounds + 1 and sum(runs) < QUERY_MS):
            start = time.perf_counter()
            answer = ",".join(self.session.row(sql))
            runs.append((time.perf_counter() - start) * 1e3)
        return min(runs), answer

    def in_turns(self, *sides: Callable[[], tuple[float, str]]) -> list[tuple[float, str]]:
        """The best of each. They alternate, since the machine's speed changes within a minute."""
        rounds = [[side() for side in sides] for _ in range(self.rounds)]
        return [min(runs) for runs in zip(*rounds)]

    def run(self, sql: str, tables: tuple[str, ...], kind: str = "ours") -> tuple[float, str]:
        with self.indexed(tables, kind):
            return self.time(sql)


def against_gist(findings: Findings, tables: Tables) -> None:
    table = findings.table(
        "Milliseconds for the whole query, the best of runs in turns. GiST has none of our nodes.",
        "query", "indexed", "GiST", "hilbert4d", "faster by", "target")
    for query in AGAINST_GIST:
        (ours, answer), (gist, expected) = tables.in_turns(
            partial(tables.run, query.sql, query.indexed),
            partial(tables.run, query.sql, query.indexed, "gist"))
        require_same_answers({"GiST": expected, "hilbert4d": answer}, query.sql)
        table.add(query.title, " and ".join(query.indexed) or "nothing", gist, ours,
                  *findings.at_least(gist / ours, query.wanted))


def run_peer(query: Query, session: Session) -> tuple[float, str]:
    """Its milliseconds and its pairs, which are blank if it is absent."""
    assert query.run_peer
    result = query.run_peer(session)
    return (result.seconds * 1e3, str(result.pairs)) if result else (0, "")


def against_peers(findings: Findings, tables: Tables) -> None:
    table = findings.table(
        "Milliseconds beside a library that has the rows in memory already, and builds its tree "
        "and searches it on one core.",
        "query", "indexed", "hilbert4d", "library", "its time", "times its time", "target")
    for query in AGAINST_PEERS:
        (ours, answer), (peer, pairs_of_peer) = tables.in_turns(
            partial(tables.run, query.sql, query.indexed), partial(run_peer, query, tables.session))
        found = int(answer.split(",")[0])
        # A library rounds a distance in its own way.
        if pairs_of_peer and abs(int(pairs_of_peer) - found) > found / 1000:
            raise Failure(f"{query.peer} finds {pairs_of_peer} pairs, not {found}, in: {query.sql}")
        table.add(query.title, " and ".join(query.indexed) or "nothing", ours, query.peer,
                  *((peer, *findings.at_most(ours / peer, query.wanted))
                    if pairs_of_peer else ("absent", "", "")))


def with_and_without(findings: Findings, tables: Tables) -> None:
    def by_nested_loop() -> tuple[float, str]:
        with tables.session.settings({"hilbert4d.enable_join": "off"}):
            return tables.run(SELF_JOIN, ("aachen",))

    (without, answer), (nested, expected), (planned, _) = tables.in_turns(
        partial(tables.run, SELF_JOIN, ()), by_nested_loop,
        partial(tables.run, SELF_JOIN, ("aachen",)))
    require_same_answers({"index": expected, "no index": answer}, SELF_JOIN)
    indexed = min(nested, planned)
    findings.table("Milliseconds with no index, and by the faster plan with ours.",
                   "query", "no index", "index", "times its time", "target").add(
        "Aachen joined to itself", without, indexed,
        *findings.at_most(without / indexed, SELF_JOIN_RATIO))


def growth(findings: Findings, tables: Tables, cluster: Cluster) -> None:
    table = findings.table(
        "Places with a place within 0.01°, by a semijoin with no index, in one process. Megabytes: "
        "the most that the process grew by, and the node's temporary files. It may take 8 MB.",
        "rows on each side", "ms", "µs a row", "memory", "files")
    copies = "SELECT ST_Translate(g, n * 0.37, n * 0.11) AS g FROM places, generate_series(1, {}) n"
    sql = ("SELECT count(*) FROM grown a WHERE EXISTS "
           "(SELECT FROM grown b WHERE ST_DWithin(a.g, b.g, 0.01))")
    for title, rows in (("", copies.format(1)), ("", copies.format(10)),
                        (", on one spot", "SELECT ST_Point(7, 51, 4326) AS g FROM places, "
                                          "generate_series(1, 10)")):
        tables.session.run(f"CREATE UNLOGGED TABLE grown AS {rows}")
        tables.session.run("VACUUM (FREEZE, ANALYZE) grown")
        count = int(tables.session.value("SELECT count(*) FROM grown"))
        with Session(cluster.environment()) as session:
            session.run("SET max_parallel_workers_per_gather = 0; SET jit = off;"
                        "SET enable_nestloop = off;"
                        "SELECT count(ST_X(g)) FROM stops")
            memory = peak_bytes(session, tables.session, sql)
            taken = session.milliseconds(sql)
            disk = [node["Disk Usage"] for node in plan_nodes(
                session.explain(sql, "ANALYZE, TIMING OFF")) if node_name(node) == JOIN]
        table.add(f"{count:,}{title}", taken, taken * 1e3 / count, memory / MEGABYTE,
                  sum(disk) * 1024 / MEGABYTE)
        tables.session.run("DROP TABLE grown")


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    if bench.options.data or bench.options.types or not regions.available():
        return findings
    with Cluster(bench.cluster.installation, {"session_preload_libraries": "hilbert_rtree"}) \
            as cluster, Session(cluster.environment()) as session:
        tables = Tables(session, bench)
        against_gist(findings, tables)
        against_peers(findings, tables)
        with_and_without(findings, tables)
        growth(findings, tables, cluster)
    return findings
