"""What can be asked of a column of each type. A new condition or distance is one more line here.

In a template, {c} is the column, and any other name is an entry of ARGUMENTS. Coordinates lie
between 0 and 20 and are binary fractions, so that shapes often touch and never nearly touch:
PostGIS's first call and its cached calls can disagree within rounding of an edge.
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


def reach(names: str, centre: str, kind: str, radius: str = "{radius}") -> tuple[str, ...]:
    """The extension's operators that take a centre and a radius."""
    return tuple(f"{{c}} {name} ROW({{{centre}}}, {radius})::hilbert4d_{kind}_reach"
                 for name in names.split())


def scalar(argument: str, radius: str = "") -> DataType:
    """A type with an order and, if it has a radius, a distance."""
    comparisons = (*operators("= < <= > >= <>", argument),
                   f"{{c}} BETWEEN SYMMETRIC {{{argument}}} AND {{{argument}}}")
    conditions = (comparisons, operators("=", argument), any_of("= <", argument))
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

GEOMETRY = DataType(
    (calls("ST_Intersects", "shape"),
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
    (*operators("<-> <-> <-> <#>", "origin"), "{c} <-> {area}", "ST_Distance({c}, {origin})"))

# With any other column first, the index condition that PostGIS 3.6 derives loses rows.
GEOMETRY_POINTS = DataType(
    (*GEOMETRY.conditions * 3, ("ST_DFullyWithin({c}, {origin}, {radius})",)), GEOMETRY.distances)

GEOMETRY_ND = DataType(
    (operators("&&& &&& ~~ @@ ~~=", "solid"), any_of("&&&", "solid"),
     (*calls("ST_3DDWithin ST_3DDFullyWithin", "origin_z", ", {radius}"),
      *calls("ST_3DIntersects", "solid")),
     (*below(operators("<<->>", "origin_z")), *reach("<<->>=", "origin_z", "geometry"))),
    operators("<<->>", "origin_z"))

GEOGRAPHY = DataType(
    ((*operators("&&", "region"), *any_of("&&", "region")),
     (*calls("ST_DWithin", "place", ", {metres}, false"),
      *calls("ST_DWithin", "place", ", {metres}"), "ST_DWithin({c}, {place}, {metres}, {truth})"),
     # On the spheroid, PostGIS has no one answer near the rim of a shape.
     calls("ST_DWithin", "route", ", {metres}, false"),
     (*calls("ST_Intersects", "region"), "ST_Covers({region}, {c})", "ST_CoveredBy({c}, {region})"),
     (*calls("ST_Intersects ST_Covers ST_CoveredBy", "route"), *calls("ST_Covers", "place")),
     (*below((*operators("<->", "place"), "{c} <-> {route}"), "{metres}"),
      *reach("<->=", "place", "geography", "{metres}"))),
    (*operators("<->", "place") * 2, "{c} <-> {route}"))

# Rows of any type, to which a distance has one answer only on the sphere.
GEOGRAPHY_SHAPES = DataType(
    (operators("&&", "region"), calls("ST_Intersects ST_Covers ST_CoveredBy", "place"),
     calls("ST_DWithin", "place", ", {metres}, false"),
     (*calls("ST_Intersects", "region"), *calls("ST_DWithin", "route", ", {metres}, false"))),
    operators("<->", "place"))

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
POLYGONS = planar("polygon")
CIRCLES = planar("circle")
INTEGERS = scalar("int4", "({radius} * 2)::int4")
BIG_INTEGERS = DataType((operators("= < >=", "int4"), operators("= <= >", "int8")),
                        operators("<->", "int8"))
FLOATS = scalar("float8", "{radius}")
NUMERICS = scalar("number")
INSTANTS = scalar("instant", "{radius} * interval '30 min'")
LABELS = DataType((operators("= = <>", "label"), any_of("=", "label")))
BYTE_STRINGS = scalar("bytes")
NETWORKS = DataType((*scalar("network").conditions, operators("&& << <<= >> >>=", "network"),
                     any_of("&& <<=", "network")))
BOOLEANS = DataType((("{c}", "NOT {c}", "{c} IS TRUE", "{c} IS NOT TRUE", "{c} IS FALSE"),
                     operators("= <> <", "truth")))
