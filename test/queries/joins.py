"""FROM and WHERE clauses. A new shape is a function, and a line in SOURCES."""

from collections.abc import Callable
from dataclasses import dataclass

from clauses import Builder, Outer, Scan


@dataclass(frozen=True)
class Source:
    """Rows to select from. Those that are equal in all `keys` are equal in everything."""

    sql: str  # FROM, and any WHERE
    keys: tuple[str, ...]  # integers
    scan: Scan | None  # whose columns can be selected


def where(clauses: list[str]) -> str:
    return f" WHERE {' AND '.join(clauses)}" if clauses else ""


def source(sql: str, scan: Scan, *others: Outer) -> Source:
    return Source(sql, (*(f"{other.alias}.id" for other in others), f"{scan.alias}.id"), scan)


def small_side(b: Builder) -> tuple[str, Outer]:
    """A FROM item of a few rows, which may itself be a search."""
    if b.chance(0.15):
        scan = b.scan(b.table(lambda table: table.rows < 500))
        subquery = (f"(SELECT * FROM {scan.item} WHERE {b.condition(scan)} "
                    f"AND {scan.alias}.id % 4 = 0 AND {scan.alias}.id < 60)")
        return scan.through(subquery).item, Outer.of(scan)
    outer = Outer(b.alias("s"))
    return f"{b.pick('sites', 'moved', 'moved', 'zones')} {outer.alias}", outer


def one_table(b: Builder) -> Source:
    scan = b.bare_scan()
    return source(f"FROM {scan.item} WHERE {b.condition(scan)}", scan)


def subquery(b: Builder) -> Source:
    """Conditions inside and outside a subquery, which the planner may pull up."""
    scan = b.bare_scan()
    inner = f"SELECT * FROM {scan.item} WHERE {b.condition(scan)}{b.pick('', '', ' OFFSET 0')}"
    scan = scan.through(f"({inner})")
    return source(f"FROM {scan.item} WHERE {b.pick(b.filter(scan), b.search(scan))}", scan)


def appended(b: Builder) -> Source:
    """A condition that is pushed down into the arms of UNION ALL."""
    table = b.table(lambda table: not table.guards and table.rows < 500)
    arms = " UNION ALL ".join(f"SELECT * FROM {table.name}{b.pick('', ' WHERE layer = 1')}"
                              for _ in range(2))
    scan = b.bare_scan(table, views=False).through(f"({arms})")
    item, outer = small_side(b)
    if b.chance(0.5):
        return source(f"FROM {scan.item} WHERE {b.condition(scan)}", scan)
    return source(f"FROM {item} JOIN {scan.item} ON {b.condition(scan, [outer])}", scan, outer)


def two_tables(b: Builder) -> Source:
    (item, outer), scan = small_side(b), b.scan()
    condition = b.condition(scan, [outer])
    equal = f"{outer.alias}.layer = {scan.alias}.layer"
    sql = b.pick(f"FROM {item} JOIN {scan.item} ON {condition}",
                 f"FROM {scan.item}, {item} WHERE {condition} AND {equal}",
                 f"FROM {item} LEFT JOIN {scan.item} ON {condition}",
                 f"FROM {scan.item} RIGHT JOIN {item} ON {condition} AND {equal}",
                 f"FROM {item} LEFT JOIN {scan.item} ON {condition} "
                 f"WHERE coalesce({scan.alias}.id, 0) % 2 = 0")
    return source(sql, scan, outer)


def preserved_table(b: Builder) -> Source:
    """The indexed table is on a side whose rows an outer join keeps."""
    (item, outer), scan = small_side(b), b.scan()
    scan = scan.through(f"(SELECT * FROM {scan.item} WHERE {b.condition(scan)})")
    return source(f"FROM {scan.item} {b.pick('LEFT', 'FULL')} JOIN {item} ON {outer.alias}.layer = "
                  f"{scan.alias}.layer AND {b.search(scan, [outer])}", scan, outer)


def nested_outer_joins(b: Builder) -> Source:
    """Arguments from nullable sides, in clauses that may be evaluated again above the scan."""
    scan = b.scan()
    moved, site, anchors = (Outer(b.alias(prefix)) for prefix in "msa")
    m, s, a = moved.alias, site.alias, anchors.alias
    pair = (f"(SELECT * FROM sites WHERE id < 5) {s} "
            f"{b.pick('LEFT', 'LEFT', 'FULL')} JOIN moved {m} ON {m}.id = {s}.id")
    condition = b.condition(scan, [moved, site, anchors])
    sql = b.pick(
        f"FROM anchors {a} LEFT JOIN ({pair} CROSS JOIN {scan.item}) ON {condition}",
        f"FROM anchors {a} LEFT JOIN ({pair} CROSS JOIN {scan.item}) ON {condition}",
        f"FROM anchors {a} JOIN ({pair}) ON {a}.id > {s}.id LEFT JOIN {scan.item} ON {condition}",
        f"FROM {pair} LEFT JOIN (anchors {a} JOIN {scan.item} ON {a}.layer = {scan.alias}.layer) "
        f"ON {condition}")
    return source(sql, scan, anchors, site, moved)


def placeholder(b: Builder) -> Source:
    """A subquery's column must become NULL above an outer join, though it is no plain column."""
    (item, outer), scan = small_side(b), b.scan()
    value = b.pick("1", f"coalesce({scan.alias}.layer, 7)", f"({b.search(scan)})::int4")
    scan = scan.through(f"(SELECT *, {value} AS mark FROM {scan.item})")
    keys = f"{outer.alias}.id", f"{scan.alias}.id", f"{scan.alias}.mark"
    return Source(f"FROM {item} LEFT JOIN {scan.item} ON {b.condition(scan, [outer])}", keys, scan)


def three_tables(b: Builder) -> Source:
    """One search gives the arguments of the next."""
    first, second = (b.scan(b.table(lambda table: table.rows < 400)) for _ in range(2))
    site = Outer(b.alias("s"))
    return source(
        f"FROM moved {site.alias} {b.pick('JOIN', 'LEFT JOIN')} {first.item} "
        f"ON {b.condition(first, [site])} AND {first.alias}.id % 30 = 0 "
        f"{b.pick('JOIN', 'LEFT JOIN')} {second.item} ON {b.condition(second, [Outer.of(first)])}",
        second, site, Outer.of(first))


def semi_join(b: Builder) -> Source:
    """Semi-joins, anti-joins and subplans that search the indexed table."""
    (item, outer), scan = small_side(b), b.bare_scan()
    rows = f"FROM {scan.item} WHERE {b.condition(scan, [outer])}"
    o, t = outer.alias, scan.alias
    test = b.pick(f"EXISTS (SELECT {rows})", f"NOT EXISTS (SELECT {rows})",
                  f"({o}.id = 2 OR EXISTS (SELECT {rows}))",
                  f"{o}.layer {b.pick('IN', 'NOT IN')} (SELECT {t}.layer {rows})",
                  f"(SELECT count(*) {rows}) % 2 = {o}.id % 2")
    return Source(f"FROM {item} WHERE {test}", (f"{o}.id",), None)


def filtered_by_semi_join(b: Builder) -> Source:
    (item, outer), scan = small_side(b), b.scan()
    test = f"EXISTS (SELECT FROM {item} WHERE {b.search(scan, [outer])})"
    clauses = b.pick([test], [*b.restrictions(scan, 0.8), test], [b.condition(scan), test],
                     [b.condition(scan), f"NOT {test}"])
    return source(f"FROM {scan.item}{where(clauses)}", scan)


def lateral(b: Builder) -> Source:
    (item, outer), scan = small_side(b), b.bare_scan()
    rest = b.pick("", " OFFSET 0", f" ORDER BY {scan.alias}.id LIMIT {b.limit()}")
    scan = scan.through(
        f"LATERAL (SELECT * FROM {scan.item} WHERE {b.condition(scan, [outer])}{rest})")
    return source(f"FROM {item} {b.pick('JOIN', 'LEFT JOIN')} {scan.item} ON true", scan, outer)


def lateral_nearest(b: Builder) -> Source:
    (item, outer), scan = small_side(b), b.bare_scan()
    clauses = ([b.condition(scan, b.pick([outer], []))] if b.chance(0.3)
               else b.restrictions(scan, 0.4))
    if b.chance(0.2):
        clauses.append(f"{scan.alias}.id <> {outer.alias}.id")
    if b.chance(0.25):
        rows = f"SELECT * FROM {scan.item}{where(clauses[:b.pick(0, 1) + bool(scan.guard)])}"
        scan = scan.through(f"({rows} OFFSET 0)")
    distance = b.distance(scan, [outer])
    rest = b.pick(f", {scan.alias}.id LIMIT {b.limit()}", f", {scan.alias}.id LIMIT {b.limit()}",
                  f" FETCH FIRST {b.limit()} ROWS WITH TIES")
    scan = scan.through(
        f"LATERAL (SELECT * FROM {scan.item}{where(clauses)} ORDER BY {distance}{rest})")
    return source(f"FROM {item} {b.pick('JOIN', 'LEFT JOIN')} {scan.item} ON true", scan, outer)


def partitionwise(b: Builder) -> Source:
    scan, zone = b.scan(b.table(lambda table: table.layout == "partitioned")), Outer(b.alias("z"))
    return source(f"FROM zones {zone.alias} {b.pick('JOIN', 'JOIN', 'LEFT JOIN')} {scan.item} ON "
                  f"{zone.alias}.layer = {scan.alias}.layer AND {b.condition(scan, [zone])}",
                  scan, zone)


def joined(b: Builder, left: str, right: str, condition: str, scan: Scan, outer: Outer) -> Source:
    """Any type of join. `scan` is the left side."""
    kind = b.pick("JOIN", "JOIN", "LEFT JOIN", "RIGHT JOIN", "EXISTS", "NOT EXISTS")
    if "EXISTS" in kind:
        return source(f"FROM {left} WHERE {kind} (SELECT FROM {right} WHERE {condition})", scan)
    return source(f"FROM {left} {kind} {right} ON {condition}", scan, outer)


def computed_side(b: Builder, scan: Scan, modulus: int) -> Scan:
    """Some rows of a table, with no index to search them by."""
    rows = f"SELECT * FROM {scan.item} WHERE {scan.alias}.id % {modulus} < 2"
    return scan.through(f"({rows}{b.pick('', ' OFFSET 0', ' OFFSET 0')})")


def two_large_sides(b: Builder) -> Source:
    """Enough rows for a tree to spill. A padded row is wider than a leaf should hold."""
    first = computed_side(b, b.scan(), b.pick(2, 3, 7))
    second = computed_side(b, b.scan(b.table(lambda table: table.rows < 500)), 23)
    keys = [f"{second.alias}.id", f"{first.alias}.id"]
    if b.chance(0.4):
        width = b.pick("300", "(id % 7) * 900")
        first = first.through(f"(SELECT *, repeat('x', {width}) AS pad FROM {first.item} OFFSET 0)")
        keys.append(f"length({first.alias}.pad)")
    clauses = [b.search(first, [Outer.of(second)])]
    if b.chance(0.3):
        clauses.append(b.pick("{0}.layer = {1}.layer", "{0}.id % 3 = {1}.layer::int8",
                              "{0}.id < {1}.id").format(first.alias, second.alias))
    found = joined(b, first.item, second.item, " AND ".join(clauses), first, Outer.of(second))
    return Source(found.sql, (*found.keys, *keys[2:]), first)


def guarded_expression(b: Builder) -> Source:
    """An operand that raises an error for some rows, which an earlier clause keeps away."""
    scan, outer = b.scan(), Outer(b.alias("s"))
    column, t, s = b.column(scan), scan.alias, outer.alias
    operand = f"(CASE WHEN 1 / ({t}.id % 5) + 0 * {t}.id >= 0 THEN {column.of(t)} END)"
    # PostgreSQL's own hash and merge joins evaluate the operands of an equality for every row.
    conditions = [each for group in column.data_type.conditions for each in group
                  if " = " not in each]
    search = b.fill(b.pick(*conditions or ["{c} IS NULL"]), scan, operand, [outer])
    if b.chance(0.4):
        return source(f"FROM {scan.item} LEFT JOIN moved {s} ON {t}.id % 5 <> 0 AND {search}",
                      scan, outer)
    return joined(b, scan.item, f"(SELECT * FROM moved WHERE id % 5 <> 0 OFFSET 0) {s}",
                  f"{t}.id % 5 = {s}.id % 5 AND {search}", scan, outer)


def rescanned_join(b: Builder) -> Source:
    """A join that is run for each outer row, on which either side, or a clause, depends."""
    scan, site, anchor = b.scan(), Outer(b.alias("s")), Outer(b.alias("a"))
    t, s, a = scan.alias, site.alias, anchor.alias
    left = scan.through(
        f"(SELECT * FROM {scan.item}{b.pick('', f' WHERE {t}.id % 3 <> {a}.id % 3')} OFFSET 0)")
    right = f"(SELECT * FROM moved{b.pick('', f' WHERE id > {a}.id')} OFFSET 0) {s}"
    condition = b.search(scan, [site]) + b.pick("", f" AND {t}.id + {a}.id > {s}.id",
                                                f" AND {t}.id % ({a}.id + 1) = {s}.layer")
    inner = joined(b, left.item, right, condition, left, site)
    scan = scan.through(f"LATERAL (SELECT {t}.* {inner.sql} OFFSET 0)")
    return Source(f"FROM anchors {a}, {scan.item}", (f"{a}.id", f"{t}.id"), scan)


SOURCES: dict[Callable[[Builder], Source], int] = {
    one_table: 26, subquery: 4, appended: 3, two_tables: 14, preserved_table: 3,
    nested_outer_joins: 8, placeholder: 4, three_tables: 2, semi_join: 7, filtered_by_semi_join: 5,
    lateral: 5, lateral_nearest: 7, partitionwise: 7, two_large_sides: 6, guarded_expression: 3,
    rescanned_join: 2,
}
