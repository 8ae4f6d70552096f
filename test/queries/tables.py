"""The indexed tables. Beside its own columns, each has those of schema.COMMON_COLUMNS."""

from dataclasses import dataclass
from typing import Literal

import data_types as types
from data_types import DataType


@dataclass(frozen=True)
class Column:
    """A column, or with no `type` an indexed expression. {t} stands for the table's alias."""

    name: str
    data_type: DataType
    type: str = ""
    value: str = ""  # at {x}, {y}, of size {s}; it may also read id and layer

    @property
    def sorts(self) -> bool:
        return self.type in ("int4", "int8", "float8", "numeric", "timestamptz", "text", "inet")

    def of(self, alias: str) -> str:
        return f"{alias}.{self.name}" if self.type else self.name.format(t=alias)


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[Column, ...]  # the first is searched most
    indexes: tuple[str, ...]  # each from its column list on; {options} marks the place of WITH
    visible: str  # the rows that its barrier view and its policy show
    rows: int = 360
    layout: Literal["plain", "partitioned", "inherited"] = "plain"
    policy: bool = False
    vacuumed: bool = True
    predicate: str = ""  # of a partial index
    # Conditions raise errors on the rows of layer 2. Each guard removes those rows, and costs
    # no more than any condition, so that every plan must run it first.
    guards: tuple[str, ...] = ()
    weight: int = 2

    @property
    def stored(self) -> list[Column]:
        return [column for column in self.columns if column.type]


def mixture(*values: str, by: str = "id / 3") -> str:
    """The values in turn."""
    cases = " ".join(f"WHEN {i} THEN {value}" for i, value in enumerate(values))
    return f"CASE {by} % {len(values)} {cases} END"


def sometimes(every: int, odd: str, usual: str) -> str:
    return f"CASE WHEN id % {every} = 0 THEN {odd} ELSE {usual} END"


def in_layer_2(odd: str, usual: str) -> str:
    return f"CASE layer WHEN 2 THEN {odd} ELSE {usual} END"


def geometry(typmod: str, value: str) -> Column:
    data_type = types.GEOMETRY_POINTS if "Point" in typmod else types.GEOMETRY
    return Column("g", data_type, f"geometry{typmod}", value)


TOASTED = "ST_SnapToGrid(ST_Buffer(ST_Point({x}, {y}, 4326), 2 + {s}, 140), 1 / 4096.0)"
OVERLAPPING_PARTS = types.placed("MULTIPOLYGON(((0 0,2 0,2 2,0 2,0 0)),((1 1,3 1,3 3,1 3,1 1)))")
AREAS = mixture(types.ENVELOPE, types.TRIANGLE, types.HOLED, types.CONCAVE)
SHAPES = mixture(types.ST_POINT, types.LINE, types.TRIANGLE, types.ST_POINT, types.ENVELOPE,
                 types.MULTIPOINT, types.MULTIPOLYGON)

POINT = geometry("(Point, 4326)", sometimes(97, "empty_geometry('POINT')", types.ST_POINT))
AREA = geometry("(Polygon, 4326)", sometimes(131, TOASTED, AREAS))
SHAPE = geometry("", sometimes(149, TOASTED, sometimes(53, "empty_geometry()", SHAPES)))
BOX = Column("b", types.BOXES, "box", types.BOX)
PLAIN_POINT = Column("p", types.POINTS, "point", types.POINT)
INTEGER = Column("n", types.INTEGERS, "int4", types.INTEGER)
INSTANT = Column("at", types.INSTANTS, "timestamptz", types.INSTANT)
FLAG = Column("flag", types.BOOLEANS, "bool", "id % 4 = 0")
RANGE = Column("during", types.RANGES, "int4range", sometimes(61, "'empty'", types.RANGE))
# Some of these share a double, or have the last place on an axis.
ODD_FLOATS = sometimes(23, mixture("float8 'NaN'", "'Infinity'", "'-Infinity'", by="id"), "{y}")
HUGE_INTEGERS = sometimes(5, "(2 ^ 61)::int8 * (id % 2 * 2 - 1) + id", types.INTEGER)
CLOSE_NUMBERS = "{x}::numeric + id % 3 * 1e-30"

DISTRICT = "'SRID=4326;POLYGON((-1 -1,27 -1,-1 27,-1 -1))'::geometry"
IN_DISTRICT = f"ST_Within(g, {DISTRICT})"
MEETS_DISTRICT = f"ST_Intersects({DISTRICT}, g)"
NEAR_MIDDLE = "ST_DWithin(g, ST_Point(10, 10, 4326), 9)"
IN_WINDOW = "b && box '(2,2),(18,18)'"
IN_CIRCLE = "p <@ circle '<(10,10),9>'"
GUARDS = ("{t}.layer < 2", "{t}.layer <> 2", "{t}.id NOT IN (SELECT id FROM rejected)")

TABLES = [
    Table("points", (POINT,), ("(g) {options}",), IN_DISTRICT, rows=600, weight=8),
    Table("fixes", (POINT, INSTANT, INTEGER), ("(g, at) {options}", "(n, g) {options}"),
          NEAR_MIDDLE, policy=True, weight=4),
    Table("visits", (POINT,), ("(g) INCLUDE (id, layer) {options}",), IN_DISTRICT, policy=True,
          weight=4),
    Table("areas", (AREA,), ("(g) INCLUDE (id) {options}",), MEETS_DISTRICT, rows=270, weight=4),
    Table("shapes", (SHAPE,), ("(g) {options}",), MEETS_DISTRICT, rows=300, policy=True,
          vacuumed=False, weight=4),
    Table("roads", (geometry("(LineString, 4326)", types.LINE), FLAG),
          ("(g) {options} WHERE layer > 0", "(flag, g, band(id)) {options}"), NEAR_MIDDLE,
          rows=270, predicate="{t}.layer > 0", weight=3),
    Table("labels", (Column("ST_Point({t}.x, {t}.y, 4326)", types.GEOMETRY),
                     Column("point({t}.x, {t}.y)", types.POINTS)),
          ("(ST_Point(x, y, 4326)) {options}", "(point(x, y)) INCLUDE (x, y) {options}"),
          "point(x, y) <@ box '(2,2),(18,18)'", rows=240),
    Table("parted_points", (POINT,), ("(g) INCLUDE (layer) {options}",), IN_DISTRICT, rows=450,
          layout="partitioned", weight=5),
    Table("parted_shapes", (SHAPE, INTEGER), ("(g, n) {options}",), MEETS_DISTRICT, rows=270,
          layout="partitioned", policy=True, vacuumed=False),
    Table("parted_boxes", (BOX,), ("(b) INCLUDE (id) {options}",), IN_WINDOW,
          layout="partitioned"),
    Table("inherited", (POINT, PLAIN_POINT), ("(g) {options}", "(p) {options}"), IN_DISTRICT,
          layout="inherited", policy=True, weight=3),
    Table("solids", (Column("g3", types.GEOMETRY_ND, "geometry", mixture(
              types.POINT_Z, types.POINT_Z, types.placed("LINESTRING(0 0 0,1 1 1)"))),),
          ("(g3 gist_geometry_ops_nd) {options}",),
          "g3 &&& 'SRID=4326;LINESTRING(2 2 0,18 18 9)'", rows=300),
    Table("places", (Column("geog", types.GEOGRAPHY, "geography(Point, 4326)", types.ST_POINT),),
          ("(geog) {options}",), "geog && ST_MakeEnvelope(2, 2, 18, 18, 4326)::geography",
          rows=150, policy=True, weight=3),
    Table("regions", (Column("geog", types.GEOGRAPHY_SHAPES, "geography", sometimes(
                          19, TOASTED, mixture(AREAS, SHAPES, by="id / 21"))),
                      Column("{t}.g::geography", types.GEOGRAPHY_SHAPES), AREA),
          ("(geog) {options}", "((g::geography)) {options}", "(g) {options}"), "layer < 2",
          rows=140, policy=True),
    Table("towers", (Column("g", types.EXPANDED, "geometry", SHAPES),
                     Column("map", types.MAP_POINTS, "geometry(Point, 3857)",
                            f"ST_Transform({types.ST_POINT}, 3857)"),
                     Column("ll_to_earth({t}.y, {t}.x)", types.EARTH)),
          ("(ST_Expand(g, x / 16)) {options}", "(map) {options}", "(ll_to_earth(y, x)) {options}"),
          "layer < 2", rows=150, policy=True, weight=3),
    Table("boxes", (BOX,), ("(b) {options}",), IN_WINDOW, rows=1500, policy=True),
    Table("dots", (PLAIN_POINT,), ("(p) {options}",), IN_CIRCLE, rows=900, weight=3),
    Table("outlines", (Column("poly", types.POLYGONS, "polygon", types.POLYGON),
                       Column("disc", types.CIRCLES, "circle", types.CIRCLE)),
          ("(poly) {options}", "(disc) {options}"), "disc && circle '<(10,10),8>'",
          vacuumed=False, weight=3),
    Table("cubes", (Column("c", types.CUBES, "cube", mixture(types.CUBE, types.CUBE_POINT)),),
          ("(c) {options}",), "c && cube '(2,2,0),(18,18,9)'"),
    Table("bookings", (RANGE, INTEGER,
                       Column("free", types.MULTIRANGES, "int4multirange", types.MULTIRANGE)),
          ("(n, during) {options}", "(during) INCLUDE (id) {options}", "(free) {options}"),
          "during && int4range(10, 70)", policy=True),
    Table("readings", (INTEGER, INSTANT, FLAG, Column("v", types.FLOATS, "float8", ODD_FLOATS),
                       Column("big", types.BIG_INTEGERS, "int8", HUGE_INTEGERS),
                       Column("price", types.NUMERICS, "numeric", CLOSE_NUMBERS),
                       Column("label", types.LABELS, "text", "chr(65 + {x}::int4)")),
          ("(n) {options}", "(v, at, flag) {options}", "(label, price, big) {options}"),
          "v < 15", weight=4),
    Table("hosts", (Column("address", types.NETWORKS, "inet", types.NETWORK),
                    Column("digest", types.BYTE_STRINGS, "bytea", types.BYTES), INTEGER),
          ("(address) {options}", "(digest, address, n) INCLUDE (id) {options}"),
          "family(address) = 4", weight=1),
    Table("mixed_srids", (geometry("", in_layer_2(f"ST_SetSRID({SHAPES}, 4269)", SHAPES)),),
          ("(g) {options}",), "layer < 2", rows=300, policy=True, guards=GUARDS, weight=3),
    Table("invalid_shapes", (geometry("(Geometry, 4326)", in_layer_2(OVERLAPPING_PARTS, AREAS)),),
          ("(g) {options}",), "layer < 2", rows=240, guards=GUARDS),
    Table("extremes", (Column("n", types.INTEGERS, "int4",
                              in_layer_2("-2147483648", types.INTEGER)),),
          ("(n) {options}",), "layer < 2", rows=90, guards=GUARDS, weight=1),
]
