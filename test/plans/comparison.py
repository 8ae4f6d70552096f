"""Each query, on the planner's own plan, must give a sequential scan's answer and must not touch
clearly more buffers than it does with GiST. Both indexes share one table and its statistics.

A call of one of PostGIS's exact predicates or distances takes longer than touching a cached buffer.
So calls count as buffers too, but pay for no more than two passes over the table.

To look into a case, set PLANS to a pattern such as 'cube, ties, .*: nearest 10$'. Only the cases
that match then run, and their SQL is printed.
"""

import contextlib
import os
import re
import unittest
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from harness.cluster import throwaway_cluster
from harness.nodes import node_name, require_no_nodes
from harness.psql import Session, SqlError, plan_nodes
from queries import Query, queries
from subjects import SUBJECTS, Layout, Subject, table_script

FACTOR, ALLOWANCE, PAID_PASSES = 1.5, 15, 2
SETTINGS = {"autovacuum": "off", "jit": "off", "max_parallel_workers_per_gather": "0",
            "synchronize_seqscans": "off", "plan_cache_mode": "force_generic_plan",
            "shared_buffers": "256MB", "track_functions": "all"}
PREDICATE_CALLS = """
    SELECT coalesce(sum(calls), 0) FROM pg_stat_xact_user_functions
    WHERE funcname ~ '^st_(intersects|contains|within|(3d)?dwithin)$'
       OR funcname = 'geography_distance_knn'"""
NO_JOIN_NODE = "SET LOCAL hilbert4d.enable_join = off"
SEQ_SCAN = ("Seq Scan", "t")
ONLY = os.environ.get("PLANS", "")


@dataclass(frozen=True)
class Outcome:
    answer: list[list[str]]
    buffers: int = 0
    scans: str = ""
    calls: int = 0


@contextlib.contextmanager
def undone(session: Session, commands: str) -> Iterator[None]:
    session.run(f"BEGIN; {commands}; SAVEPOINT ready")
    yield
    session.run("ROLLBACK")


def outcome(session: Session, query: Query, measured: bool = True) -> Outcome:
    """The second run is the one counted, so that caches are warm. An error is an answer too."""
    sql = f"EXECUTE query ({query.arguments})" if query.arguments else query.sql
    try:
        if query.arguments:
            session.run(f"DEALLOCATE ALL; PREPARE query (float8, float8) AS {query.sql}")
        answer = session.rows(sql)
        if not measured:
            require_no_nodes(session, sql)
            return Outcome(answer)
        calls = -int(session.value(PREDICATE_CALLS))
        plan = session.explain(sql, "ANALYZE, BUFFERS, TIMING OFF")
        calls += int(session.value(PREDICATE_CALLS))
    except SqlError as error:
        if not measured:
            raise
        session.run("ROLLBACK TO ready")
        return Outcome([[str(error)]])
    scans = [f"{node_name(node)} on {node.get('Index Name', 't')}" for node in plan_nodes(plan)
             if "Index Name" in node or (node["Node Type"], node.get("Relation Name")) == SEQ_SCAN]
    return Outcome(answer, plan["Shared Hit Blocks"] + plan["Shared Read Blocks"], ", ".join(scans),
                   calls)


def fault(truth: Outcome, ours: Outcome, gist: Outcome, pages: int) -> str | None:
    """GiST sets no bar where it is wrong."""
    if ours.answer != truth.answer:
        return f"WRONG by {ours.scans}: {ours.answer[:3]}, not {truth.answer[:3]}"
    paid = min(max(FACTOR * gist.calls - ours.calls, 0), PAID_PASSES * pages)
    if gist.answer == truth.answer and ours.buffers > FACTOR * gist.buffers + ALLOWANCE + paid:
        return f"{ours.buffers} buffers ({ours.scans}), GiST {gist.buffers} ({gist.scans})"
    return None


def compare(session: Session, subject: Subject, layout: Layout, rows: int) -> list[str]:
    """What went wrong on one table."""
    table = f"{subject.name}, {layout.name}, {rows} rows"
    cases = [query for query in queries(subject) if re.search(ONLY, f"{table}: {query.name}")]
    if not cases:
        return []
    script = table_script(subject, layout, rows)
    if ONLY:
        print(*script, *(query.sql for query in cases), sep=";\n", end=";\n")
    for statement in script:
        session.run(statement)

    with undone(session, f"DROP INDEX ours, theirs; {NO_JOIN_NODE}"):
        truths = [outcome(session, query, measured=False) for query in cases]
    with undone(session, "DROP INDEX theirs"):
        ours = [outcome(session, query) for query in cases]
    with undone(session, f"DROP INDEX ours; {NO_JOIN_NODE}"):
        gist = [outcome(session, query) for query in cases]

    pages = int(session.value("SELECT pg_relation_size('t') / current_setting('block_size')::int"))
    faults = [f"{table}: {query.name}: {text}"
              for query, truth, our, their in zip(cases, truths, ours, gist)
              if (text := fault(truth, our, their, pages))]
    for index, outcomes in ("ours", ours), ("theirs", gist):
        if not ONLY and not any(f"on {index}" in each.scans for each in outcomes):
            faults.append(f"{table}: no plan uses the index {index}")
    return faults


def check(test: unittest.TestCase, tables: Sequence[tuple[Layout, int]]) -> None:
    """Tries every type in each layout and number of rows."""
    with throwaway_cluster(SETTINGS) as cluster:
        with Session(cluster.environment()) as session:
            session.run("CREATE EXTENSION hilbert_rtree_postgis CASCADE; "
                        "CREATE EXTENSION hilbert_rtree_cube CASCADE")
        for subject in SUBJECTS:
            with test.subTest(subject.name), Session(cluster.environment()) as session:
                faults = [text for table in tables for text in compare(session, subject, *table)]
                if faults:
                    test.fail("\n".join(["", *faults]))
