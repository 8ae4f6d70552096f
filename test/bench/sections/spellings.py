"""Queries as GeoDjango, GeoAlchemy2 and PostgREST write them, which GiST serves in part or not.

There is a database for each index method. Both are copies of one, statistics included, and have
the same indexes but for the method's name. The SQL is in ../workloads.
"""

import contextlib
import statistics
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor

from findings import Findings
from harness.project import JOBS, Failure
from harness.psql import Session
from sections.workloads import (ENOUGH_MS, GIST, METHODS, MOST_RUNS, OURS, SQL, Contestants,
                                Request, Timing, Workload, connect, statements)
from workbench import Workbench

TITLE = "Queries as frameworks write them"
ORDER = 6

ROWS = 1_000_000
GAIN = 20
FRAMEWORKS = ("GeoDjango", "GeoAlchemy2", "PostgREST")
# The slowest to build come first.
INDEXES = (("readings", "sensor, at"), ("homes", "geog"), ("shops", "ST_Expand(geom, reach)"),
           ("shops", "geom"), ("plots", "geom"), ("cells", "shape"))
# A statement that takes so long is run once. Its tables and indexes are in memory already.
LONG_MS = 500

BLOCK = "ST_MakeEnvelope(550000, 5750000, 550800, 5750800, 3857)"
GEOMETRIES = {"village": "ST_Point(5, 46, 4326)", "city": "ST_Point(2.35, 48.85, 4326)",
              "tile": "ST_TileEnvelope(11, 1052, 728)", "block": BLOCK,
              "county": "outline(5, 46, 0.7, 500)", "country": "outline(3, 47.5, 8, 2000)",
              # ST_Disjoint converts its argument anew for each row.
              "rough_country": "outline(3, 47.5, 8, 24)"}
RESPONSE = """null::bigint AS total_result_set, pg_catalog.count(_postgrest_t) AS page_total,
    coalesce(json_agg(_postgrest_t), '[]') AS body,
    nullif(current_setting('response.headers', true), '') AS response_headers,
    nullif(current_setting('response.status', true), '') AS response_status"""
# Loads PostGIS, PROJ and GEOS, so that no timed statement does.
WARM_UP = ("SELECT ST_Relate(g, ST_Transform(ST_Transform(g, 3857), 4326)), "
           "ST_DistanceSphere(g, g) FROM ST_Point(5, 46, 4326) g")


@contextlib.contextmanager
def databases(bench: Workbench, rows: int) -> Iterator[None]:
    def run(database: str, *scripts: str) -> None:
        with Session(bench.cluster.environment() | {"PGDATABASE": database}) as session:
            for script in scripts:
                session.run(script)

    tables = (SQL / "spelling_tables.sql").read_text(encoding="utf-8").format(rows=rows)
    try:
        run("postgres", f"CREATE DATABASE {GIST}")
        run(GIST, tables, "VACUUM (FREEZE, ANALYZE)")
        run("postgres", f"CREATE DATABASE {OURS} TEMPLATE {GIST} STRATEGY file_copy")
        run(OURS, "CREATE EXTENSION hilbert_rtree_postgis CASCADE")
        with ThreadPoolExecutor(JOBS) as pool:
            for build in [pool.submit(run, method, f"CREATE INDEX {table}_{number} ON {table} "
                                                   f"USING {method} ({columns})")
                          for method in (GIST, OURS)
                          for number, (table, columns) in enumerate(INDEXES)]:
                build.result()
        for method in METHODS:
            # The index on an expression needs statistics of its own.
            run(method, "ANALYZE shops", "SELECT pg_prewarm(oid) FROM pg_class WHERE "
                "relnamespace = 'public'::regnamespace AND relkind IN ('r', 'i')", "CHECKPOINT")
        yield
    finally:
        run("postgres", *(f"DROP DATABASE IF EXISTS {method} (FORCE)" for method in METHODS),
            "DROP ROLE IF EXISTS visitor")


def names(session: Session) -> dict[str, str]:
    """What fills the queries' braces."""
    return {name: f"'{session.value(f'SELECT ST_AsEWKB({value})')}'::bytea"
            for name, value in GEOMETRIES.items()} | {
        "block_text": session.value(f"SELECT ST_AsEWKT({BLOCK})"),
        "site_text": session.value("SELECT ST_AsText(geom, 17) FROM sites WHERE id = 1"),
        "response": RESPONSE}


def answer_and_time(client: Session, statement: str, rounds: int) -> tuple[list[str], float]:
    """The rows, of which PostgREST sends each as a line of its body, and milliseconds."""
    start = time.perf_counter()
    rows = client.rows(statement)
    first = 1000 * (time.perf_counter() - start)
    runs: list[float] = []
    while first < LONG_MS and (len(runs) < rounds
                               or len(runs) < MOST_RUNS and sum(runs) < ENOUGH_MS):
        runs.append(client.milliseconds(statement))
    if statement.startswith("EXECUTE"):
        rows = [[line] for line in rows[0][2].strip("[]").split(", \n ") if line]
    return [",".join(row) for row in rows], statistics.median(runs or [first])


def compare(contestants: Contestants, name: str, text: str) -> tuple[int, Timing]:
    """How many rows the statement returns, and how long it takes."""
    text, _, parameters = text.partition("\nUSING ")
    answers: dict[str, list[str]] = {}
    times: dict[str, float] = {}
    for method, statement in contestants.sent(text, Request({}, [parameters])).items():
        client = contestants.clients[method]
        with client.settings({"role": "visitor"} if "row policy" in name else {}):
            rows, times[method] = answer_and_time(client, statement, contestants.rounds)
        answers[method] = rows if "ORDER BY" in text else sorted(rows)
    if answers[OURS] != answers[GIST]:
        raise Failure(f"the rows differ: {len(answers[OURS])} here, {len(answers[GIST])} with GiST"
                      f"\nin: {name}")
    return len(answers[OURS]), Timing(name, times[OURS], times[GIST])


def report(results: Mapping[str, list[tuple[int, Timing]]], rows: int) -> Findings:
    findings = Findings()
    means = findings.table("The geometric mean of each framework's ratios, and the least.",
                           "framework", "queries", "faster by", "target", "least", "target")
    queries = findings.table(
        f"Milliseconds on {rows:,} rows, planning and transfer included. `hilbert4d.leakproof` is "
        f"on. A query that takes over {LONG_MS} ms is timed once.",
        "framework", "query", "rows", "hilbert4d", "GiST", "faster by", "target")
    for framework, timings in results.items():
        ratios = [each.gist / each.ours for _, each in timings]
        means.add(framework, len(ratios),
                  *findings.at_least(statistics.geometric_mean(ratios), GAIN),
                  *findings.at_least(min(ratios), GAIN))
        for (count, each), ratio in zip(timings, ratios):
            queries.add(framework, f"`{each.query}`", count, each.ours, each.gist,
                        *findings.at_least(ratio, GAIN))
    return findings


def measure(bench: Workbench) -> Findings:
    if bench.options.data or bench.options.types:
        return Findings()
    rows = bench.options.rows or ROWS
    environment = bench.cluster.environment() | {"PGOPTIONS": "-c hilbert4d.leakproof=on"}
    with databases(bench, rows), connect(environment, bench.options.rounds) as contestants:
        for client in contestants.clients.values():
            client.run(WARM_UP)
        request = Request(names(contestants.clients[GIST]))
        results = {framework: [compare(contestants, name, text) for name, text, _ in
                               statements(Workload(framework, framework.lower(), [request]))]
                   for framework in FRAMEWORKS}
    return report(results, rows)
