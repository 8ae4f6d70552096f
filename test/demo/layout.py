"""Finds, in the first lines of a text file, its separator and the columns that hold the shapes.

Geometries and boxes in text are known by their content, under any header. Numbers need a header
that names them, unless a line is just two or four of them.
"""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum

import cells

DELIMITERS = ",;\t| "
EXPECTED = ("expected WKT, hex WKB or boxes such as (2,2),(0,0), or columns named lon,lat or x,y "
            "or xmin,ymin,xmax,ymax")

DEGREE_NAMES = (("lon", "lat"), ("long", "lat"), ("lng", "lat"), ("longitude", "latitude"),
                ("longitud", "latitud"), ("longitudine", "latitudine"), ("lange", "breite"),
                ("laenge", "breite"), ("langengrad", "breitengrad"), ("laengengrad", "breitengrad"))
PLANE_NAMES = (("x", "y"), ("easting", "northing"), ("east", "north"), ("xcoord", "ycoord"),
               ("rechtswert", "hochwert"))
BOUND_NAMES = (*((form.format(x, "min"), form.format(y, "min"), form.format(x, "max"),
                  form.format(y, "max"))
                 for x, y in (("x", "y"), *DEGREE_NAMES) for form in ("{0}{1}", "{1}{0}")),
               ("west", "south", "east", "north"))
# On a screen the top is the lesser, so these too may come in either order.
CORNER_NAMES = (("x0", "y0", "x1", "y1"), ("x1", "y1", "x2", "y2"),
                ("left", "bottom", "right", "top"))
GEOMETRY_NAMES = ("geom", "geometry", "wkt", "thegeom", "wktgeom", "wkbgeometry")
NAME_OF_GEOMETRY = re.compile(r"geom|geojson|wk[tb]|^stas|(shape|outline|boundary|polygon)$")
# A cell above the shapes that is surely their column's name, and no faulty row.
NAME_OF_SHAPES = re.compile(r"geo|wk[tb]|shape|box|extent|outline|^st[a-z]|^[a-z]$")

# A spreadsheet's #N/A or #DIV/0! is no comment.
COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?])")
# What psql and Markdown put around a table.
DECORATION = re.compile(r"[-+=|: ]*--[-+=|: ]*|\(\d+ [^\W\d]+\)|```\w*")


class Kind(Enum):
    GEOMETRY = "WKT, hex WKB or GeoJSON"
    BOX_TEXT = "boxes or points in PostgreSQL's text"
    BOUNDS = "xmin, ymin, xmax, ymax"
    CORNERS = "two corners in any order"
    POINT = "x, y"
    DEGREES = "longitude, latitude"


@dataclass(frozen=True)
class Layout:
    """`start` lines come before the first row. With no delimiter, a whole line is one cell."""

    kind: Kind
    delimiter: str
    columns: tuple[int, ...]
    width: int
    start: int
    doubtful_header: str = ""


class Unreadable(Exception):
    """Its arguments are a line's number and the problem there."""


def is_blank(line: str) -> bool:
    text = line.strip()
    return not text.strip(DELIMITERS + '"') or bool(DECORATION.fullmatch(text))


def rejoined(fields: list[str], delimiter: str) -> list[str]:
    """Trims the fields, and puts together again a geometry or box that had no quotes around it."""
    if not re.search(r"\(|SRID=", "".join(fields)):
        return [field.strip() for field in fields]
    whole: list[str] = []
    depth, is_corner = 0, False
    for field in map(str.strip, fields):
        if depth > 0 or is_corner and field.startswith("(") or (
                whole and whole[-1].startswith("SRID=") and ";" not in whole[-1]):
            is_corner = delimiter == "," and depth > 0 and whole[-1].startswith("(")
            whole[-1] += delimiter + field
            is_corner = is_corner and whole[-1].count("(") == 1
        else:
            whole.append(field)
            is_corner = False
            if "(" not in field or not (cells.WKT.match(field) or cells.OPENS_BOX.match(field)):
                continue
        depth += field.count("(") - field.count(")")
    return whole


def split(line: str, delimiter: str) -> list[str]:
    if not delimiter:
        return [line.strip().rstrip(",;").strip("\"'").strip()]
    return rejoined(next(csv.reader([line.strip(" \n")], delimiter=delimiter,
                                    skipinitialspace=True)), delimiter)


def _words(name: str) -> tuple[str, ...]:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return tuple(re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower()))


def _name(cell: str) -> str:
    """Without case, punctuation or a unit in brackets."""
    return "".join(_words(re.sub(r"(?<=\w)\s*[(\[].*", "", cell)))


def _pairs(header: list[str], names: Sequence[tuple[str, str]]) -> list[tuple[int, ...]]:
    """Columns whose names differ only as lon does from lat. Plain names put the others aside."""
    words = [_words(cell) for cell in header]
    found = list(dict.fromkeys(
        (i, j) for x, y in names for i, first in enumerate(words)
        if x in first and not {"min", "max"} & set(first)
        for j, second in enumerate(words)
        if second == tuple(y if word == x else word for word in first)))
    return [*([pair for pair in found if len(words[pair[0]]) == 1] or found)]


def _run_together(header: list[str]) -> list[tuple[int, ...]]:
    """The same for degrees in names that set off no words, such as INTPTLAT and INTPTLONG."""
    names = [_name(cell) for cell in header]
    return [(names.index(other), j) for j, name in enumerate(names) for x, y in DEGREE_NAMES
            if (parts := re.fullmatch(rf"(.*)(?<!min)(?<!max){y}(\d*)", name))
            and (other := parts[1] + x + parts[2]) in names]


def _named_columns(number: int, header: list[str]) -> tuple[Kind, tuple[int, ...]] | None:
    names = [_name(cell) for cell in header]
    for wanted in (*BOUND_NAMES, *CORNER_NAMES):
        if set(wanted) <= set(names):
            if twice := [name for name in wanted if names.count(name) > 1]:
                raise Unreadable(number, f"two columns are named {twice[0]}; rename one")
            return (Kind.CORNERS if wanted in CORNER_NAMES else Kind.BOUNDS,
                    tuple(map(names.index, wanted)))
    for kind, choices in ((Kind.DEGREES, DEGREE_NAMES), (Kind.POINT, PLANE_NAMES)):
        pairs = _pairs(header, choices)
        if kind == Kind.DEGREES and not pairs and not _pairs(header, PLANE_NAMES):
            pairs = _run_together(header)
        if len(pairs) > 1:
            listed = " or ".join(f"{header[x]},{header[y]}" for x, y in pairs)
            raise Unreadable(number, f"the points could be {listed}; "
                                     f"name one pair, and only one, {','.join(choices[0])}")
        if pairs and kind == Kind.POINT and ({"width", "height"} <= set(names)
                                             or {"w", "h"} <= set(names)):
            raise Unreadable(number, "beside a width and a height, x,y could be a corner or the "
                                     "centre; give xmin,ymin,xmax,ymax")
        if pairs:
            return kind, pairs[0]
    return None


def _is_number(cell: str) -> bool:
    return bool(cells.NUMBER.fullmatch(cell.replace("\u2212", "-")))


def _rows(lines: Sequence[str], start: int) -> Iterator[int]:
    return (index for index in range(start, len(lines))
            if not is_blank(lines[index]) and not COMMENT.match(lines[index]))


def _by_header(lines: Sequence[str], index: int) -> Layout | None:
    """A title may hold the same words, so the lines below must be rows, and not another header."""
    below = [lines[row] for row in _rows(lines, index + 1)][:5]
    for delimiter in DELIMITERS:
        header = split(lines[index], delimiter)
        rows = [split(line, delimiter) for line in below]
        if len(header) < 2 or rows and not any(len(row) > 1 for row in rows) or (
                delimiter == " " and re.search("[,;\t|]", lines[index])):
            continue
        if named := _named_columns(index + 1, header):
            if rows and any(_named_columns(index + 2, split(below[0], each))
                            for each in DELIMITERS if not re.search(r"\d[.,;\s]+\d", below[0])):
                return None
            return Layout(named[0], delimiter, named[1], len(header), index + 1)
    return None


def _has_header_above(lines: Sequence[str], index: int, layout: Layout) -> bool:
    """Whether a line with no shape is a faulty row, since the lines above it end in a header."""
    column = layout.columns[0]
    if NAME_OF_SHAPES.search(_name(split(lines[index], layout.delimiter)[column])):
        return False
    for above in reversed(list(_rows(lines[:index], 0))):
        fields = split(lines[above], layout.delimiter)
        if len(fields) < layout.width:
            break
        if NAME_OF_SHAPES.search(_name(fields[column])) and len(fields[column].split()) <= 2:
            return True
    return False


def _with_header(lines: Sequence[str], layout: Layout) -> Layout:
    """Moves the start up, past rows that are empty or faulty, and takes the header's width."""
    column, start = layout.columns[0], layout.start
    for index in reversed(list(_rows(lines[:start], 0))):
        fields = split(lines[index], layout.delimiter)
        if len(fields) <= column:
            break
        if not (cells.is_nothing(fields[column]) or re.search(r"^\d|\([-.\d(]", fields[column])
                or any(map(_is_number, fields)) or _has_header_above(lines, index, layout)):
            named = [each for each in layout.columns
                     if each < len(fields) and _name(fields[each]) in GEOMETRY_NAMES]
            is_clear = named or NAME_OF_SHAPES.search(_name(fields[column]))
            return replace(layout, start=start, width=max(layout.width, len(fields)),
                           columns=tuple(named) if len(named) == 1 else layout.columns,
                           doubtful_header="" if is_clear else fields[column])
        start = index
    return replace(layout, start=start)


def _by_content(lines: Sequence[str], index: int, kind: Kind,
                holds: Callable[[str], object]) -> Layout | None:
    # A separator after a lone geometry ends the line, unless the lines around have it too.
    last = lines[index].rstrip(" \n")[-1]
    is_table = last in DELIMITERS and any(any(split(line, last)[1:]) for line in lines)
    splits = {delimiter: split(lines[index], delimiter)
              for delimiter in (last if is_table else ("", *DELIMITERS))}
    # The wrong separator can cut a point out of a box, so the longest shape decides.
    delimiter = max(splits, key=lambda each: max(map(len, filter(holds, splits[each])), default=0))
    columns = tuple(column for column, cell in enumerate(splits[delimiter]) if holds(cell))
    if not columns:
        return None
    layout = _with_header(lines, Layout(kind, delimiter, columns, len(splits[delimiter]), index))
    if len(layout.columns) > 1:
        listed = " and ".join(str(column + 1) for column in layout.columns)
        raise Unreadable(index + 1, f"columns {listed} each hold shapes; "
                                    "name one, and only one, geom in a header")
    return layout


def _bare_numbers(lines: Sequence[str], index: int) -> Layout | None:
    for delimiter in DELIMITERS:
        fields = split(lines[index].rstrip().rstrip(delimiter), delimiter)
        if len(fields) in (2, 4) and all(map(_is_number, fields)):
            return Layout(Kind.POINT if len(fields) == 2 else Kind.BOUNDS, delimiter,
                          tuple(range(len(fields))), len(fields), index)
    return None


def _by_geometry_name(lines: Sequence[str], index: int) -> Layout | None:
    """For a column that begins with more NULLs than there are lines to look at."""
    for delimiter in DELIMITERS.strip(" "):
        names = [_name(cell) for cell in split(lines[index], delimiter)]
        for name in GEOMETRY_NAMES:
            if name in names:
                return Layout(Kind.GEOMETRY, delimiter if len(names) > 1 else "",
                              (names.index(name),), len(names), index + 1)
    return None


def _clear_geometry(lines: Sequence[str], layout: Layout) -> Layout | None:
    """Named coordinates give way only to a column that is named for geometries, and holds one."""
    header = split(lines[layout.start - 1], layout.delimiter)
    first = next(_rows(lines, layout.start), None)
    row = split(lines[first], layout.delimiter) if first else []
    if first and any(cells.is_geometry(cell) and NAME_OF_GEOMETRY.search(_name(name))
                     for name, cell in zip(header, row)):
        return _by_content(lines, first, Kind.GEOMETRY, cells.is_geometry)
    return None


def find_layout(lines: Sequence[str]) -> Layout | None:
    """None if the lines hold nothing. Only a header excuses unreadable lines above the rows."""
    rows = list(_rows(lines, 0))
    for index, line in enumerate(lines):
        if index in rows and (layout := _by_content(lines, index, Kind.GEOMETRY, cells.is_geometry)
                              or _by_content(lines, index, Kind.BOX_TEXT, cells.corners)):
            return layout
        if index in rows[:1] and (layout := _bare_numbers(lines, index)):
            return layout
        if not is_blank(line) and (layout := _by_header(lines, index)):
            return _clear_geometry(lines, layout) or layout
    for index in rows:
        if layout := _by_geometry_name(lines, index):
            return layout
    if rows:
        raise Unreadable(rows[0] + 1, f"cannot read {lines[rows[0]].strip()[:60]!r}; {EXPECTED}")
    return None
