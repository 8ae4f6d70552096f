"""Measuring several indexes on one table: interleaved, plans asserted, answers compared."""

import contextlib
import math
import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

from harness.nodes import JOIN, NEAREST, SEARCH, no_join_node, node_name, require_no_nodes
from harness.project import Failure
from harness.psql import Plan, Session, literal, plan_nodes

# A build is repeated, for a median, until it has had this much time.
BUILD_SECONDS = 2.0

FUNCTIONS = """
CREATE OR REPLACE FUNCTION time_statement(statement text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    start timestamptz := clock_timestamp();
BEGIN
    EXECUTE statement;
    RETURN extract(epoch FROM clock_timestamp() - start);
END $$;

CREATE OR REPLACE FUNCTION time_query(query text, index regclass,
                                      OUT seconds float8, OUT pages bigint, OUT answer text)
LANGUAGE plpgsql AS $$
DECLARE
    result record;
    pages_before bigint := pg_stat_get_xact_blocks_fetched(index);
    start timestamptz := clock_timestamp();
BEGIN
    EXECUTE query INTO STRICT result;
    seconds := extract(epoch FROM clock_timestamp() - start);
    pages := pg_stat_get_xact_blocks_fetched(index) - pages_before;
    answer := trim(result::text, '()');
END $$"""


@dataclass(frozen=True)
class Contender:
    """An index, and the settings under which to query it. Equal definitions share one index."""

    name: str
    method: str
    options: str = ""
    column: str = "g"  # with its operator class, if that is not the default
    settings: Mapping[str, str] = field(default_factory=dict, compare=False)

    @property
    def definition(self) -> str:
        options = f" WITH ({self.options})" if self.options else ""
        return f"USING {self.method} ({self.column}){options}"


HILBERT = Contender("hilbert4d", "hilbert4d")
PLAIN_HILBERT = Contender("hilbert4d, enable_search off", "hilbert4d",
                          settings={"hilbert4d.enable_search": "off"})
GIST = Contender("GiST", "gist")
SPGIST = Contender("SP-GiST", "spgist")


class Scan(Enum):
    """A way to use an index. ANY leaves it to the planner.

    Each other value is the type of the plan node, for all but hilbert4d's own nodes.
    """

    INDEX = "Index Scan"
    INDEX_ONLY = "Index Only Scan"
    BITMAP = "Bitmap Index Scan"
    ANY = "any scan"

    @property
    def settings(self) -> dict[str, str]:
        off = {Scan.INDEX: "seqscan memoize bitmapscan indexonlyscan",
               Scan.INDEX_ONLY: "seqscan memoize bitmapscan",
               Scan.BITMAP: "seqscan memoize indexscan", Scan.ANY: ""}[self]
        return {f"enable_{name}": "off" for name in off.split()}

    def is_done_by(self, node: Plan, contender: Contender) -> bool:
        """hilbert4d fetches rows by a node of its own, unless that is switched off."""
        if self is Scan.ANY:
            return True
        if node_name(node) in (SEARCH, NEAREST):
            return self is (Scan.INDEX_ONLY if node["Index Only"] else Scan.INDEX)
        if self is Scan.INDEX and contender.method == HILBERT.method:
            if contender.settings.get("hilbert4d.enable_search") != "off":
                return False
        return node_name(node) == str(self.value)


@dataclass(frozen=True)
class Index:
    name: str
    build_seconds: float
    size: int


@dataclass(frozen=True)
class Outcome:
    """One run of a query: its time, the index pages that it read, and its one row."""

    seconds: float
    pages: int
    answer: str


def same_answer(first: str, second: str) -> bool:
    """Integers must be equal. Sums of distances may differ by how near-ties were broken."""
    fields = first.split(","), second.split(",")
    return len(fields[0]) == len(fields[1]) and all(
        a == b or "." in a + b and "" not in (a, b) and math.isclose(float(a), float(b),
                                                                     rel_tol=1e-5)
        for a, b in zip(*fields))


def require_same_answers(answers: Mapping[str, str], query: str) -> None:
    first = next(iter(answers.values()))
    if not all(same_answer(first, answer) for answer in answers.values()):
        listed = "; ".join(f"{name} says {answer}" for name, answer in answers.items())
        raise Failure(f"the answers differ: {listed}\nin: {' '.join(query.split())}")


def time_statement(session: Session, statement: str) -> float:
    """Seconds, by the server's clock. FUNCTIONS must have been run in the database."""
    return session.number(f"SELECT time_statement({literal(statement)})")


class Contest:
    """A table and the indexes built on it so far.

    All contenders share the heap. The planner sees one at a time, because the others are marked
    invalid in the catalog, so this is for throwaway databases. Queries must return one row. The
    join node is off wherever an index is measured.
    """

    def __init__(self, session: Session, table: str, rounds: int = 3) -> None:
        self.session = session
        self.table = table
        self.rounds = rounds
        self._indexes: dict[str, Index] = {}
        session.run(FUNCTIONS)

    def build(self, contenders: Sequence[Contender]) -> dict[Contender, Index]:
        """The contenders' indexes. Those not yet there are built, in turns, and timed."""
        names = {definition: f"{self.table}_index{len(self._indexes) + number}"
                 for number, definition in enumerate(dict.fromkeys(
                     each.definition for each in contenders
                     if each.definition not in self._indexes))}
        times: dict[str, list[float]] = {definition: [] for definition in names}
        for _ in range(self.rounds):
            for definition, name in names.items():
                if sum(times[definition]) < BUILD_SECONDS:
                    self.session.run(f"DROP INDEX IF EXISTS {name}")
                    times[definition].append(time_statement(
                        self.session, f"CREATE INDEX {name} ON {self.table} {definition}"))
        for definition, name in names.items():
            self._indexes[definition] = Index(name, statistics.median(times[definition]),
                                              self._size(name))
        return {each: self._indexes[each.definition] for each in contenders}

    def index(self, contender: Contender) -> Index:
        return self.build([contender])[contender]

    def size(self, contender: Contender) -> int:
        """The index's size now, in bytes."""
        return self._size(self.index(contender).name)

    def _size(self, name: str) -> int:
        return int(self.session.value(f"SELECT pg_relation_size('{name}')"))

    def _show_only(self, name: str | None) -> None:
        self.session.run(f"""
            UPDATE pg_index SET indisvalid = NOT indisvalid
            WHERE indrelid = '{self.table}'::regclass
              AND indisvalid <> (indexrelid::regclass::text = {literal(name or '')})""")

    @contextlib.contextmanager
    def using(self, contender: Contender, query: str, scan: Scan = Scan.INDEX) -> Iterator[None]:
        """Inside the block, the query is known to search this contender's index in this way."""
        name = self.index(contender).name
        self._show_only(name)
        with self.session.settings({**no_join_node(self.session), **scan.settings,
                                    **contender.settings}):
            plan = self.session.explain(query)
            if not any(node.get("Index Name") == name and scan.is_done_by(node, contender)
                       and ("Index Cond" in node or "Order By" in node)
                       for node in plan_nodes(plan)):
                found = ", ".join(map(node_name, plan_nodes(plan)))
                raise Failure(f"the plan for {contender.name} lacks {scan.value} on its index: "
                              f"{found}\nin: {' '.join(query.split())}")
            yield

    def _run(self, query: str, index: str) -> Outcome:
        seconds, pages, answer = self.session.row(
            f"SELECT * FROM time_query({literal(query)}, '{index}')")
        return Outcome(float(seconds), int(pages), answer)

    def once(self, contender: Contender, query: str, scan: Scan = Scan.INDEX) -> Outcome:
        with self.using(contender, query, scan):
            return self._run(query, self.index(contender).name)

    def without_index(self, query: str) -> Outcome:
        """The fastest of the rounds, by the join node."""
        self._show_only(None)
        with self.session.settings({"enable_nestloop": "off"}):
            if JOIN not in map(node_name, plan_nodes(self.session.explain(query))):
                raise Failure(f"the plan lacks {JOIN}\nin: {' '.join(query.split())}")
            return min((self._run(query, self.table) for _ in range(self.rounds)),
                       key=lambda outcome: outcome.seconds)

    def analyze(self, contender: Contender, query: str, scan: Scan = Scan.INDEX) -> Plan:
        """The plan, from EXPLAIN ANALYZE."""
        with self.using(contender, query, scan):
            return self.session.explain(query, "ANALYZE")

    def leaves(self, contender: Contender, query: str) -> int:
        """The leaves that a hilbert4d index reads for the query, by its own counter."""
        counts = [node["Leaf Pages Read"] for node in plan_nodes(self.analyze(contender, query))
                  if "Leaf Pages Read" in node]
        if not counts:
            raise Failure(f"EXPLAIN shows no Leaf Pages Read for {contender.name}")
        return int(sum(counts))

    def mapping(self, contender: Contender, query: str) -> str:
        """The mapping of a hilbert4d index that the query searches."""
        with self.using(contender, query):
            return self.session.value(
                f"SELECT mapping FROM hilbert4d_stats('{self.index(contender).name}')")

    def verify(self, contenders: Sequence[Contender], query: str,
               scans: Sequence[Scan] = (Scan.INDEX,)) -> str:
        """Fails unless every contender answers as a sequential scan does. Returns that answer."""
        self._show_only(None)
        with self.session.settings(no_join_node(self.session)):
            require_no_nodes(self.session, query)
            expected = self._run(query, self.table).answer
        require_same_answers({"a sequential scan": expected} | {
            f"{each.name}'s {scan.value}": self.once(each, query, scan).answer
            for each in contenders for scan in scans}, query)
        return expected

    def medians(self, contenders: Sequence[Contender],
                measure: Callable[[Contender], float]) -> dict[Contender, float]:
        """Measures each contender once a round, with a different one first each time."""
        samples: dict[Contender, list[float]] = {each: [] for each in contenders}
        for turn in range(self.rounds):
            first = turn % len(contenders)
            for each in (*contenders[first:], *contenders[:first]):
                samples[each].append(measure(each))
        return {each: statistics.median(values) for each, values in samples.items()}

    def race(self, contenders: Sequence[Contender], query: str, scan: Scan = Scan.INDEX,
             own_queries: Mapping[Contender, str] | None = None) -> dict[Contender, Outcome]:
        """Median times, after a round that warms the cache and compares the answers.

        A contender in `own_queries` runs that instead, and its answer is the caller's to judge.
        """
        own = own_queries or {}
        self.build(contenders)
        first = {each: self.once(each, own.get(each, query), scan) for each in contenders}
        require_same_answers({each.name: outcome.answer for each, outcome in first.items()
                              if each not in own}, query)
        seconds = self.medians(
            contenders, lambda each: self.once(each, own.get(each, query), scan).seconds)
        return {each: Outcome(seconds[each], outcome.pages, outcome.answer)
                for each, outcome in first.items()}
