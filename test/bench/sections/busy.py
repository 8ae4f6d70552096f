"""A table that is rewritten all day: dead entries, SERIALIZABLE, VACUUM, workers, and pgbench.

The WAL of inserts is measured in insert.py.
"""

import contextlib
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from findings import Findings, times
from harness.contest import GIST, Contender, Contest, Scan, require_same_answers
from harness.project import Failure
from harness.psql import SqlError, plan_nodes
from workbench import Workbench

TITLE = "A busy table"
ORDER = 95

ROWS = 200_000
MOVES = 10_000
PAIRS = 100
DEAD_ROWS = 30
PGBENCH_SECONDS = 10
CLIENTS = 4
# A server as it is run: it vacuums, logs for standbys and takes checkpoints.
PGBENCH_SERVER = {"autovacuum": "on", "autovacuum_naptime": "1s", "max_wal_size": "1GB"}
PLACE = r"""
\set x random(0, 1000000) / 1000.0
\set y random(0, 1000000) / 1000.0
"""
# A tenth of the rows are vehicles, which keep moving.
MOVER = r"""
\set id random(1, :rows / 10)
UPDATE fleet SET g = ST_Translate(g, random() - 0.5, random() - 0.5) WHERE id = :id;
"""
READERS = (
    PLACE + "SELECT sum(id) FROM fleet WHERE g && ST_Expand(ST_Point(:x, :y), 5);\n",
    PLACE + "SELECT id FROM fleet ORDER BY g <-> ST_Point(:x, :y) LIMIT 10;\n")


def fleet(bench: Workbench, contender: Contender, rows: int) -> Contest:
    """The same points in a square of side 1,000, whoever indexes them."""
    bench.session.run("SELECT setseed(0.75)")
    table = bench.new_table("fleet", "geometry", f"""
        SELECT id, ST_Point(random() * 1000, random() * 1000) FROM generate_series(1, {rows}) id""")
    table.rounds = 1
    table.index(contender)
    return table


def move_one_row(bench: Workbench, contender: Contender, rows: int, moves: int) -> float:
    """Seconds."""
    table = fleet(bench, contender, rows)
    find = "g && ST_MakeEnvelope(499.9, 499.9, 500.1, 500.1) AND id = 1"
    bench.session.run("UPDATE fleet SET g = ST_Point(500, 500) WHERE id = 1")
    with table.using(contender, f"SELECT id FROM fleet WHERE {find}", Scan.ANY):
        start = time.perf_counter()
        bench.session.run(f"""
            DO $$ BEGIN FOR i IN 1..{moves} LOOP
                UPDATE fleet SET g = ST_Point(499.95 + random() / 10, 499.95 + random() / 10)
                WHERE {find};
                ASSERT FOUND;
                COMMIT;
            END LOOP; END $$""")
        return time.perf_counter() - start


def failed_pairs(bench: Workbench, contender: Contender, rows: int) -> int:
    """Each transaction checks a place and inserts there. The two are far apart."""
    fleet(bench, contender, rows)
    failed = 0
    with bench.connect() as first, bench.connect() as second:
        for pair in range(PAIRS):
            places = {first: f"ST_Point({50.5 + pair * 3}, {50.5 + pair * 37 % 300})",
                      second: f"ST_Point({650.5 + pair * 3}, {650.5 + pair * 53 % 300})"}
            try:
                for step in ("BEGIN ISOLATION LEVEL SERIALIZABLE",
                             "SELECT count(*) FROM fleet WHERE g && ST_Expand({}, 0.5)",
                             "INSERT INTO fleet VALUES (0, {})", "COMMIT"):
                    for session, place in places.items():
                        session.run(step.format(place))
            except SqlError as error:
                if "could not serialize" not in str(error):
                    raise
                failed += 1
                for session in places:
                    session.run("ROLLBACK")
    return failed


def vacuum_reads(bench: Workbench, contender: Contender, rows: int) -> float:
    """Buffer accesses for each page of the index."""
    table, session = fleet(bench, contender, rows), bench.session

    def reads() -> float:
        session.run("SELECT pg_stat_force_next_flush()")
        return session.number(
            f"SELECT pg_stat_get_blocks_fetched('{table.index(contender).name}'::regclass)")

    session.run(f"DELETE FROM fleet WHERE id <= {DEAD_ROWS}")
    before = reads()
    session.run("VACUUM (INDEX_CLEANUP ON) fleet")
    return (reads() - before) * 8192 / table.size(contender)


def parallel_seconds(bench: Workbench, rows: int, scan: Scan) -> list[float]:
    """A large window with work on each row, without a worker and with one."""
    table = bench.new_table("wide", "point", f"""
        SELECT id, point(random(), random()) FROM generate_series(1, {5 * rows}) id""")
    value = "id" if scan is Scan.INDEX else "g[0]"
    query = (f"SELECT sum(hashtext(md5(md5(({value})::text)))) FROM wide "
             "WHERE g <@ box '(0.1,0.1),(0.7,0.7)'")
    teams = [Contender(f"{workers} workers", bench.ours.method, bench.ours.options, settings={
        "max_parallel_workers_per_gather": str(workers)}) for workers in (0, 1)]
    with table.using(teams[1], query, scan):
        if not any(node["Parallel Aware"] for node in plan_nodes(bench.session.explain(query))):
            return []
    answers: dict[str, str] = {}

    def run(team: Contender) -> float:
        with table.using(team, query, scan):
            start = time.perf_counter()
            answers[team.name] = bench.session.value(query)
            return time.perf_counter() - start

    seconds = table.medians(teams, run)
    require_same_answers(answers, query)
    return list(seconds.values())


def pgbench(bench: Workbench, contender: Contender, rows: int, seconds: int) -> tuple[float, float]:
    """Transactions a second, and the 99th percentile of their milliseconds. Half are moves."""
    table = fleet(bench, contender, rows)
    bench.session.run("ALTER TABLE fleet ADD PRIMARY KEY (id)")
    bench.session.run("CHECKPOINT")
    with tempfile.TemporaryDirectory() as folder:
        command = ["pgbench", "--no-vacuum", "--protocol=prepared", f"--client={CLIENTS}",
                   f"--time={seconds}", f"--define=rows={rows}", "--random-seed=1", "--log"]
        for number, script in enumerate((MOVER, MOVER, *READERS)):
            Path(folder, f"{number}.sql").write_text(script, encoding="utf-8")
            command.append(f"--file={number}.sql")
        done = subprocess.run(command, cwd=folder, env=bench.cluster.environment(), text=True,
                              capture_output=True)
        if done.returncode:
            raise Failure(f"pgbench failed: {done.stderr}")
        micros = [int(line.split()[2]) for log in Path(folder).glob("pgbench_log.*")
                  for line in log.read_text(encoding="utf-8").splitlines()]
    table.verify([contender], "SELECT count(*), sum(id) FROM fleet "
                 "WHERE g && ST_MakeEnvelope(100, 100, 900, 900)")
    return len(micros) / seconds, statistics.quantiles(micros, n=100)[-1] / 1000


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    rows = min(bench.options.rows or ROWS, ROWS)
    moves, both = MOVES * rows // ROWS, (bench.ours, GIST)
    turns = Contest(bench.session, "fleet", bench.options.rounds)
    table = findings.table(f"{rows:,} points as geometry.", "work", *(each.name for each in both),
                           "ratio", "target")

    for count in (moves, 4 * moves):
        ours, gist = turns.medians(
            both, lambda each: move_one_row(bench, each, rows, count)).values()
        table.add(f"seconds to move one row {count:,} times, with no VACUUM", ours, gist,
                  *findings.at_most(ours / gist, 1))
    failures = [failed_pairs(bench, each, rows) for each in both]
    table.add(f"failures in {PAIRS} pairs of SERIALIZABLE transactions, far apart", *failures, None,
              findings.verdict("≤ 5", failures[0] <= 5))
    ours, gist = (vacuum_reads(bench, each, rows) for each in both)
    table.add(f"reads for each index page in a VACUUM of {DEAD_ROWS} rows", ours, gist,
              times(ours / gist), findings.verdict("≤ 1.3 reads", ours <= 1.3))

    workers = findings.table(f"Seconds for 36% of {5 * rows:,} points, each hashed twice. "
                             "GiST has no parallel index scan.", "scan", "alone", "with a worker",
                             "faster by", "target")
    for scan in (Scan.INDEX, Scan.INDEX_ONLY):
        if seconds := parallel_seconds(bench, rows, scan):
            workers.add(scan.value, *seconds, *findings.at_least(seconds[0] / seconds[1], 1.6))
        else:
            workers.add(scan.value, None, None, None, findings.verdict("a parallel plan", False))

    with contextlib.ExitStack() as cleanup:
        bench.reconnect(PGBENCH_SERVER)
        cleanup.callback(bench.reconnect)
        runs = [[pgbench(bench, each, rows, max(1, PGBENCH_SECONDS * rows // ROWS))
                 for each in both] for _ in range(bench.options.rounds)]
    rates, tails = ([statistics.median(run[number][figure] for run in runs) for number in (0, 1)]
                    for figure in (0, 1))
    table.add(f"transactions a second of {CLIENTS} clients that move rows and search, "
              "with autovacuum", *rates, *findings.at_least(rates[0] / rates[1], 1))
    table.add("their 99th percentile, in ms", *tails, *findings.at_most(tails[0] / tails[1], 1))
    bench.session.run("DROP TABLE fleet, wide")
    return findings
