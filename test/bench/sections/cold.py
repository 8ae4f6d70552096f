"""Probes, large windows and VACUUM with nothing cached, by PostgreSQL or by the kernel."""

import dataclasses
import functools
import os
import time

from findings import Findings, times
from harness.contest import Contender, Contest, Scan, require_same_answers
from large_windows import count_query, make_large_windows
from workbench import Case, Workbench, better_peer

TITLE = "Cold reads"
ORDER = 1010  # it restarts the server

PROBES = 200
DEAD_ROWS = 30
SETTINGS = {"shared_buffers": "256MB"}


def evict(bench: Workbench, contest: Contest, contender: Contender) -> None:
    """Drops the table and the contender's index from both caches."""
    paths = [bench.cluster.data / bench.session.value(f"SELECT pg_relation_filepath('{name}')")
             for name in (contest.table, contest.index(contender).name)]
    bench.reconnect(SETTINGS)
    contest.session = bench.session
    bench.session.run("LOAD 'hilbert_rtree'; SELECT postgis_lib_version()")
    for path in paths:
        for file in (path, *path.parent.glob(f"{path.name}[._]*")):
            with file.open("rb") as opened:
                os.fsync(opened.fileno())
                os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def window(case: Case, share: float) -> str:
    return count_query(case, make_large_windows(case, share, 1), "id")


def query_millis(bench: Workbench, case: Case, query: str, scan: Scan,
                 contender: Contender) -> float:
    evict(bench, case, contender)
    return 1e3 * case.once(contender, query, scan).seconds


def vacuum_millis(bench: Workbench, tables: dict[Contender, Contest],
                  contender: Contender) -> float:
    table = tables[contender].table
    bench.session.run(f"DELETE FROM {table} WHERE id IN (SELECT id FROM {table} LIMIT {DEAD_ROWS})")
    evict(bench, tables[contender], contender)
    start = time.perf_counter()
    bench.session.run(f"VACUUM (INDEX_CLEANUP ON) {table}")
    return 1e3 * (time.perf_counter() - start)


def copies(bench: Workbench, case: Case) -> dict[Contender, Contest]:
    """VACUUM cleans every index of a table, so each contender gets a table."""
    tables = {}
    for number, each in enumerate(bench.contenders):
        tables[each] = bench.new_table(f"swept_{number}", case.type,
                                       f"SELECT id, g FROM {case.table}")
        tables[each].index(each)
    return tables


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    blind = dataclasses.replace(bench.ours, name="without prefetching",
                                settings={"effective_io_concurrency": "0"})
    everyone = [*bench.contenders, blind]
    table = findings.table(
        "Milliseconds, after a restart and with the table and the index evicted from the operating "
        "system's cache. 'Without prefetching' is hilbert4d at effective_io_concurrency = 0.",
        "data", "work", *(each.name for each in everyone), "faster by")

    def add(case: Case, work: str, millis: dict[Contender, float]) -> None:
        table.add(case.title, work, *map(millis.get, everyone),
                  times(better_peer(millis) / millis[bench.ours]))

    for case in bench.cases(("inv2", "roads"), ("geometry",)):
        for work, query, scan in (
                (f"{PROBES} probes", case.probe(PROBES), Scan.INDEX),
                ("a 0.1% window, index scan", window(case, 0.001), Scan.INDEX),
                ("a 1% window, index scan", window(case, 0.01), Scan.INDEX),
                ("a 1% window, bitmap scan", window(case, 0.01), Scan.BITMAP)):
            require_same_answers({each.name: case.once(each, query, scan).answer
                                  for each in everyone}, query)
            # The setting also stops PostgreSQL's own prefetching for a bitmap, with any index.
            add(case, work, case.medians(
                bench.contenders if scan is Scan.BITMAP else everyone,
                functools.partial(query_millis, bench, case, query, scan)))
        add(case, f"VACUUM of {DEAD_ROWS} rows", case.medians(
            bench.contenders, functools.partial(vacuum_millis, bench, copies(bench, case))))
    bench.reconnect()
    return findings
