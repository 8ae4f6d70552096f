"""What is asked of each table. Every query has just one right answer, in one order."""

from collections.abc import Iterator
from dataclasses import dataclass

from subjects import Subject

WINDOW_SIDES = {"small": 0.6, "medium": 5, "large": 20, "whole": 52}


@dataclass(frozen=True)
class Query:
    name: str
    sql: str
    arguments: str = ""  # if any, the query is prepared and run with a generic plan


def windows(subject: Subject) -> Iterator[Query]:
    centre = subject.centre.format(x=25, y=25)
    for size, side in WINDOW_SIDES.items():
        window = subject.window.format(x=25 - side / 2, y=25 - side / 2, s=side)
        meets = subject.meets.format(w=window)
        yield Query(f"{size} window", f"SELECT count(pad), sum(id) FROM t WHERE {meets}")
        yield Query(f"{size} window, count", f"SELECT count(*) FROM t WHERE {meets}")
        yield Query(f"{size} window, first page",
                    f"SELECT id FROM t WHERE {meets} ORDER BY id LIMIT 10")
        yield Query(f"{size} window, one kind", f"SELECT sum(id) FROM t WHERE {meets} AND kind = 5")
        yield Query(f"{size} window, any", f"SELECT EXISTS (SELECT pad FROM t WHERE {meets})")
        if size in ("small", "large"):
            for other in subject.others:
                condition = other.format(w=window, c=centre, r=side / 2 * subject.unit)
                yield Query(f"{size} {other}", f"SELECT sum(id) FROM t WHERE {condition}")
            generic = subject.meets.format(w=subject.window.format(x="$1", y="$1", s="$2"))
            yield Query(f"{size} window, prepared", f"SELECT sum(id) FROM t WHERE {generic}",
                        f"{25 - side / 2}, {side}")
    beside = subject.meets.format(w=subject.window.format(x=25.6, y=23, s=2))
    yield Query("beside the middle, first page",
                f"SELECT id FROM t WHERE {beside} ORDER BY id LIMIT 10")
    corners = [subject.meets.format(w=subject.window.format(x=at, y=at, s=1)) for at in (4, 44)]
    yield Query("two windows", f"SELECT sum(id) FROM t WHERE {' OR '.join(corners)}")
    yield Query("bare count", "SELECT count(*) FROM t")
    yield Query("nulls", "SELECT sum(id) FROM t WHERE v IS NULL")


def distance_from(subject: Subject, x: object, y: object) -> str:
    return f"v {subject.distance} {subject.centre.format(x=x, y=y)}"


def nearest(subject: Subject) -> Iterator[Query]:
    distance = distance_from(subject, 25.1, 24.9)
    window = subject.meets.format(w=subject.window.format(x=30, y=30, s=6))

    def first(count: int, condition: str = "true", of: str = distance) -> str:
        return f"SELECT {of}, length(pad) FROM t WHERE {condition} ORDER BY 1 LIMIT {count}"

    for count in (1, 10, 200):
        yield Query(f"nearest {count}", first(count))
    yield Query("nearest, value only", f"SELECT {distance} FROM t ORDER BY 1 LIMIT 100")
    yield Query("nearest, from afar", first(5, of=distance_from(subject, -70, -20)))
    yield Query("nearest, common filter", first(10, "id % 3 = 1"))
    yield Query("nearest, of a rare kind", first(3, "kind = 5"))
    yield Query("nearest, of many kinds", first(10, "kind < 250"))
    yield Query("nearest, in a window", first(10, window))
    yield Query("nearest, capped", first(10, f"{distance} < {0.5 * subject.unit}"))
    yield Query("nearest, then by id", f"SELECT id FROM t ORDER BY {distance}, id LIMIT 5")
    yield Query("nearest, prepared", first(5, of=distance_from(subject, "$1", "$2")), "25.1, 24.9")
    for size, radius in ("small", 0.5), ("large", 20):
        yield Query(f"{size} radius",
                    f"SELECT sum(id) FROM t WHERE {distance} < {radius * subject.unit}")


def joins(subject: Subject) -> Iterator[Query]:
    def meets(side: float) -> str:
        return subject.meets.format(
            w=subject.window.format(x=f"(q.x - {side / 2})", y=f"(q.y - {side / 2})", s=side))

    yield Query("join", f"SELECT count(*), sum(id) FROM q JOIN t ON {meets(1)}")
    yield Query("join, count", f"SELECT count(*) FROM q JOIN t ON {meets(8)}")
    yield Query("anti-join",
                f"SELECT sum(i) FROM q WHERE NOT EXISTS (SELECT FROM t WHERE {meets(1)})")
    yield Query("semi-join", "SELECT sum(id) FROM t WHERE EXISTS "
                f"(SELECT FROM q WHERE i IN (2, 3) AND {meets(1)})")
    yield Query("join on a key and a wide window",
                "SELECT count(*) FROM (SELECT owner, x, y FROM t WHERE id <= 200) q "
                f"JOIN t ON t.owner = q.owner AND {meets(30)}")
    yield Query("nearest to each",
                f"SELECT i, d FROM q, LATERAL (SELECT {distance_from(subject, 'q.x', 'q.y')} AS d "
                "FROM t ORDER BY 1 LIMIT 3) n ORDER BY 1, 2")


def queries(subject: Subject) -> list[Query]:
    return [*windows(subject), *nearest(subject), *joins(subject)]
