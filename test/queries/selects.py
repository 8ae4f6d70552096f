"""Whole SELECTs, each with one right answer. A new shape is a function, and a line in SELECTS."""

from collections.abc import Callable
from dataclasses import dataclass

from clauses import Builder, Outer
from joins import SOURCES, Source, nested_outer_joins, partitionwise, small_side, two_tables, where
from tables import POINT


@dataclass(frozen=True)
class Command:
    sql: str
    ordered: bool = False  # its rows have only one right order


def any_source(b: Builder) -> Source:
    return b.weighted(SOURCES)(b)


def targets(b: Builder, source: Source) -> str:
    return ", ".join([*source.keys[:-1], *b.targets(source.scan)] if source.scan else source.keys)


def rows(b: Builder) -> Command:
    source = any_source(b)
    return Command(f"SELECT {targets(b, source)} {source.sql}")


def count(b: Builder) -> Command:
    """Needs no column of the indexed table, if another relation has one to give."""
    source = any_source(b)
    counted = b.pick("*", "*", *source.keys[:-1])
    return Command(f"SELECT count({counted}) {source.sql}")


def count_of_points(b: Builder) -> Command:
    """The index alone can settle a typed point, so a plan is most tempted to skip the table."""
    b.favoured = lambda table: table.columns == (POINT,) and table.vacuumed
    source = b.pick(nested_outer_joins, nested_outer_joins, partitionwise, two_tables)(b)
    return Command(f"SELECT count({b.pick('*', *source.keys[:-1])}) {source.sql}")


def grouped(b: Builder) -> Command:
    source = any_source(b)
    key = b.pick(source.keys[0], f"{source.scan.alias}.layer" if source.scan else source.keys[-1])
    value = b.pick("count(*)", "count(*)", f"sum({source.keys[-1]})",
                   f"count(DISTINCT {source.keys[-1]})")
    grouping = b.pick(key, key, f"ROLLUP ({key})", f"{key} HAVING count(*) > 1")
    return Command(f"SELECT {key}, {value} {source.sql} GROUP BY {grouping}")


def extremes(b: Builder) -> Command:
    """The planner can turn min and max into ordered scans."""
    source = any_source(b)
    value = b.distance(source.scan) if source.scan and b.chance(0.6) else source.keys[-1]
    return Command(f"SELECT min({value}){b.pick('', '', f', max({value})')} {source.sql}")


def distinct(b: Builder) -> Command:
    source = any_source(b)
    if not source.scan or b.chance(0.5):
        return Command(f"SELECT DISTINCT {targets(b, source)} {source.sql}")
    first, last = source.keys[0], source.keys[-1]
    return Command(f"SELECT DISTINCT ON ({first}) {first}, {last} {source.sql} "
                   f"ORDER BY {first}, {b.distance(source.scan)}, {last}", True)


def windowed(b: Builder) -> Command:
    source = any_source(b)
    order = b.distance(source.scan) if source.scan and b.chance(0.7) else source.keys[-1]
    window = b.pick("", "", f"PARTITION BY {source.keys[0]} ") + f"ORDER BY {order}"
    ranked = (f"SELECT {source.keys[-1]}, {b.pick('rank()', 'dense_rank()', 'count(*)')} "
              f"OVER ({window}) AS place {source.sql}")
    return Command(b.pick(ranked, f"SELECT * FROM ({ranked}) ranked WHERE place <= {b.limit()}"))


def first_page(b: Builder) -> Command:
    source = any_source(b)
    order = [b.distance(source.scan)] if source.scan and b.chance(0.7) else []
    return Command(f"SELECT {targets(b, source)} {source.sql} "
                   f"ORDER BY {', '.join([*order, *source.keys])} LIMIT {b.limit()}", True)


def nearest(b: Builder) -> Command:
    """Rows that tie are told apart by id, or all returned, or show nothing but their distance."""
    scan = b.bare_scan()
    clauses = [b.condition(scan)] if b.chance(0.3) else b.restrictions(scan, 0.4)
    body = f"FROM {scan.item}{where(clauses)}"
    distances = [b.distance(scan) for _ in range(b.pick(1, 1, 1, 1, 1, 2))]
    order, columns = ", ".join(distances), ", ".join(b.targets(scan))
    limit = f"LIMIT {b.limit()}{b.pick('', '', '', ' OFFSET 4')}"
    direction = b.pick(*[""] * 12, " DESC", " NULLS FIRST")
    places = ", ".join(str(i + 1) for i in range(len(distances)))
    return b.pick(
        Command(f"SELECT {order} {body} ORDER BY {places}{direction} {limit}", True),
        Command(f"SELECT {order}, {columns} {body} ORDER BY {places}, {scan.alias}.id {limit}",
                True),
        Command(f"SELECT {columns} {body} ORDER BY {order}{direction}, {scan.alias}.id {limit}",
                True),
        Command(f"SELECT {columns} {body} ORDER BY {order} FETCH FIRST {b.limit()} ROWS WITH TIES"))


def latest(b: Builder) -> Command:
    """By a scalar column of the index."""
    scan = b.bare_scan(b.table(lambda table: any(column.sorts for column in table.columns)))
    clauses = [b.condition(scan)] if b.chance(0.4) else b.restrictions(scan)
    body, value = f"FROM {scan.item}{where(clauses)}", b.scalar(scan)
    order = f"{value}{b.pick('', ' DESC')}{b.pick('', '', ' NULLS FIRST', ' NULLS LAST')}"
    return b.pick(
        Command(f"SELECT {value} {body} ORDER BY {order} LIMIT {b.limit()}", True),
        Command(f"SELECT {', '.join(b.targets(scan))} {body} ORDER BY {order}, {scan.alias}.id "
                f"LIMIT {b.limit()}", True),
        Command(f"SELECT {b.pick('min', 'max')}({value}), max({b.scalar(scan)}) {body}"))


def nearest_behind_join(b: Builder) -> Command:
    """Only a join keeps the distance from the rows on which it would raise an error."""
    table = b.table(lambda table: table.guards)
    scan = b.bare_scan(table, views=False)
    t = scan.alias
    join = b.pick(f"JOIN accepted a ON a.id = {t}.id", f"WHERE {t}.id IN (TABLE accepted)",
                  f"WHERE NOT EXISTS (SELECT FROM rejected r WHERE r.id = {t}.id)")
    return Command(f"SELECT {b.distance(scan)} FROM {scan.item} {join} "
                   f"ORDER BY 1 LIMIT {b.limit()}", True)


def scalar_subqueries(b: Builder) -> Command:
    (item, outer), scan = small_side(b), b.bare_scan()
    search = f"FROM {scan.item} WHERE {b.condition(scan, [outer])}"
    closest = f"FROM {scan.item}{where(b.restrictions(scan))}"
    distance, t = b.distance(scan, [outer]), scan.alias
    value = b.pick(f"(SELECT count(*) {search})", f"ARRAY(SELECT {t}.id {search} ORDER BY 1)",
                   f"(SELECT {distance} {closest} ORDER BY 1 LIMIT 1)",
                   f"ARRAY(SELECT {t}.id {closest} ORDER BY {distance}, 1 LIMIT {b.limit()})")
    return Command(f"SELECT {outer.alias}.id, {value} FROM {item}")


def set_operation(b: Builder) -> Command:
    left, right = (f"SELECT {source.keys[-1]} {source.sql}"
                   for source in (any_source(b), any_source(b)))
    operation = b.pick("UNION", "UNION ALL", "UNION ALL", "EXCEPT", "INTERSECT ALL")
    return Command(f"{left} {operation} {right}")


def with_query(b: Builder) -> Command:
    scan, name = b.bare_scan(), b.alias("w")
    inner = f"SELECT * FROM {scan.item} WHERE {b.condition(scan)}"
    scan, (item, outer) = scan.through(name), small_side(b)
    body = b.pick(f"FROM {scan.item}", f"FROM {item} JOIN {scan.item} ON {b.search(scan, [outer])}",
                  f"FROM {scan.item} JOIN {name} again ON again.id = {scan.alias}.id")
    return Command(f"WITH {name} AS {b.pick('', 'MATERIALIZED ', 'NOT MATERIALIZED ')}({inner}) "
                   f"SELECT {', '.join(b.targets(scan))} {body}")


def recursive(b: Builder) -> Command:
    """A walk from row to row, which scans the index again at each step."""
    scan, walk = b.bare_scan(), Outer("walk", {})
    clauses, order = [*b.restrictions(scan), f"{scan.alias}.id > walk.id"], f"{scan.alias}.id"
    if b.chance(0.5):
        clauses.append(b.search(scan, [walk]))
    else:
        order = f"{b.distance(scan, [walk])}, {order}"
    return Command(
        "WITH RECURSIVE walk AS (SELECT id, x, y, 0 AS depth FROM sites WHERE id = 1 "
        f"{b.pick('UNION', 'UNION ALL')} SELECT step.*, depth + 1 FROM walk, LATERAL (SELECT id, "
        f"x, y FROM {scan.item}{where(clauses)} ORDER BY {order} LIMIT 1) step WHERE depth < 3) "
        "SELECT id, depth FROM walk")


SELECTS: dict[Callable[[Builder], Command], int] = {
    rows: 20, count: 18, count_of_points: 8, grouped: 8, extremes: 4, distinct: 3, windowed: 3,
    first_page: 6, nearest: 20, nearest_behind_join: 1, scalar_subqueries: 5, set_operation: 3,
    with_query: 4, recursive: 2, latest: 5,
}


def any_select(b: Builder) -> Command:
    return b.weighted(SELECTS)(b)
