"""What is run in one transaction. A new kind is a function, and a line in KINDS."""

import random
from collections.abc import Callable
from dataclasses import dataclass

from clauses import Builder, Outer, Scan
from data_types import ARGUMENTS
from harness.psql import literal
from joins import small_side, where
from planner_settings import draw_settings
from schema import CLERK, OUTSIDER, READER, SITES
from selects import Command, any_select


@dataclass(frozen=True)
class Query:
    number: int
    kind: str
    settings: dict[str, str]
    commands: list[Command]


def select(b: Builder) -> list[Command]:
    return [any_select(b)]


def prepared(b: Builder) -> list[Command]:
    """One plan, run twice with different parameters."""
    kinds: list[str] = []
    b.parameters = kinds
    query = any_select(b)
    b.parameters = None

    def listed(items: list[str]) -> str:
        return f" ({', '.join(items)})" if items else ""

    return [Command(f"PREPARE q{listed([ARGUMENTS[kind].type for kind in kinds])} AS {query.sql}"),
            *(Command(f"EXECUTE q{listed([b.constant(kind) for kind in kinds])}", query.ordered)
              for _ in range(2))]


def row_security(b: Builder) -> list[Command]:
    b.role, b.favoured = CLERK, lambda table: table.policy
    kind = b.weighted({select: 10, prepared: 2, row_lock: 1, delete: 1, update: 1})
    return [Command(f"SET LOCAL ROLE {CLERK}"), *kind(b)]


def privileges(b: Builder) -> list[Command]:
    """A role that lacks EXECUTE on some functions runs a plan, which another role may have made."""
    scan = b.bare_scan(b.table(lambda table: not table.policy), views=False)
    closest = f"FROM {scan.item}{where(b.restrictions(scan))} ORDER BY {b.distance(scan)}"
    query = b.pick(f"SELECT count(*) FROM {scan.item} WHERE {b.condition(scan)}",
                   f"SELECT {scan.alias}.id FROM {scan.item} WHERE {b.condition(scan)}",
                   f"SELECT {scan.alias}.id {closest}, 1 LIMIT 3")
    return [Command(f"PREPARE q AS {query}"), *[Command("EXECUTE q")] * b.pick(0, 1, 1),
            Command(f"SET LOCAL ROLE {b.pick(READER, OUTSIDER)}"), Command("EXECUTE q")]


def unguarded(b: Builder) -> list[Command]:
    """A sequential scan raises an error, which the index may omit but must not replace."""
    table = b.table(lambda table: table.name in ("mixed_srids", "extremes"))
    scan = Scan(table, "t", f"{table.name} t")
    return [Command(f"SELECT count(*) FROM {scan.item} WHERE {b.search(scan)}")]


def row_lock(b: Builder) -> list[Command]:
    scan, site = b.bare_scan(), Outer(b.alias("s"))
    t, columns = scan.alias, ", ".join(b.targets(scan))
    lock = (f"FOR {b.pick('UPDATE', 'UPDATE', 'SHARE', 'NO KEY UPDATE', 'KEY SHARE')}"
            f"{b.pick('', f' OF {t}')}{b.pick('', '', ' SKIP LOCKED', ' NOWAIT')}")
    return [b.pick(
        Command(f"SELECT {columns} FROM {scan.item} WHERE {b.condition(scan)} {lock}"),
        Command(f"SELECT {columns} FROM moved {site.alias} JOIN {scan.item} "
                f"ON {b.condition(scan, [site])} {lock}"),
        Command(f"SELECT {columns} FROM {scan.item}{where(b.restrictions(scan))} "
                f"ORDER BY {b.distance(scan)}, {t}.id LIMIT {b.limit()} {lock}", True),
        Command(f"SELECT {b.distance(scan)} FROM {scan.item}{where(b.restrictions(scan))} "
                f"ORDER BY 1 LIMIT {b.limit()} {lock}", True))]


def fetches(b: Builder, query: Command) -> list[Command]:
    """Without an order, only a pass over all the rows has one right answer."""
    if query.ordered:
        moves = [b.pick("NEXT", "PRIOR", "FORWARD 3", "BACKWARD 2", "LAST", "FIRST", "ABSOLUTE 2",
                        "RELATIVE 0", "ALL", "BACKWARD ALL") for _ in range(4)]
        return [Command(f"FETCH {move} FROM c", True) for move in ("FORWARD 2", *moves)]
    return [Command(sql) for sql in b.pick(
        ("FETCH ALL FROM c", "FETCH BACKWARD ALL FROM c"),
        ("MOVE 3 IN c", "MOVE BACKWARD 2 IN c", "MOVE ABSOLUTE 0 IN c", "FETCH ALL FROM c"))]


def scroll_cursor(b: Builder) -> list[Command]:
    query = any_select(b)
    return [Command(f"DECLARE c SCROLL CURSOR FOR {query.sql}"), *fetches(b, query),
            Command("CLOSE c")]


def held_cursor(b: Builder) -> list[Command]:
    query = any_select(b)
    return [Command(f"DECLARE c SCROLL CURSOR WITH HOLD FOR {query.sql}"),
            Command(f"MOVE {b.pick(0, 1, 2)} IN c"), Command("COMMIT AND CHAIN"),
            *([] if query.ordered else [Command("MOVE ABSOLUTE 0 IN c")]), *fetches(b, query)]


def current_of(b: Builder) -> list[Command]:
    """The cursor's rows that were HOT-updated are changed one by one, in whatever order."""
    covering = b.table(lambda table: any("INCLUDE (id" in index for index in table.indexes))
    scan = b.bare_scan(b.pick(covering, None), views=False)
    name, rest = scan.table.name, b.pick("", "", "", " FOR UPDATE")
    # Without a lock, PostgreSQL refuses a partition that the cursor has pruned. And its own
    # index-only scan, which even GiST gets for these tables, loses a row that was HOT-updated.
    if scan.table.layout != "plain" or name in ("bookings", "hosts"):
        rest = " FOR UPDATE"
    if rest and b.chance(0.5):
        rest = f" ORDER BY {b.distance(scan)}, 1 LIMIT 10{rest}"
    change = b.pick(f"DELETE FROM {name}", f"UPDATE {name} SET version = 3")
    return [Command(f"DECLARE c CURSOR FOR SELECT {scan.alias}.id FROM {scan.item} "
                    f"WHERE {b.condition(scan)}{rest}"),
            Command("SELECT * FROM at_each_row('c', "
                    f"{literal(f'{change} WHERE CURRENT OF c RETURNING id')})"),
            Command("CLOSE c")]


def afterwards(b: Builder, scan: Scan) -> list[Command]:
    """The state of a table that has been changed, read whole and through its index."""
    again = b.bare_scan(scan.table, views=False)
    state = f"SELECT count(*), sum(id), sum(id * version), sum(id * layer) FROM {again.item}"
    return [Command(state), Command(f"{state} WHERE {b.condition(again)}")]


def changed_rows(b: Builder, scan: Scan, keyword: str) -> str:
    if b.chance(0.6):
        return f"WHERE {b.condition(scan)} RETURNING {scan.alias}.id, {scan.alias}.version"
    item, outer = small_side(b)
    return f"{keyword} {item} WHERE {b.condition(scan, [outer])} RETURNING {scan.alias}.id"


def update(b: Builder) -> list[Command]:
    scan = b.bare_scan()
    table, changes = scan.table, [f"version = {scan.alias}.version + 1"]
    if table.stored and not scan.hides_rows:
        # The new version may lie ahead of the scan, which must not find it.
        column = b.pick(*table.stored).name
        changes.append(f"{changes[0]}, {column} = "
                       f"(SELECT {column} FROM {table.name} WHERE id = {3 * b.rng.randint(1, 20)})")
    if table.layout == "partitioned" and not b.role and b.chance(0.3):
        return [Command(f"UPDATE {scan.item} SET layer = ({scan.alias}.layer + 1) % 3 "
                        f"WHERE {b.condition(scan)} RETURNING id"), *afterwards(b, scan)]
    return [Command(f"UPDATE {scan.item} SET {b.pick(*changes)} {changed_rows(b, scan, 'FROM')}"),
            *afterwards(b, scan)]


def delete(b: Builder) -> list[Command]:
    scan = b.bare_scan()
    command = f"DELETE FROM {scan.item} {changed_rows(b, scan, 'USING')}"
    return [Command(b.pick(command, f"WITH gone AS ({command}) SELECT count(*) FROM gone")),
            *afterwards(b, scan)]


def insert(b: Builder) -> list[Command]:
    """The scan reads the index that its own rows go into."""
    scan = b.bare_scan()
    rest = b.pick("", f" ORDER BY {b.distance(scan)}, {scan.alias}.id LIMIT {b.limit()}")
    return [Command(f"INSERT INTO {scan.table.name} SELECT * FROM {scan.item} "
                    f"WHERE {b.condition(scan)}{rest} RETURNING id"), *afterwards(b, scan)]


def merge(b: Builder) -> list[Command]:
    """The ids pair each row with one site at most, as MERGE demands, but allow no hash join."""
    scan, site = b.bare_scan(views=False), Outer(b.alias("s"))
    t, s = scan.alias, site.alias
    matched = b.pick("DELETE", f"UPDATE SET version = {s}.id + 2")
    unmatched = b.pick("", f" WHEN NOT MATCHED THEN INSERT (id, layer) VALUES (-{s}.id, 0)")
    return [Command(f"MERGE INTO {scan.item} USING sites {s} ON {b.condition(scan, [site])} "
                    f"AND abs({t}.id % {SITES} + 1 - {s}.id) < 1 "
                    f"WHEN MATCHED THEN {matched}{unmatched}"), *afterwards(b, scan)]


KINDS: dict[Callable[[Builder], list[Command]], int] = {
    select: 112, prepared: 16, row_security: 18, privileges: 7, unguarded: 2, row_lock: 8,
    scroll_cursor: 7, held_cursor: 3, current_of: 6, update: 5, delete: 4, insert: 3, merge: 3,
}


def draw_query(seed: int, number: int) -> Query:
    """Depends on nothing but its arguments."""
    b = Builder(random.Random(f"query {seed} {number}"))
    kind = b.weighted(KINDS)
    settings = draw_settings(b)
    if kind is merge:
        # PostgreSQL prints malformed JSON for the row counts of a MERGE into several tables.
        settings.pop("auto_explain.log_analyze", None)
    return Query(number, kind.__name__, settings, kind(b))
