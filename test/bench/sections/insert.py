"""Inserting rows in random order into a table whose index was created empty."""

import time
from concurrent.futures import ThreadPoolExecutor

from findings import Findings
from harness.contest import GIST, Contender, require_same_answers, time_statement
from harness.psql import Session
from workbench import Case, Workbench, better_peer, join_query

TITLE = "Random inserts"
ORDER = 70

MOST_ROWS = 120_000
BATCHES = 6
NO_INDEX = Contender("no index", "")
TWO_WRITER_DATA = ("inv2",)


def insert_batch(writers: list[Session], table: str, batch: int) -> float:
    """Seconds: by the server's clock for one writer, and until the last is done for more."""
    statements = [f"INSERT INTO {table} SELECT id, g FROM batch_{batch} "
                  f"WHERE n % {len(writers)} = {number}" for number in range(len(writers))]
    if len(writers) == 1:
        return time_statement(writers[0], statements[0])
    with ThreadPoolExecutor(len(writers)) as pool:
        start = time.perf_counter()
        list(pool.map(Session.run, writers, statements))
        return time.perf_counter() - start


def fill(bench: Workbench, case: Case, writers: list[Session],
         checkpoints: bool = False) -> tuple[dict[Contender, float], dict[Contender, float]]:
    """Fills a table for each contender, batch by batch in turns: µs and WAL bytes a row."""
    session, everyone = bench.session, [*bench.contenders, NO_INDEX]
    rows = bench.shuffled_sample(case, "arrivals", MOST_ROWS)
    for batch in range(BATCHES):
        session.run(f"DROP TABLE IF EXISTS batch_{batch}; CREATE UNLOGGED TABLE batch_{batch} AS "
                    f"SELECT * FROM arrivals WHERE (n - 1) * {BATCHES} / {rows} = {batch}")
        session.run(f"VACUUM (FREEZE) batch_{batch}")
    tables = {each: bench.new_table(f"filled_{number}", case.type)
              for number, each in enumerate(everyone)}
    for each in bench.contenders:
        tables[each].index(each)

    micros, wal = dict.fromkeys(everyone, 0.0), dict.fromkeys(everyone, 0.0)
    for batch in range(BATCHES):
        first = batch % len(everyone)
        if checkpoints:
            session.run("CHECKPOINT")
        for each in everyone[first:] + everyone[:first]:
            start = session.value("SELECT pg_current_wal_insert_lsn()")
            micros[each] += insert_batch(writers, tables[each].table, batch) * 1e6 / rows
            wal[each] += session.number(f"SELECT pg_current_wal_insert_lsn() - '{start}'") / rows
    require_same_answers({each.name: tables[each].once(each, join_query(
        tables[each].table, case.windows, 500, case.overlaps)).answer
        for each in bench.contenders}, "probes of the filled tables")
    return micros, wal


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    header = ("data", "writers", *bench.names, NO_INDEX.name)
    speed = findings.table(f"Microseconds a row, heap included, over up to {MOST_ROWS:,} rows.",
                           *header, "faster by", "target")
    logged = findings.table(
        "The index's own WAL, in bytes a row, with no checkpoint and with one before each of "
        f"{BATCHES} batches. The ratio is to GiST.", "data", "checkpoints", *bench.names, "ratio",
        "target")

    def add_wal(case: Case, checkpoints: int, wal: dict[Contender, float]) -> None:
        own = {each: wal[each] - wal[NO_INDEX] for each in bench.contenders}
        logged.add(case.title, checkpoints, *own.values(),
                   *findings.at_most(own[bench.ours] / own[GIST], 1))

    with bench.connect() as second:
        second.run("SELECT postgis_lib_version()")
        for case in bench.cases():
            teams = [[bench.session]]
            if case.data in bench.data_sets(TWO_WRITER_DATA):
                teams.append([bench.session, second])
            for writers in teams:
                micros, wal = fill(bench, case, writers)
                speed.add(case.title, len(writers), *micros.values(),
                          *findings.at_least(better_peer(micros) / micros[bench.ours], 1.5))
                if len(writers) == 1:
                    add_wal(case, 0, wal)
            add_wal(case, BATCHES, fill(bench, case, teams[0], checkpoints=True)[1])
    return findings
