"""What map servers, students, applications and analysts send, to a server as it is installed.

The section has a cluster of its own, with a database for each index method. Both are copies of one,
statistics included. The SQL is in ../workloads, where a comment line names each query.
"""

import contextlib
import math
import re
import shutil
import statistics
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from findings import Chart, Findings, times
from harness.cluster import Cluster
from harness.project import SHARED_DATA, Failure
from harness.psql import Session
from whole_queries import Speedup, chart
from workbench import Workbench

TITLE = "Workloads under default settings"
ORDER = 5
CHART_TITLE = "Whole workloads: how many times as fast as with GiST"

SQL = Path(__file__).parent.parent / "workloads"
MAP = SHARED_DATA / "aachen.osm.pbf"
METHODS = OURS, GIST = "hilbert4d", "gist"
# Longitude and latitude: the old town, and two places further out.
PLACES = ((6.084, 50.775), (6.107, 50.768), (6.066, 50.786))
EQUATOR = 40_075_016.68557849
TILE_PIXELS = 256
# Mapnik draws 8 by 8 tiles at once, with a margin for labels.
METATILE, MARGIN_PIXELS = 8, 128
# A statement is slower than with GiST if it takes this many times as long, and so much longer.
SLOWER_RATIO, SLOWER_MS = 1.2, 1
# A statement is repeated beyond the rounds until it has had so much time, or so many runs.
ENOUGH_MS, MOST_RUNS = 150, 11
# It is not repeated after so much time.
LONG_MS = 8000
# One that seems slower is timed anew, since a few runs can be noise.
CONFIRMING_RUNS = 41
TILE_GAIN = 1.3


@dataclass(frozen=True)
class Request:
    """What fills a query's {names}, and its $1, $2 and so on."""

    names: Mapping[str, object]
    parameters: Sequence[object] = ()
    zoom: int = 0


@dataclass(frozen=True)
class Workload:
    title: str
    file: str
    requests: Sequence[Request]


@dataclass(frozen=True)
class Timing:
    query: str
    ours: float
    gist: float

    @property
    def is_slower(self) -> bool:
        return self.ours > max(self.gist * SLOWER_RATIO, self.gist + SLOWER_MS)


def tile(schema: str, zoom: int, place: tuple[float, float], across: int) -> Request:
    """The block of so many tiles across that holds a place."""
    side = EQUATOR / 2**zoom
    x, y = (int(share * 2**zoom) // across * across for share in (
        place[0] / 360 + 0.5, 0.5 - math.asinh(math.tan(math.radians(place[1]))) / math.tau))
    west, north = x * side - EQUATOR / 2, EQUATOR / 2 - y * side
    east, south = west + across * side, north - across * side
    margin = MARGIN_PIXELS * side / TILE_PIXELS
    return Request({
        "map": schema, "pixel": side / TILE_PIXELS,
        "envelope": f"ST_MakeEnvelope({west}, {south}, {east}, {north}, 3857)",
        "box": f"ST_SetSRID('BOX3D({west - margin} {south - margin}, "
               f"{east + margin} {north + margin})'::box3d, 3857)"}, (zoom, x, y), zoom)


def tile_workloads() -> Iterator[Workload]:
    """Each asks for the same places on the map of one city, and on that of three towns."""
    for client, file, zooms, across in (("Mapnik", "mapnik", (12, 14, 16, 18), 1),
                                        ("Mapnik, 8 by 8", "mapnik", (16, 18), METATILE),
                                        ("Martin", "martin", (12, 14, 16, 18), 1),
                                        ("pg_tileserv", "tileserv", (12, 14, 16, 18), 1)):
        for zoom in zooms:
            places = PLACES if zoom - math.log2(across) >= 15 else PLACES[:1]
            yield Workload(f"{client}, zoom {zoom}", file, [
                tile(schema, zoom, place, across)
                for schema in ("city", "towns") for place in places])


def other_workloads() -> Iterator[Workload]:
    yield Workload("A course's exercises", "course", [Request({})])
    yield Workload("An application's look-ups", "application", [
        Request({"point": f"ST_Point({x}, {y}, 4326)", "id": 1234 * number}, (x, y))
        for number, (x, y) in enumerate(PLACES, 1)])
    yield Workload("An analyst's reports", "analyst", [Request({})])


def statements(workload: Workload) -> Iterator[tuple[str, str, Request]]:
    """Each query's name and text, for each request at whose zoom it is drawn."""
    for block in (SQL / f"{workload.file}.sql").read_text(encoding="utf-8").split("\n\n-- ")[1:]:
        heading, text = block.strip().split("\n", 1)
        name, _, zoom = heading.partition(", from zoom ")
        for request in workload.requests:
            if request.zoom >= int(zoom or 0):
                yield name, text.format_map(request.names), request


def as_sent(client: Session, prepared: dict[str, str], text: str, request: Request) -> str:
    """A query with parameters is prepared once in a session."""
    if "$1" not in text:
        return text
    if text not in prepared:
        prepared[text] = f"statement_{len(prepared)}"
        client.run(f"PREPARE {prepared[text]} AS {text}")
    return f"EXECUTE {prepared[text]}({', '.join(map(str, request.parameters))})"


class Contestants:
    """A session in each database."""

    def __init__(self, clients: Mapping[str, Session], rounds: int) -> None:
        self.clients, self.rounds = clients, rounds
        self.prepared: dict[str, dict[str, str]] = {method: {} for method in METHODS}

    def sent(self, text: str, request: Request) -> dict[str, str]:
        return {method: as_sent(client, self.prepared[method], text, request)
                for method, client in self.clients.items()}

    def require_same_rows(self, text: str, request: Request) -> None:
        """A vector tile's bytes depend on the order of its rows, so a sum stands in for it."""
        text = re.sub(r"ST_AsMVT\(tile,[^)]*\)", "count(*), sum(hashtext(tile::text))", text)
        rows = {method: sorted(self.clients[method].rows(sql))
                for method, sql in self.sent(text, request).items()}
        if rows[OURS] != rows[GIST]:
            raise Failure(f"the rows differ: {len(rows[OURS])} here, {len(rows[GIST])} with GiST"
                          f"\nin: {' '.join(text.split())}")

    def medians(self, name: str, sent: Mapping[str, str], rounds: int) -> Timing:
        """Of runs in turns."""
        runs: dict[str, list[float]] = {method: [] for method in METHODS}
        for turn in range(max(rounds, MOST_RUNS)):
            if sum(runs[OURS] + runs[GIST]) > (LONG_MS if turn < rounds else ENOUGH_MS):
                break
            for method in METHODS[::-1 if turn % 2 else 1]:
                runs[method].append(self.clients[method].milliseconds(sent[method]))
        return Timing(name, statistics.median(runs[OURS]), statistics.median(runs[GIST]))

    def time(self, name: str, text: str, request: Request) -> Timing:
        """Comparing the rows warms the caches."""
        self.require_same_rows(text, request)
        sent = self.sent(text, request)
        timing = self.medians(name, sent, self.rounds)
        return self.medians(name, sent, CONFIRMING_RUNS) if timing.is_slower else timing

    def run(self, workload: Workload) -> list[Timing]:
        return [self.time(*statement) for statement in statements(workload)]


def make_databases(environment: Mapping[str, str]) -> None:
    with Session(environment) as session:
        session.run("CREATE EXTENSION postgis; CREATE EXTENSION hstore; CREATE SCHEMA city")
        done = subprocess.run(["osm2pgsql", "--database=postgres", "--hstore",
                               "--output-pgsql-schema=city", MAP],
                              env=environment, text=True, capture_output=True)
        if done.returncode:
            raise Failure(f"osm2pgsql failed:\n{done.stderr}")
        session.run((SQL / "tables.sql").read_text(encoding="utf-8"))
        session.run("VACUUM (FREEZE, ANALYZE)")
        for method in METHODS:
            session.run(f"CREATE DATABASE {method} TEMPLATE postgres")
    for method in METHODS:
        with Session({**environment, "PGDATABASE": method}) as session:
            if method == OURS:
                session.run("CREATE EXTENSION hilbert_rtree_postgis CASCADE")
            session.run((SQL / "indexes.sql").read_text(encoding="utf-8")
                        .replace("{method}", method))
            # These have an index on an expression, which needs statistics of its own.
            session.run("ANALYZE city.planet_osm_polygon, towns.planet_osm_polygon; CHECKPOINT")


@contextlib.contextmanager
def connect(environment: Mapping[str, str], rounds: int) -> Iterator[Contestants]:
    with Session({**environment, "PGDATABASE": OURS}) as ours, \
            Session({**environment, "PGDATABASE": GIST}) as gist:
        gist.run("SET hilbert4d.enable_join = off")
        yield Contestants({OURS: ours, GIST: gist}, rounds)


def report(tiles: Mapping[str, list[Timing]], others: Mapping[str, list[Timing]]) -> Findings:
    findings = Findings()
    totals = findings.table(
        "Milliseconds for all of a workload's statements, planning and transfer included. One is "
        f"slower if it takes {SLOWER_RATIO - 1:.0%} and {SLOWER_MS} ms more than with GiST, "
        f"and does so again over {CONFIRMING_RUNS} runs.",
        "workload", "statements", "hilbert4d", "GiST", "faster by", "slower statements", "target")
    means = findings.table("The geometric mean of those ratios.",
                           "workloads", "faster by", "target")
    queries = findings.table("Milliseconds for each query that draws no tile.",
                             "workload", "query", "hilbert4d", "GiST", "faster by")
    losses = findings.table("The statements that are slower, in milliseconds.",
                            "workload", "query", "hilbert4d", "GiST")
    bars = []
    for title, timings in {**tiles, **others}.items():
        ours, gist = sum(each.ours for each in timings), sum(each.gist for each in timings)
        slower = [each for each in timings if each.is_slower]
        bars.append(Speedup(title, gist, ours, "ms"))
        totals.add(title, len(timings), ours, gist, times(gist / ours), len(slower),
                   findings.verdict("0", not slower))
        for each in slower:
            losses.add(title, each.query, each.ours, each.gist)
    means.add("tiles", *findings.at_least(
        statistics.geometric_mean(bar.ratio for bar in bars if bar.label in tiles), TILE_GAIN))
    findings.charts.append(Chart("workloads", CHART_TITLE, chart(
        bars, CHART_TITLE, "Elapsed time, with PostgreSQL's default settings.")))
    for title, timings in others.items():
        for name in dict.fromkeys(each.query for each in timings):
            ours = statistics.mean(each.ours for each in timings if each.query == name)
            gist = statistics.mean(each.gist for each in timings if each.query == name)
            queries.add(title, name, ours, gist, times(gist / ours))
    return findings


def measure(bench: Workbench) -> Findings:
    if bench.options.data or bench.options.types or bench.options.rows:
        return Findings()
    if not MAP.is_file() or shutil.which("osm2pgsql") is None:
        print(f"Skipping the workloads: they need osm2pgsql and {MAP}.")
        return Findings()
    with Cluster(bench.cluster.installation, {"fsync": "on"}) as cluster:
        make_databases(cluster.environment())
        with connect(cluster.environment(), bench.options.rounds) as contestants:
            tiles, others = ({each.title: contestants.run(each) for each in workloads}
                             for workloads in (tile_workloads(), other_workloads()))
    return report(tiles, others)
