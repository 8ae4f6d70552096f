"""The types that are tried, and the tables that hold them. Coordinates run from 0 to 50."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Subject:
    """A type, as SQL templates. Its column is v."""

    name: str
    value: str  # at {x}, {y}, of size {s}
    window: str  # from {x}, {y}, with sides of {s}
    meets: str  # the column meets the window {w}
    centre: str  # what a distance is measured from, at {x}, {y}
    odd: tuple[str, ...]  # values that real tables hold by accident
    distance: str = "<->"
    unit: float = 1  # of distance, for a coordinate's step of 1
    classes: tuple[str, str] = ("", "")  # ours and GiST's, unless they are the defaults
    others: tuple[str, ...] = ()  # more conditions, on {w} and on a centre {c} and radius {r}


POINT = "point({x}, {y})"
BOX = f"box({POINT}, point({{x}} + {{s}}, {{y}} + {{s}}))"
CIRCLE = "circle(point({x} + {s} / 2.0, {y} + {s} / 2.0), {s} / 2.0)"
ST_POINT = "ST_Point({x}, {y})"
ENVELOPE = "ST_MakeEnvelope({x}, {y}, {x} + {s}, {y} + {s})"
ODD_GEOMETRIES = ("'POINT EMPTY'", "ST_Point('Infinity', 'Infinity')", "ST_Point(1e39, 1e39)",
                  "ST_MakePoint(x, y, 1, 'NaN')")

SUBJECTS = [
    Subject("box", BOX, BOX, "v && {w}", POINT,
            ("box '(1e39,1e39),(2e39,2e39)'", "box(point(x, 60), point(x, 1e100))"),
            others=("v <@ {w}", "v @> box({c})")),
    Subject("point", POINT, BOX, "v <@ {w}", POINT,
            ("point '(Infinity,Infinity)'", "point '(1e39,1e39)'", "point(x, '-Infinity')"),
            others=("v <@ circle({c}, {r})", "v <@ polygon({w})", "v ~= {c}")),
    Subject("polygon", f"polygon({BOX})", f"polygon({BOX})", "v && {w}", POINT,
            ("polygon '((1e39,1e39),(2e39,1e39),(1e39,2e39))'",), others=("v <@ {w}", "v @> {c}")),
    Subject("circle", CIRCLE, CIRCLE, "v && {w}", POINT,
            ("circle '<(Infinity,Infinity),1>'", "circle '<(1e39,1e39),1>'"),
            others=("v <@ {w}",)),
    Subject("cube", "cube(ARRAY[{x}, {y}, {s}]::float8[])",
            "cube(ARRAY[{x}, {y}, 0]::float8[], ARRAY[{x} + {s}, {y} + {s}, 1]::float8[])",
            "v <@ {w}", "cube(ARRAY[{x}, {y}, 0]::float8[])",
            ("cube '(Infinity,Infinity,0)'", "cube '(1e39,1e39,0)'", "cube(x)"),
            others=("v && {w}", "v = {c}")),
    Subject("geometry_points", ST_POINT, ENVELOPE, "v && {w}", ST_POINT, ODD_GEOMETRIES,
            others=("ST_Intersects(v, {w})", "ST_DWithin(v, {c}, {r})",
                    "NOT ST_Intersects(v, {w})")),
    Subject("geometry_areas", ENVELOPE, ENVELOPE, "ST_Intersects(v, {w})", ST_POINT,
            ("'POLYGON EMPTY'", "ST_Point(1e39, 1e39)", "ST_Force4D(ST_Point(x, y), 1, 'NaN')"),
            others=("ST_Contains(v, {c})", "ST_Within(v, {w})", "ST_Envelope(v) && {w}")),
    Subject("geometry_nd", "ST_MakePoint({x}, {y}, {s})",
            "ST_MakeLine(ST_MakePoint({x}, {y}, 0), ST_MakePoint({x} + {s}, {y} + {s}, 1))",
            "v &&& {w}", "ST_MakePoint({x}, {y}, 0)",
            # Beyond floats, PostGIS can give a row the distance 0, so every scan must fetch it.
            ("'POINT Z EMPTY'", "ST_MakePoint(1e30, 1e30, 0)", "ST_Point(x, y)"), "<<->>",
            classes=("hilbert4d_geometry_ops_nd", "gist_geometry_ops_nd"),
            others=("ST_3DDWithin(v, {c}, {r})",)),
    Subject("geography", f"{ST_POINT}::geography", f"{ENVELOPE}::geography", "v && {w}",
            f"{ST_POINT}::geography",
            ("'POINT EMPTY'::geography", "ST_MakePoint(x, y, 1, 'NaN')::geography"), unit=111e3,
            others=("ST_DWithin(v, {c}, {r}, false)", "v::geometry && {w}::geometry")),
]


@dataclass(frozen=True)
class Layout:
    """Where a table's rows lie, and what it has been through."""

    name: str
    coordinate: str = "random() * 50"  # of row i out of {rows}
    size: str = "random() * 0.2"
    odd: bool = False  # 1 row in 20 is NULL or odd
    known: float = 1  # the share of rows that ANALYZE and the index's build have seen
    vacuumed: bool = True


UNIFORM = Layout("uniform")
LAYOUTS = [
    UNIFORM,
    Layout("city", "CASE WHEN i % 20 = 0 THEN random() * 50 ELSE 24.8 + random() * 0.5 END",
           "random() * 0.002", vacuumed=False),
    Layout("ties", "floor(random() * 3) * 10 + 15", "0"),
    Layout("odd", odd=True),
    Layout("stale", "random() * CASE WHEN i <= {rows} / 50 THEN 26 ELSE 50 END", known=0.02,
           vacuumed=False),
]


def table_script(subject: Subject, layout: Layout, rows: int) -> list[str]:
    """Makes the table t, with the rival indexes ours and theirs, and a few places, q."""
    value = subject.value.format(x="x", y="y", s="s")
    if layout.odd:
        cases = " ".join(f"WHEN {20 * number} THEN {odd}"
                         for number, odd in enumerate(("NULL", *subject.odd)))
        value = f"CASE i % {20 * (len(subject.odd) + 1)} {cases} ELSE {value} END"
    coordinate = layout.coordinate.format(rows=rows)

    def source(first: int, last: int) -> str:
        return (f"SELECT i AS id, kind, i / 4 AS owner, x, y, {value} AS v, repeat('x', 90) AS pad "
                f"FROM (SELECT i, floor(random() * 500)::integer, {coordinate}, {coordinate}, "
                f"{layout.size} FROM generate_series({first}, {last}) i) r (i, kind, x, y, s)")

    known = round(rows * layout.known)
    return [
        "DROP TABLE IF EXISTS t, q",
        "SELECT setseed(0.25)",
        f"CREATE TABLE t AS {source(1, known)}",
        "ALTER TABLE t ADD PRIMARY KEY (id); CREATE INDEX ON t (kind); CREATE INDEX ON t (owner)",
        f"CREATE INDEX ours ON t USING hilbert4d (v {subject.classes[0]})",
        f"CREATE INDEX theirs ON t USING gist (v {subject.classes[1]})",
        "CREATE TABLE q AS SELECT i, i * 5.0::float8 + 10.1 AS x, 25.1::float8 AS y "
        "FROM generate_series(1, 4) i",
        f"{'VACUUM ' if layout.vacuumed else ''}ANALYZE t, q",
        f"INSERT INTO t {source(known + 1, rows)}",
    ]
