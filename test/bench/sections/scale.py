"""Builds of ten times the rows: time a row, the gain from a parallel worker, and peak memory."""

import dataclasses
import functools

from build_memory import peak_bytes
from findings import Findings, times
from harness.contest import Contender, Contest, time_statement
from harness.datasets import BOX, DATA_SETS
from workbench import Workbench

TITLE = "Large and parallel builds"
ORDER = 140

# What a build may hold beyond maintenance_work_mem.
ALLOWANCE_MB = 32


def build_seconds(bench: Workbench, contender: Contender) -> float:
    """In a new session, which must map the shared buffers that it reads, as a worker must."""
    with bench.connect() as session:
        session.run("LOAD 'hilbert_rtree'")
        with session.settings(contender.settings):
            seconds = time_statement(session,
                                     f"CREATE INDEX timed ON scaled {contender.definition}")
    bench.session.run("DROP INDEX timed")
    return seconds


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    speed = findings.table("INV(2) as box. The ratio is of the time a row.",
                           "rows", "seconds", "ns a row", "ratio", "target")
    parallel = findings.table("Seconds with max_parallel_maintenance_workers at 0 and its default, "
                              "each build in a new session.",
                              "rows", "serial", "parallel", "faster by", "target")
    memory = findings.table("Peak memory of the build's processes together, sampled, in MB.",
                            "rows", "maintenance_work_mem", "peak", "target")
    session, ours = bench.session, bench.ours
    serial = dataclasses.replace(ours, name="serial",
                                 settings={"max_parallel_maintenance_workers": "0"})
    limit = session.number("SELECT pg_size_bytes(current_setting('maintenance_work_mem'))") / 2**20
    base = bench.options.rows or 1_000_000
    nanos = {}
    for rows in (base, 10 * base):
        session.run("DROP TABLE IF EXISTS scaled_source")
        DATA_SETS["inv2"].load(session, "scaled_source", rows)
        session.run(f"DROP TABLE IF EXISTS scaled; CREATE TABLE scaled AS "
                    f"SELECT id, {BOX} AS g FROM scaled_source; DROP TABLE scaled_source")
        bench.settle("scaled")
        contest = Contest(session, "scaled", bench.options.rounds)
        seconds = contest.medians([ours, serial], functools.partial(build_seconds, bench))
        nanos[rows] = seconds[ours] / rows * 1e9
        ratio = nanos[rows] / nanos[base]
        speed.add(rows, seconds[ours], nanos[rows],
                  *(findings.at_most(ratio, 1.5) if rows > base else (times(ratio), None)))
        parallel.add(rows, seconds[serial], seconds[ours],
                     *findings.at_least(seconds[serial] / seconds[ours], 1.5))
        # A new session has no freed memory to reuse unseen.
        with bench.connect() as builder:
            peak = peak_bytes(builder, session, f"CREATE INDEX ON scaled {ours.definition}") / 2**20
        memory.add(rows, limit, peak, findings.verdict(f"≤ {limit:.0f} + {ALLOWANCE_MB}",
                                                       peak <= limit + ALLOWANCE_MB))
    session.run("DROP TABLE scaled")
    return findings
