"""What can be asked of a column of each type. A new condition or distance is one more line here.

In a template, {c} is the column, {t} its table, and any other name is an entry of ARGUMENTS.
Coordinates lie between 0 and 20 and are binary fractions, so that shapes often touch and never
nearly touch: PostGIS's first call and its cached calls can disagree within rounding of an edge.
"""

from dataclasses import dataclass


def placed(unit: str) -> str:
    """A geometry in the unit square, scaled by {s} and moved to {x}, {y}."""
    return f"ST_Affine('SRID=4326;{unit}', {{s}}, 0, 0, 0, {{s}}, 0, 0, 0, 1, {{x}}, {{y}}, 0)"


def off_grid(*templates: str) -> tuple[str, ...]:
    """Each geometry, moved a little, as a geography."""
    return tuple(f"ST_Translate({template}, .013, .017)::geography" for template in templates)


ST_POINT = "ST_Point({x}, {y}, 4326)"
ENVELOPE = "ST_MakeEnvelope({x}, {y}, {x} + {s}, {y} + {s}, 4326)"
TRIANGLE = placed("POLYGON((0 0,1 0,0 1,0 0))")
HOLED = placed("POLYGON((0 0,1 0,1 1,0 1,0 0),(.25 .25,.25 .75,.75 .5,.25 .25))")
CONCAVE = placed("POLYGON((0 0,.5 .25,1 0,.75 .5,1 1,.5 .75,0 1,.25 .5,0 0))")
MULTIPOLYGON = placed("MULTIPOLYGON(((0 0,.5 0,0 .5,0 0)),((.5 .5,1 .5,1 1,.5 1,.5 .5)))")
LINE = placed("LINESTRING(0 0,1 0,0 1)")
MULTIPOINT = placed("MULTIPOINT(0 0,1 0,1 1)")
POINT_Z = "ST_PointZ({x}, {y}, {s}, 4326)"
POINT = "point({x}, {y})"
BOX = "box(point({x}, {y}), point({x} + {s}, {y} + {s}))"
CIRCLE = "circle(point({x}, {y}), {s} / 2)"
POLYGON = "polygon(path '((0,0),(1,0),(0,1))' * point({s}, 0) + point({x}, {y}))"
CUBE = "cube(cube(cube({x}, {x} + {s}), {y}, {y} + {s}), 0, {s})"
CUBE_POINT = "cube(cube(cube({x}), {y}), 1)"
INTEGER = "({x} * 4)::int4"
INSTANT = "to_timestamp(1700000000 + {y} * 3600)"
RANGE = "int4range(({x} * 4)::int4, (({x} + {s}) * 4)::int4)"
MULTIRANGE = f"int4multirange({RANGE}, int4range(({{y}} * 4)::int4, ({{y}} * 4)::int4 + 1))"
BYTES = "int2send(({x} * 4)::int2)"
NETWORK = ("set_masklen(CASE WHEN {y} < 10 THEN inet '10.0.0.0' ELSE inet '2001:db8::' END "
           "+ ({x} * 4)::int4, CASE WHEN {y} < 10 THEN 32 ELSE 128 END - ({s} * 2)::int4 % 8)")
OFF_GRID_AREA = f"ST_Translate({CONCAVE}, .013, .017)"
OFF_GRID_POINT = f"ST_Translate({ST_POINT}, .013, .017)"
# The last two hold for values that have no point in common. Each is its own transpose, since
# PostGIS 3.5.0 takes the arguments in the other order once it has prepared the second.
PATTERNS = ("T********", "*t*t*****", "****1****", "F***0****", "0********", "FF*FF****",
            "**T***T**")


@dataclass(frozen=True)
class Argument:
    """The ways to make a value at {x}, {y}, of size {s}. All three are float8."""

    type: str
    templates: tuple[str, ...]


ARGUMENTS = {
    "area": Argument("geometry", (ENVELOPE, TRIANGLE, HOLED, CONCAVE, MULTIPOLYGON)),
    "shape": Argument("geometry", (*(ENVELOPE, TRIANGLE, HOLED, CONCAVE, MULTIPOLYGON, LINE) * 3,
                                   ST_POINT, MULTIPOINT, "empty_geometry()")),
    "origin": Argument("geometry", (*(ST_POINT,) * 5, LINE, TRIANGLE)),
    "solid": Argument("geometry", (placed("LINESTRING(0 0 0,1 1 2)"),)),
    "origin_z": Argument("geometry", (POINT_Z,)),
    # Edges on a sphere are never exact, so these keep off the rows' grid.
    "region": Argument("geography", off_grid(ENVELOPE, TRIANGLE, HOLED, CONCAVE, MULTIPOLYGON)),
    "route": Argument("geography", off_grid(LINE, MULTIPOINT, HOLED, MULTIPOLYGON)),
    "place": Argument("geography", off_grid(ST_POINT)),
    "radius": Argument("float8", ("({s} / 2)",)),
    "metres": Argument("float8", ("({s} * 60001)",)),
    "point": Argument("point", (POINT,)),
    "box": Argument("box", (BOX,)),
    "circle": Argument("circle", (CIRCLE,)),
    "polygon": Argument("polygon", (POLYGON,)),
    "cube": Argument("cube", (CUBE,)),
    "cube_point": Argument("cube", (CUBE_POINT,)),
    "int4": Argument("int4", (INTEGER,)),
    "int8": Argument("int8", ("({x} * 4)::int8",)),
    "float8": Argument("float8", ("{y}",)),
    "number": Argument("numeric", ("{x}::numeric",)),
    "instant": Argument("timestamptz", (INSTANT,)),
    "label": Argument("text", ("chr(65 + {x}::int4)",)),
    "bytes": Argument("bytea", (BYTES,)),
    "network": Argument("inet", (NETWORK,)),
    "truth": Argument("bool", ("({x} < {y})",)),
    "span": Argument("int4range", (RANGE,)),
    "spans": Argument("int4multirange", (MULTIRANGE,)),
    "period": Argument("tstzrange", (f"tstzrange({INSTANT}, {INSTANT} + {{s}} * interval '1 h')",)),
    "numbers": Argument("numrange", ("numrange({x}::numeric, ({x} + {s})::numeric, '(]')",
                                     "numrange(NULL, {x}::numeric)")),
    "pattern": Argument("text", tuple(f"text '{pattern}'" for pattern in PATTERNS)),
    "map_area": Argument("geometry", (f"ST_Transform({OFF_GRID_AREA}, 3857)",)),
    "map_origin": Argument("geometry", (f"ST_Transform({OFF_GRID_POINT}, 3857)",)),
    "spot": Argument("geometry", (OFF_GRID_POINT,)),
    "earth": Argument("earth", ("ll_to_earth({y} + .013, {x} + .017)",)),
}


@dataclass(frozen=True)
class DataType:
    """Conditions come in groups. A group is drawn first, so a long one crowds out no other."""

    conditions: tuple[tuple[str, ...], ...]
    distances: tuple[str, ...] = ()


def operators(names: str, argument: str) -> tuple[str, ...]:
    """Each operator, with the column on either side."""
    return tuple(template for name in names.split() for template in
                 (f"{{c}} {name} {{{argument}}}", f"{{{argument}}} {name} {{c}}"))


def calls(names: str, argument: str, rest: str = "") -> tuple[str, ...]:
    """Each function, with the column first or second."""
    return tuple(template for name in names.split() for template in
                 (f"{name}({{c}}, {{{argument}}}{rest})", f"{name}({{{argument}}}, {{c}}{rest})"))


def any_of(names: str, argument: str) -> tuple[str, ...]:
    return tuple(f"{{c}} {name} ANY (ARRAY[{{{argument}}}, {{{argument}}}{null}])"
                 for name in names.split() for null in ("", ", NULL"))


def below(distances: tuple[str, ...], radius: str = "{radius}") -> tuple[str, ...]:
    """The spellings of `distance < radius`."""
    return tuple(template for distance in distances for template in
                 (f"({distance}) < {radius}", f"({distance}) <= {radius}",
                  f"{radius} > ({distance})", f"{radius} >= ({distance})"))


def on(conversions: tuple[str, ...], *templates: str) -> tuple[str, ...]:
    """Each template, with each function of the column in the column's place."""
    return tuple(template.replace("{c}", conversion)
                 for conversion in conversions for template in templates)


def reach(names: str, centre: str, kind: str, radius: str = "{radius}") -> tuple[str, ...]:
    """The extension's operators that take a centre and a radius."""
    return tuple(f"{{c}} {name} ROW({{{centre}}}, {radius})::hilbert4d_{kind}_reach"
                 for name in names.split())


def scalar(argument: str, radius: str = "", ranges: str = "") -> DataType:
    """A type with an order and, if it has a radius, a distance."""
    comparisons = (*operators("= < <= > >= <>", argument),
                   f"{{c}} BETWEEN SYMMETRIC {{{argument}}} AND {{{argument}}}")
    conditions = (comparisons, operators("=", argument), any_of("= <", argument),
                  *((f"{{c}} <@ {{{name}}}", f"{{{name}}} @> {{c}}") for name in ranges.split()))
    if not radius:
        return DataType(conditions)
    distances = operators("<-> OPERATOR(btree_gist.<->)", argument)
    return DataType((*conditions, below(distances, radius)), distances)


def planar(argument: str, *others: str) -> DataType:
    """box, polygon or circle."""
    distances = operators("<->", "point")
    return DataType((operators("&&", argument), (*operators("@> <@", argument), *others),
                     (*operators(f"~= {DIRECTIONS}", argument), *any_of("&& <@", argument)),
                     (*below(distances), *reach("<->=", "point", "point"))), distances)


DIRECTIONS = "<< &< &> >> <<| &<| |&> |>>"
CONTAINMENT = "ST_Contains ST_Within ST_Covers ST_CoveredBy ST_ContainsProperly"
SYMBOLS = "&& @> <@ @>= <@= @>> || >< &".split()

SAME_VERTICES = ("{c}::geometry(Geometry, 4326)", "ST_SetSRID({c}, 4326)",
                 "ST_Transform({c}, 4326)")
# None of these makes a vertex off the grid.
WITHIN_BOX = ("ST_Envelope({c})", "ST_ConvexHull({c})", "ST_Multi(ST_Force2D({c}))",
              "ST_Boundary({c})", "ST_StartPoint({c})", "ST_Simplify({c}, .5)")
LABEL_POINTS = ("ST_PointOnSurface({c})", "ST_Centroid({c})")
TO_MAP = ("ST_Transform({c}, 3857)", "ST_Transform({c}::geometry(Geometry, 4326), 3857)")
SPHERE_DISTANCES = (*calls("ST_DistanceSphere", "spot"), "ST_DistanceSphere({c}, {spot}, 6e6)",
                    "{c}::geography <-> {place}")
SPHEROID_DISTANCES = (*calls("ST_DistanceSpheroid", "spot"), "ST_Distance({c}::geography, {place})",
                      "ST_DistanceSpheroid({c}, {spot}, 'SPHEROID[\"flat\", 6e6, 5]')")
CONVERTED_DISTANCES = (*on(SAME_VERTICES + WITHIN_BOX, "{c} <-> {origin}"), *SPHERE_DISTANCES * 2,
                       *on(TO_MAP, *calls("ST_Distance", "map_origin")))

# Conditions that no operator of the index says.
IMPLIED = (
    (*calls("ST_Relate", "shape", ", {pattern}"), *calls("ST_Equals ST_OrderingEquals", "shape")),
    (*calls("ST_Disjoint", "area"), "NOT ST_Disjoint({c}, {shape})",
     *(f"NOT {call}" for call in calls("ST_Intersects ST_Within ST_Covers", "area")),
     "NOT ST_DWithin({c}, {origin}, {radius})"),
    (*on(SAME_VERTICES + WITHIN_BOX, *operators("&& ~ @", "area"), *calls("ST_Intersects", "shape"),
         "ST_Within({c}, {area})", "ST_DWithin({c}, {origin}, {radius})"),
     *on(LABEL_POINTS, *operators("&&", "area")) * 4),
    (*on(TO_MAP, *operators("&&", "map_area"), *calls("ST_Intersects ST_Contains", "map_area"),
         "ST_DWithin({c}, {map_origin}, {metres})"),
     *on(("{c}::geography",), "{c} && {region}", *calls("ST_Intersects", "region"),
         *calls("ST_DWithin", "place", ", {metres}, false")) * 2),
    below(SPHERE_DISTANCES, "{metres}"))

GEOMETRY = DataType(
    (*IMPLIED, calls("ST_Intersects", "shape"),
     calls("ST_Intersects", "area"),
     ("ST_Contains({area}, {c})", "ST_Within({c}, {area})", "ST_Covers({area}, {c})",
      "ST_CoveredBy({c}, {area})", "ST_ContainsProperly({area}, {c})"),
     (*calls(f"{CONTAINMENT} ST_Touches ST_Crosses ST_Overlaps ST_Equals", "shape"),
      *calls(CONTAINMENT, "origin")),
     calls("ST_DWithin", "origin", ", {radius}"),
     (*calls("ST_DWithin", "shape", ", {radius}"), "ST_DFullyWithin({origin}, {c}, {radius})"),
     below((*operators("<-> <#>", "origin"), *calls("ST_Distance", "origin"))),
     (*operators("&&", "shape") * 6, *operators(f"~ @ ~= {DIRECTIONS}", "area"),
      *any_of("&& @", "shape")),
     (*(f"{{c}} {name} {{area}}" for symbol in SYMBOLS for name in (f"#{symbol}", f"{symbol}#")),
      *reach("#<-> <-># #<=> <=># <->= <#>=", "origin", "geometry"))),
    (*operators("<-> <-> <-> <#>", "origin"), "{c} <-> {area}", "ST_Distance({c}, {origin})") * 4
    + CONVERTED_DISTANCES)

# With any other column first, the index condition that PostGIS 3.6 derives loses rows.
GEOMETRY_POINTS = DataType(
    (*GEOMETRY.conditions * 3, ("ST_DFullyWithin({c}, {origin}, {radius})",),
     below(SPHEROID_DISTANCES, "{metres}"), ("ST_DWithin({c}::geography, {place}, {metres})",)),
    GEOMETRY.distances + SPHEROID_DISTANCES * 2)

# Its index is on ST_Expand(g, x / 16). {t} is the table.
EXPANDED = DataType(((*calls("ST_DWithin", "origin", ", {t}.x / 16"),
                      *below(calls("ST_Distance", "origin"), "{t}.x / 16")),))

MAP_POINTS = DataType(
    (on(("ST_Transform({c}, 4326)",), "{c} && {region}::geometry",
        "ST_Covers({region}::geometry, {c})", "ST_DWithin({c}::geography, {place}, {metres})"),
     operators("&&", "map_area")),
    ("ST_DistanceSphere(ST_Transform({c}, 4326), {spot})", "ST_Transform({c}, 4326) <-> {spot}"))

EARTH_DISTANCES = calls("earth_distance", "earth")
EARTH = DataType((below(EARTH_DISTANCES, "{metres}"), ("earth_box({earth}, {metres}) @> {c}",)),
                 EARTH_DISTANCES)

GEOMETRY_ND = DataType(
    (operators("&&& &&& ~~ @@ ~~=", "solid"), any_of("&&&", "solid"),
     (*calls("ST_3DDWithin ST_3DDFullyWithin", "origin_z", ", {radius}"),
      *calls("ST_3DIntersects", "solid")),
     (*below(operators("<<->>", "origin_z")), *reach("<<->>=", "origin_z", "geometry"))),
    operators("<<->>", "origin_z"))

AS_GEOMETRY = (*on(("{c}::geometry",), *operators("&& @", "area"), *calls("ST_Intersects", "shape"),
                   "ST_DWithin({c}, {origin}, {radius})"),
               "ST_Transform({c}::geometry, 3857) && {map_area}")

GEOGRAPHY = DataType(
    ((*operators("&&", "region"), *any_of("&&", "region")),
     (*calls("ST_DWithin", "place", ", {metres}, false"),
      *calls("ST_DWithin", "place", ", {metres}"), "ST_DWithin({c}, {place}, {metres}, {truth})"),
     # On the spheroid, PostGIS has no one answer near the rim of a shape.
     calls("ST_DWithin", "route", ", {metres}, false"),
     (*calls("ST_Intersects", "region"), "ST_Covers({region}, {c})", "ST_CoveredBy({c}, {region})"),
     (*calls("ST_Intersects ST_Covers ST_CoveredBy", "route"), *calls("ST_Covers", "place")),
     (*below((*operators("<->", "place"), "{c} <-> {route}"), "{metres}"),
      *reach("<->=", "place", "geography", "{metres}")),
     below((*calls("ST_Distance", "place"), "ST_Distance({c}, {route}, false)"), "{metres}"),
     ("NOT ST_Intersects({c}, {region})", "NOT ST_DWithin({c}, {place}, {metres})"), AS_GEOMETRY),
    (*operators("<->", "place") * 2, "{c} <-> {route}", *calls("ST_Distance", "place"),
     "ST_Distance({c}, {place}, false)", "{c}::geometry <-> {origin}"))

# Rows of any type, to which a distance has one answer only on the sphere.
GEOGRAPHY_SHAPES = DataType(
    (operators("&&", "region"), calls("ST_Intersects ST_Covers ST_CoveredBy", "place"),
     calls("ST_DWithin", "place", ", {metres}, false"),
     (*calls("ST_Intersects", "region"), *calls("ST_DWithin", "route", ", {metres}, false")),
     AS_GEOMETRY, below(("ST_Distance({c}, {place}, false)",), "{metres}")),
    (*operators("<->", "place"), "ST_Distance({place}, {c}, false)"))

POINTS = DataType(
    (("{c} <@ {box}", "{box} @> {c}"),
     ("{c} <@ {polygon}", "{polygon} @> {c}", "{c} <@ {circle}", "{circle} @> {c}"),
     (*operators("<< >> <<| |>> <^ >^ ~=", "point"), *any_of("<@", "box"), *any_of("<@", "circle")),
     (*below(operators("<->", "point")), *reach("<->=", "point", "point"))),
    operators("<->", "point"))

CUBES = DataType(
    (operators("&&", "cube"), (*operators("@> <@ =", "cube"), *any_of("&&", "cube")),
     (*below(operators("<-> <#> <=>", "cube_point")),
      *reach("<->= <#>= <=>=", "cube_point", "cube"))),
    (*operators("<-> <#> <=>", "cube_point"), "{c} ~> 1", "{c} ~> -4"))

RANGES = DataType((operators("&&", "span"), operators("@> <@ = << >> &< &> -|-", "span"),
                   ("{c} @> {int4}", "{int4} <@ {c}", *any_of("&&", "span")),
                   operators("&& @> <@", "spans")))
MULTIRANGES = DataType((operators("&& @> <@ = << &>", "spans"),
                        (*operators("&& @>", "span"), "{c} @> {int4}")))

BOXES = planar("box", "{c} @> {point}")
POLYGONS = planar("polygon", "{c} @> {point}", "{point} <@ {c}")
CIRCLES = planar("circle", "{c} @> {point}", "{point} <@ {c}")
INTEGERS = scalar("int4", "({radius} * 2)::int4", "span spans")
BIG_INTEGERS = DataType((operators("= < >=", "int4"), operators("= <= >", "int8")),
                        operators("<->", "int8"))
FLOATS = scalar("float8", "{radius}")
NUMERICS = scalar("number", ranges="numbers")
INSTANTS = scalar("instant", "{radius} * interval '30 min'", "period")
LABELS = DataType((operators("= = <>", "label"), any_of("=", "label")))
BYTE_STRINGS = scalar("bytes")
NETWORKS = DataType((*scalar("network").conditions, operators("&& << <<= >> >>=", "network"),
                     any_of("&& <<=", "network")))
BOOLEANS = DataType((("{c}", "NOT {c}", "{c} IS TRUE", "{c} IS NOT TRUE", "{c} IS FALSE"),
                     operators("= <> <", "truth")))
