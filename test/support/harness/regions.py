"""Real regions and what lies in them, as tables (id, g) of PostGIS geometry."""

import itertools
import lzma
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from harness.project import SHARED_DATA
from harness.psql import Session, literal


@dataclass(frozen=True)
class Layer:
    """`value` is the SQL for a geometry, from the file's `columns`."""

    file: str
    columns: str
    value: str
    type: str


LAYERS = {
    "countries": Layer("countries_osm.wkt.xz", "g geometry", "ST_Multi(g)", "MultiPolygon"),
    "tracts": Layer("tracts_austin.wkt.xz", "g geometry", "ST_Multi(g)", "MultiPolygon"),
    "aachen": Layer("geoms_osm_aachen.wkt.xz", "g geometry", "g", "Geometry"),
    "places": Layer("places_geonames.csv.xz", "x float8, y float8, population text",
                    "ST_Point(x, y)", "Point"),
    "fixes": Layer("buses_austin.csv.xz", "vehicle text, at text, x float8, y float8",
                   "ST_Point(x, y)", "Point"),
    # The file has each road's box, and its diagonal stands for the road.
    "roads": Layer("roads_tiger_colorado.csv.xz", "x0 float8, y0 float8, x1 float8, y1 float8",
                   "ST_MakeLine(ST_Point(x0 / 1e6, y0 / 1e6), ST_Point(x1 / 1e6, y1 / 1e6))",
                   "LineString")}


def available() -> bool:
    return all((SHARED_DATA / layer.file).is_file() for layer in LAYERS.values())


def load(session: Session, name: str, most_rows: int | None = None) -> None:
    """Makes the table of that name, in the file's order. Its column's type fixes the SRID."""
    layer = LAYERS[name]
    is_csv = ".csv" in layer.file
    names = ", ".join(column.split()[0] for column in layer.columns.split(","))
    session.run(f"CREATE UNLOGGED TABLE region_file (id serial, {layer.columns})")
    with lzma.open(SHARED_DATA / layer.file) as lines:
        session.copy(f"region_file ({names})",
                     itertools.islice(lines, most_rows and most_rows + is_csv),
                     "FORMAT csv, HEADER" if is_csv else "FORMAT text")
    session.run(f"""
        CREATE TABLE {name} AS
        SELECT id, ST_SetSRID({layer.value}, 4326)::geometry({layer.type}, 4326) AS g
        FROM region_file;
        DROP TABLE region_file""")


def copy_untyped(session: Session, name: str, copy: str) -> None:
    """Copies a table, with a column of plain `geometry`."""
    session.run(f"CREATE TABLE {copy} (id int, g geometry); INSERT INTO {copy} TABLE {name}")


def show_indexes(session: Session, tables: Collection[str], shown: Iterable[str]) -> None:
    """Hides the tables' other indexes from the planner. This is for throwaway databases."""
    session.run(f"""
        UPDATE pg_index SET indisvalid = NOT indisvalid
        WHERE indrelid = ANY ({literal('{' + ','.join(tables) + '}')}::regclass[])
          AND indisvalid <> (indexrelid = ANY ({literal('{' + ','.join(shown) + '}')}::regclass[]))
        """)
