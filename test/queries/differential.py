"""Runs a range of queries on the subject and the oracle, and tallies what happened."""

import itertools
import re
import subprocess
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from faults import Fault, find_fault
from harness.cluster import Cluster
from harness.project import BUILD, ROOT, Failure
from harness.psql import PSQL, Session, plan_nodes
from outcomes import CRASH, HANG, Execution, Outcome, run_session
from planner_settings import NO_NODES, SHARED
from schema import GIST, ORACLE, SUBJECT, copy_script, database_script, vacuum_command
from statements import Query, draw_query

ROUND = 2500  # queries that share their tables' rows and their indexes' options
BATCH = 250  # queries that share a session; a VACUUM follows
SCRIPTS = BUILD / "results" / "queries"
RECOVERY_SECONDS = 60
# Queries that are skipped when GiST is the subject. It misses multiranges inside a multirange,
# and on some servers a row that the executor reorders by distance loses its ctid.
WRONG_WITH_GIST = re.compile(
    r"free <@|@> t\d*\.free|ctid.*<->|<->.*ctid|<->.* FOR (UPDATE|SHARE|NO KEY|KEY)")


@dataclass(frozen=True)
class Mismatch:
    """A query that failed."""

    seed: int
    number: int
    kind: str
    fault: Fault
    setup: tuple[str, ...]
    executions: tuple[Execution, Execution]

    def save(self) -> str:
        """Writes a script that needs only an empty cluster, and describes the failure."""
        SCRIPTS.mkdir(parents=True, exist_ok=True)
        file = SCRIPTS / f"{self.seed}_{self.number}.sql"
        file.write_text("".join([*self.setup, *(f"\\echo {each.schema}\n{each.script()}"
                                                for each in self.executions)]))
        return (f"-- Query {self.number} of seed {self.seed} ({self.kind}): {self.fault.kind}\n"
                f"-- {self.fault.detail}\n"
                f"-- With its tables: test/support/with-cluster psql -qf {file.relative_to(ROOT)}\n"
                f"{self.executions[0].script()}")


@dataclass
class Report:
    kinds: Counter[str] = field(default_factory=Counter)
    indexed_kinds: Counter[str] = field(default_factory=Counter)  # those that used a tested index
    nodes: Counter[str] = field(default_factory=Counter)  # queries with each node in a plan
    endings: Counter[str] = field(default_factory=Counter)
    excused: int = 0  # errors that the oracle does not raise, but a plan with nothing of ours does
    mismatches: list[Mismatch] = field(default_factory=list)

    def add(self, other: "Report") -> None:
        self.kinds += other.kinds
        self.indexed_kinds += other.indexed_kinds
        self.nodes += other.nodes
        self.endings += other.endings
        self.excused += other.excused
        self.mismatches += other.mismatches

    def __str__(self) -> str:
        faults = Counter(f"{each.fault.kind} in {each.kind}" for each in self.mismatches)
        lines = []
        for title, counts in (("Statements", self.kinds), ("Plan nodes", self.nodes),
                              ("Endings", self.endings), ("Failures", faults)):
            lines += [title] if counts else []
            lines += [f"{count:8}  {name}" for name, count in sorted(counts.items())]
        lines.append(f"{self.excused} errors were excused, since PostgreSQL raises them too")
        return "\n".join([*lines, f"{len(self.mismatches)} of {self.kinds.total()} queries failed"])


def ending(subject: Outcome, oracle: Outcome) -> str:
    if oracle.error:
        return "error on both sides" if subject.error else "error omitted"
    if subject.error:
        return "error on the subject only"
    found = any(row.replace("NULL", "").strip("0|{}") for rows in oracle.results for row in rows)
    return "rows" if found else "no rows, or only zeros and NULLs"


class Comparison:
    """The copies of the tables in one cluster. The subject has indexes of `method`, or none."""

    def __init__(self, cluster: Cluster, seed: int, method: str | None = "hilbert4d") -> None:
        self.environment, self.seed, self.method = cluster.environment(), seed, method
        # GiST misses EMPTY geometries.
        self.database = database_script(with_empty=method != "gist")
        self.copies: dict[str, str] = {}  # the script that made each
        self.tested_indexes: set[str] = set()
        self._run_script(self.database)
        with Session(self.environment) as session:
            session.run("LOAD 'hilbert_rtree'")
            self.known_settings = {row[0] for row in session.rows("SELECT name FROM pg_settings")}

    def run(self, numbers: Iterable[int]) -> Iterator[Report]:
        """A report for each batch."""
        for round_number, in_round in itertools.groupby(numbers, lambda number: number // ROUND):
            self.copies.clear()
            self._make_copy(ORACLE, None, round_number)
            self._make_copy(SUBJECT, self.method, round_number)
            with Session(self.environment) as session:
                self.tested_indexes = {row[0] for row in session.rows(
                    "SELECT relname FROM pg_class JOIN pg_am am ON am.oid = relam "
                    "WHERE amname IN ('hilbert4d', 'gist')")}
            for _, batch in itertools.groupby(in_round, lambda number: number // BATCH):
                queries = (draw_query(self.seed, number) for number in batch)
                yield self._run_batch([query for query in queries if self._can_answer(query)])
                self._run_script("".join(f"SET search_path = {schema}, public; {vacuum_command()};"
                                         for schema in (SUBJECT, ORACLE)))

    def _can_answer(self, query: Query) -> bool:
        return self.method != "gist" or not any(WRONG_WITH_GIST.search(command.sql)
                                                for command in query.commands)

    def _run_batch(self, queries: list[Query]) -> Report:
        report, faults = Report(), list[tuple[Query, Outcome, Fault]]()
        subjects, oracles = (self._outcomes(queries, schema) for schema in (SUBJECT, ORACLE))
        for query, subject, oracle in zip(queries, subjects, oracles):
            nodes = self._nodes(subject)
            report.kinds[query.kind] += 1
            report.indexed_kinds[query.kind] += any(node.startswith("tested") for node in nodes)
            report.nodes.update(nodes)
            report.endings[ending(subject, oracle)] += 1
            if used := [node for node in self._nodes(oracle) if node.startswith("tested")]:
                faults.append((query, subject, Fault("oracle not independent", ", ".join(used))))
            elif fault := find_fault(query, subject, oracle):
                faults.append((query, subject, fault))

        doubtful = [query for query, _, fault in faults if fault.unless_gist_raises]
        if doubtful and GIST not in self.copies:
            self._make_copy(GIST, "gist", doubtful[0].number // ROUND)
        gist_errors = {query.number: outcome.error
                       for query, outcome in zip(doubtful, self._outcomes(doubtful, GIST))}
        unindexed = self._outcomes(doubtful, ORACLE, as_drawn=True)
        own_errors = {query.number: outcome.error for query, outcome in zip(doubtful, unindexed)}
        for query, subject, fault in faults:
            if subject.error and any(subject.error.resembles(errors.get(query.number))
                                     for errors in (gist_errors, own_errors)):
                report.excused += 1
            else:
                report.mismatches.append(Mismatch(
                    self.seed, query.number, query.kind, fault,
                    (self.database, self.copies[ORACLE], self.copies[SUBJECT]),
                    (self._execution(query, SUBJECT), self._execution(query, ORACLE))))
        return report

    def _nodes(self, outcome: Outcome) -> set[str]:
        """The names of the plans' nodes. Those of the access method start with "tested"."""
        names = set()
        for node in (node for plan in outcome.plans for node in plan_nodes(plan)):
            name = node.get("Custom Plan Provider", node["Node Type"])
            tested = name.startswith("hilbert4d") or node.get("Index Name") in self.tested_indexes
            if node.get("Join Type", "Inner") != "Inner":
                name += f" ({node['Join Type']})"
            if node["Parallel Aware"]:
                name = f"Parallel {name}"
            names.add(f"tested: {name}" if tested else name)
        return names

    def _execution(self, query: Query, schema: str, as_drawn: bool = False) -> Execution:
        settings = query.settings
        if schema == ORACLE and not as_drawn:
            settings = {name: settings[name] for name in SHARED if name in settings}
        if schema != SUBJECT:
            settings = settings | NO_NODES
        return Execution(query, schema, {name: value for name, value in settings.items()
                                         if name in self.known_settings})

    def _outcomes(self, queries: Sequence[Query], schema: str,
                  as_drawn: bool = False) -> list[Outcome]:
        executions = [self._execution(query, schema, as_drawn) for query in queries]
        outcomes: list[Outcome] = []
        while len(outcomes) < len(executions):
            outcomes += run_session(self.environment, executions[len(outcomes):])
            error = outcomes[-1].error
            if error and error.code == HANG:
                stuck = executions[len(outcomes) - 1]
                raise Failure(f"query {stuck.query.number} of seed {self.seed} hangs, and cannot "
                              f"be cancelled:\n{stuck.script()}")
            if error and error.code == CRASH:
                self._await_recovery()
        return outcomes

    def _await_recovery(self) -> None:
        deadline = time.monotonic() + RECOVERY_SECONDS
        while time.monotonic() < deadline:
            time.sleep(0.5)
            if not subprocess.run(["pg_isready", "--quiet"], env=self.environment).returncode:
                return
        raise Failure("the server did not recover from a crash")

    def _make_copy(self, schema: str, method: str | None, round_number: int) -> None:
        self.copies[schema] = copy_script(schema, method, f"tables {self.seed} {round_number}")
        self._run_script(self.copies[schema])

    def _run_script(self, script: str) -> None:
        done = subprocess.run([*PSQL, "--set=ON_ERROR_STOP=1"], env=self.environment, input=script,
                              text=True, capture_output=True)
        if done.returncode:
            raise Failure(f"cannot make or vacuum the tables: {done.stderr}")
