"""The data sets, and query windows on them.

Each loads as a source table (id, x0, y0, x1, y1), with ids from 1 and seeded randomness. A set of
WKT also has the geometry itself, as `shape`, and needs PostGIS.
"""

import itertools
import lzma
from dataclasses import dataclass

from harness.project import SHARED_DATA
from harness.psql import Session

# A small window's sides, as a share of the extent's.
SMALL_WINDOW = 0.0005

BOX = "box(point(x0, y0), point(x1, y1))"
ENVELOPE = "ST_MakeEnvelope(x0, y0, x1, y1)"


@dataclass(frozen=True)
class DataSet:
    """Generated, when `side` gives the SQL for a random side length, or else read from `file`."""

    name: str
    title: str
    side: str = ""
    file: str = ""

    @property
    def available(self) -> bool:
        return not self.file or (SHARED_DATA / self.file).is_file()

    @property
    def is_points(self) -> bool:
        return self.side == "0"

    @property
    def is_wkt(self) -> bool:
        return ".wkt" in self.file

    def value(self, type_name: str) -> str:
        """The SQL for a source row as a box, a point or a geometry."""
        if type_name == "geometry":
            return "shape" if self.is_wkt else "ST_Point(x0, y0)" if self.is_points else ENVELOPE
        return {"box": BOX, "point": "point(x0, y0)"}[type_name]

    def load(self, session: Session, table: str, rows: int | None = None) -> None:
        """Makes the source table. By default a generated set has 1M rows, and a file all of its."""
        if not self.file:
            session.run(f"""
                SELECT setseed(0.25);
                CREATE UNLOGGED TABLE {table} AS
                SELECT id, x - w / 2 AS x0, y - h / 2 AS y0, x + w / 2 AS x1, y + h / 2 AS y1
                FROM (SELECT generate_series(1, {rows or 1_000_000}) AS id, random() AS x,
                             random() AS y, {self.side} AS w, {self.side} AS h) AS centres""")
        elif self.is_wkt:
            session.run(f"""
                CREATE UNLOGGED TABLE {table} (id serial, shape geometry,
                    x0 float8 GENERATED ALWAYS AS (ST_XMin(shape)) STORED,
                    y0 float8 GENERATED ALWAYS AS (ST_YMin(shape)) STORED,
                    x1 float8 GENERATED ALWAYS AS (ST_XMax(shape)) STORED,
                    y1 float8 GENERATED ALWAYS AS (ST_YMax(shape)) STORED)""")
            with lzma.open(SHARED_DATA / self.file) as lines:
                session.copy(f"{table} (shape)", itertools.islice(lines, rows))
        else:
            session.run(f"CREATE UNLOGGED TABLE {table} "
                        "(id serial, x0 float8, y0 float8, x1 float8, y1 float8)")
            with lzma.open(SHARED_DATA / self.file) as lines:
                next(lines)
                session.copy(f"{table} (x0, y0, x1, y1)", itertools.islice(lines, rows),
                             "FORMAT csv")
        session.run(f"ANALYZE {table} (id)")


def inv(a: int) -> DataSet:
    """Haverkort and van Walderveen's INV(a): each side is 1/r, for r uniform from a to 9486."""
    return DataSet(f"inv{a}", f"INV({a})", side=f"1 / ({a} + random() * (9486 - {a}))")


DATA_SETS = {data.name: data for data in (
    inv(2),
    inv(4096),
    DataSet("points", "points", side="0"),
    DataSet("vlsi", "chip", file="vlsi_tinyqv.csv.xz"),
    DataSet("roads", "roads", file="roads_tiger_colorado.csv.xz"),
    DataSet("aachen", "Aachen", file="geoms_osm_aachen.wkt.xz"),
)}


def extent_size(session: Session, source: str) -> tuple[float, float]:
    """The width and the height of a source table's extent."""
    width, height = session.row(f"SELECT max(x1) - min(x0), max(y1) - min(y0) FROM {source}")
    return float(width), float(height)


def make_windows(session: Session, source: str, table: str, count: int,
                 side: float = SMALL_WINDOW) -> None:
    """Makes (n, id, x0, y0, x1, y1): window n, from 1, is centred on the random source row id."""
    width, height = (length * side / 2 for length in extent_size(session, source))
    session.run(f"""
        SELECT setseed(0.5);
        CREATE UNLOGGED TABLE {table} AS
        WITH picks AS MATERIALIZED (
            SELECT n, 1 + floor(random() * (SELECT max(id) FROM {source}))::int AS id
            FROM generate_series(1, {count}) AS n)
        SELECT n, id, x - {width!r} AS x0, y - {height!r} AS y0,
                      x + {width!r} AS x1, y + {height!r} AS y1
        FROM picks JOIN (SELECT id, (x0 + x1) / 2 AS x, (y0 + y1) / 2 AS y FROM {source}) AS centres
            USING (id)
        ORDER BY n""")
