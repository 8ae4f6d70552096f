"""The parts of a statement: scans, arguments, conditions, orders and target lists."""

import random
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from data_types import ARGUMENTS
from schema import CLERK, SITES
from tables import TABLES, Column, Table

T = TypeVar("T")
PLACEHOLDER = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Scan:
    """An indexed table in a FROM clause."""

    table: Table
    alias: str
    item: str  # as FROM has it
    guard: str = ""  # must come before any condition
    hides_rows: bool = False  # by a policy or a barrier
    is_table: bool = True  # and so has system columns

    def through(self, subquery: str) -> "Scan":
        """The same columns, from a subquery that has applied the guard."""
        return replace(self, item=f"{subquery} {self.alias}", guard="", is_table=False)


@dataclass(frozen=True)
class Outer:
    """A relation that arguments can come from. It has id, layer, x and y."""

    alias: str
    columns: dict[str, str] = field(default_factory=lambda: {name: name for name in ARGUMENTS})

    @staticmethod
    def of(scan: Scan) -> "Outer":
        has_geometry = scan.table.columns[0].name == "g"
        return Outer(scan.alias, {"shape": "g", "origin": "g"} if has_geometry else {})


class Builder:
    """The state of one statement while it is drawn."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.role = ""
        self.favoured: Callable[[Table], object] = bool  # tables to prefer
        self.parameters: list[str] | None = None  # the kind of each, in a prepared statement
        self._aliases = 0

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def pick(self, *choices: T) -> T:
        return self.rng.choice(choices)

    def weighted(self, weights: dict[T, int]) -> T:
        return self.rng.choices(list(weights), list(weights.values()))[0]

    def alias(self, prefix: str) -> str:
        self._aliases += 1
        return f"{prefix}{self._aliases}"

    def table(self, wanted: Callable[[Table], object] = bool) -> Table:
        tables = [table for table in TABLES if wanted(table)]
        tables = [table for table in tables if self.favoured(table)] or tables
        return self.rng.choices(tables, [table.weight for table in tables])[0]

    def bare_scan(self, table: Table | None = None, views: bool = True) -> Scan:
        """A table or its barrier view. Its conditions must go where they restrict the scan."""
        table, alias = table or self.table(), self.alias("t")
        if views and self.chance(0.08):
            return Scan(table, alias, f"{table.name}_barrier {alias}", "", True, False)
        hides_rows = self.role == CLERK and table.policy
        guard = self.pick(*table.guards) if table.guards and not hides_rows else ""
        return Scan(table, alias, f"{table.name} {alias}", guard.format(t=alias), hides_rows)

    def scan(self, table: Table | None = None) -> Scan:
        """A scan that carries its guard, so that no join order can put a condition ahead of it."""
        scan = self.bare_scan(table)
        if scan.guard:
            return scan.through(f"(SELECT * FROM {scan.item} WHERE {scan.guard})")
        return scan

    def column(self, scan: Scan) -> Column:
        columns = scan.table.columns
        return columns[0] if self.chance(0.4) else self.pick(*columns)

    def constant(self, kind: str, **position: str) -> str:
        """A value, at a random place but for the coordinates that are given."""
        if self.chance(0.012):
            return f"NULL::{ARGUMENTS[kind].type}"
        drawn = {"x": self.rng.randrange(66) / 4, "y": self.rng.randrange(66) / 4,
                 "s": self.pick(1, 2, 3, 4, 4, 5, 6, 8)}
        return self.pick(*ARGUMENTS[kind].templates).format_map(
            {name: f"{value}::float8" for name, value in drawn.items()} | position)

    def parameter(self, kind: str) -> str:
        """A parameter if the statement is prepared, or else a constant."""
        if self.parameters is None:
            return self.constant(kind)
        self.parameters.append(kind)
        return f"${len(self.parameters)}"

    def argument(self, kind: str, outers: Sequence[Outer] = ()) -> str:
        if outers and not (kind in ("radius", "metres") and self.chance(0.3)):
            return self._outer_argument(kind, outers)
        if self.chance(0.85):
            return self.parameter(kind)
        return self.pick(f"(SELECT {self.constant(kind)})",
                         f"(SELECT {kind} FROM sites WHERE id = {self.rng.randint(1, SITES)})")

    def _outer_argument(self, kind: str, outers: Sequence[Outer]) -> str:
        outer = self.pick(*outers)
        stored = [f"{each.alias}.{each.columns[kind]}" for each in outers if kind in each.columns]
        if not stored or self.chance(0.07):
            return self.constant(kind, x=f"{outer.alias}.x", y=f"{outer.alias}.y")
        if len(stored) > 1 and self.chance(0.7):
            return f"coalesce({', '.join(stored)})"
        if self.chance(0.04):
            return self.pick(f"(SELECT {stored[0]})", f"(SELECT {stored[-1]})",
                             f"(SELECT {kind} FROM moved WHERE id = {outer.alias}.id)")
        return self.pick(*stored)

    def fill(self, template: str, scan: Scan, column: str, outers: Sequence[Outer]) -> str:
        own = {"c": column, "t": scan.alias}
        return PLACEHOLDER.sub(lambda name: own.get(name[1]) or self.argument(name[1], outers),
                               template)

    def search(self, scan: Scan, outers: Sequence[Outer] = ()) -> str:
        """One condition that an index could serve."""
        column = self.column(scan)
        if not outers and self.chance(0.04):
            return f"{column.of(scan.alias)} IS {self.pick('NULL', 'NULL', 'NOT NULL')}"
        template = self.pick(*self.pick(*column.data_type.conditions))
        if self.chance(0.05):
            # Neither of these may become a search key.
            template = template.replace("{radius}", self.pick(
                f"({scan.alias}.x / 8)", "({radius} + 0 * random())"))
        return self.fill(template, scan, column.of(scan.alias), outers)

    def filter(self, scan: Scan) -> str:
        """A condition on the columns that all tables have."""
        return self.pick("{t}.id % 3 <> 1", "{t}.id < 200", "{t}.layer = 1", "{t}.layer IN (0, 2)",
                         "{t}.version = 1", "{t}.layer = (SELECT 1)", "{t}.x < {t}.y + 5",
                         "{t}.id NOT IN (SELECT id FROM moved)").format(t=scan.alias)

    def restrictions(self, scan: Scan, filtered: float = 0.2) -> list[str]:
        """The guard, and filters. One of these raises an error if it sees a hidden row."""
        clauses = [scan.guard] if scan.guard else []
        if scan.hides_rows and self.chance(0.8):
            clauses.append(self.pick("leak({t}.secret)", "{t}.secret::int4 > 0")
                           .format(t=scan.alias))
        if scan.table.predicate and self.chance(0.6):
            clauses.append(scan.table.predicate.format(t=scan.alias))
        if self.chance(filtered):
            clauses.append(self.filter(scan))
        return clauses

    def condition(self, scan: Scan, outers: Sequence[Outer] = ()) -> str:
        """All that a WHERE or ON clause asks of a scan."""
        search = self.search(scan, outers)
        form = self.weighted({"one": 70, "and": 10, "or": 10, "not": 1, "division": 9,
                              "optional": 6})
        if form == "and":
            search += f" AND {self.search(scan, self.pick(outers, ()))}"
        elif form == "or":
            search = f"({search} OR {self.search(scan, outers)})"
        elif form == "optional":
            unless = self.pick(f"{self.argument('radius', outers)} IS NULL",
                               self.argument("truth", outers))
            if not outers and self.parameters is None:
                unless = f"(SELECT {unless})"  # or else the planner would remove one arm
            search = self.pick(f"({unless} OR {search})", f"({search} OR {unless})",
                               f"({unless} OR {self.filter(scan)} AND {search})")
        elif form == "not":
            search += f" AND NOT ({self.search(scan)})"
        elif form == "division":
            # The division costs more than its guard and needs the same relations, so it runs later.
            search += f" AND 1 / ({search})::int4 > 0"
        return " AND ".join([*self.restrictions(scan), search])

    def distance(self, scan: Scan, outers: Sequence[Outer] = ()) -> str:
        column = self.column(scan)
        if not column.data_type.distances:
            column = next(each for each in scan.table.columns if each.data_type.distances)
        template = self.pick(*column.data_type.distances)
        return self.fill(template, scan, column.of(scan.alias), outers)

    def scalar(self, scan: Scan) -> str:
        """An indexed column that sorts, if there is one."""
        columns = [column.of(scan.alias) for column in scan.table.columns if column.sorts]
        return self.pick(*columns or [f"{scan.alias}.x"])

    def limit(self) -> int:
        return self.pick(1, 1, 2, 3, 5, 10, 30)

    def targets(self, scan: Scan) -> list[str]:
        """Some values of a row. Which of them are asked for decides if the table must be read."""
        t, column = scan.alias, self.column(scan).of(scan.alias)
        choices = [["1"], [f"{t}.id"], [f"{t}.id"], [f"{t}.layer"], [f"{t}.id", f"{t}.version"],
                   [f"md5(({column})::text)"], [f"{t}.id", f"({column}) IS NULL"],
                   [f"md5({t}::text)"], [f"{t}.id", f"{t}.x"]]
        if scan.is_table:
            # The copies differ in their rows' places, so a ctid is compared by what it leads to.
            choices.append(self.pick(
                [f"{t}.tableoid::regclass::text", f"{t}.id"], [f"{t}.tableoid::regclass::text"],
                [f"(SELECT id FROM {scan.table.name} "
                 f"WHERE ctid = {t}.ctid AND tableoid = {t}.tableoid)"]))
        return self.pick(*choices)
