"""Building an index by Hilbert-Pack, and counting the pages that windows read in it."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass

from harness.nodes import sequential_rows
from harness.project import Failure
from harness.psql import Session, plan_nodes
from subjects import Subject, make_windows

WINDOWS = 1000
CHECKED_WINDOWS = 3  # of the widest, against a sequential scan

SETTINGS = """
    SET jit = off; SET enable_bitmapscan = off; SET enable_memoize = off;
    SET max_parallel_workers_per_gather = 0; SET max_parallel_maintenance_workers = 0;
    SET maintenance_work_mem = '1GB'; SET hilbert4d.curve_pruning = off"""

# Each order's name in Haverkort and van Walderveen's paper, and its index options.
ORDERS = {
    **{f"H4{mapping}{name}": f"mapping = h4{mapping}, curve = {curve}"
       for mapping in ("cd", "xy")
       for name, curve in (("New", "haverkort"), ("ANR", "alber_rotated"), ("AN", "alber"),
                           ("M", "moore"))},
    "H2": "mapping = h2", "Z2": "mapping = z2", "lowx": "mapping = lowx"}


@dataclass(frozen=True)
class Reads:
    """Means over the windows of one size. `formula` is Kamel and Faloutsos's estimate of pages."""

    leaves: float
    pages: float
    rows: float
    formula: float


def formula(pages: float, area: float, width: float, height: float, side: float) -> float:
    """Equation 5 of On Packing R-trees, from sums over all pages, for a square window."""
    return area + side * (width + height) + pages * side * side


class Trial:
    """A loaded subject and its windows."""

    def __init__(self, session: Session, table: str, sides: tuple[float, ...]) -> None:
        self.session, self.table, self.sides = session, table, sides
        self._check = self._query(f"side = {max(sides)!r} AND n <= {CHECKED_WINDOWS}")
        self._expected = sequential_rows(session, self._check)
        self._rows: dict[float, float] = {}
        session.run("SET enable_seqscan = off")

    def _query(self, windows: str) -> str:
        return (f"SELECT count(*) FROM {self.table}_windows, "
                f"LATERAL (SELECT FROM {self.table} WHERE b && w OFFSET 0) AS hits WHERE {windows}")

    @contextlib.contextmanager
    def index(self, order: str, capacity: int | None) -> Iterator[str]:
        """Inside the block the table has this one index, whose name is given.

        Without a capacity, it is packed as a default index is.
        """
        name = f"{self.table}_index"
        packing = (f", packing = full, fillfactor = 100, node_capacity = {capacity}" if capacity
                   else "")
        self.session.run(f"CREATE INDEX {name} ON {self.table} USING hilbert4d (b) "
                         f"WITH ({ORDERS[order]}{packing})")
        if self.session.rows(self._check) != self._expected:
            raise Failure(f"{order} and a sequential scan disagree on {self.table}")
        yield name
        self.session.run(f"DROP INDEX {name}")

    def measure(self, order: str, capacity: int | None) -> list[Reads]:
        """The reads for each size of window, by the index's own counters."""
        with self.index(order, capacity) as index:
            sums = [float(value) for value in self.session.row(f"""
                SELECT leaf_pages + inner_pages, total_area, total_width, total_height
                FROM hilbert4d_stats('{index}')""")]
            return [self._count(order, side, formula(sums[0], sums[1], sums[2], sums[3], side))
                    for side in self.sides]

    def _count(self, order: str, side: float, estimate: float) -> Reads:
        plan = self.session.explain(self._query(f"side = {side!r}"), "ANALYZE, TIMING OFF")
        counters = [node for node in plan_nodes(plan) if "Leaf Pages Read" in node]
        if len(counters) != 1:
            raise Failure(f"the plan for {order} on {self.table} has no hilbert4d scan")
        rows = plan["Plans"][0]["Actual Rows"] / WINDOWS
        if rows != self._rows.setdefault(side, rows):
            raise Failure(f"{order} finds other rows in {self.table} than the first order did")
        leaves, inner = counters[0]["Leaf Pages Read"], counters[0]["Inner Pages Read"]
        return Reads(leaves / WINDOWS, (leaves + inner) / WINDOWS, rows, estimate)


@contextlib.contextmanager
def trial(subject: Subject, sides: tuple[float, ...]) -> Iterator[Trial]:
    """Loads a subject over a connection of its own, so that trials can run side by side."""
    table = re.sub(r"\W+", "_", subject.title.lower())
    with Session() as session:
        session.run(SETTINGS)
        subject.load(session, table)
        make_windows(session, table, sides, WINDOWS)
        yield Trial(session, table, sides)
        session.run(f"DROP TABLE {table}, {table}_windows")
    print(f"Measured {subject.title}", flush=True)
