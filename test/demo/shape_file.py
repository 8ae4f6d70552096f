"""Reads a user's file: a CSV of boxes, a CSV with a column of WKT, or one WKT geometry a line.

Run as a program, it prints what it reads. WKT is only found here; PostGIS parses it.
"""

import csv
import itertools
import math
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness.process import run_main
from harness.project import Failure
from text_file import read_lines

DELIMITERS = ",;\t| "
# Titles and notes above a header are passed over, up to this many lines.
LINES_SEARCHED = 50

BOUND_NAMES = (("xmin", "ymin", "xmax", "ymax"), ("minx", "miny", "maxx", "maxy"),
               ("left", "bottom", "right", "top"), ("west", "south", "east", "north"),
               ("minlon", "minlat", "maxlon", "maxlat"))
CORNER_NAMES = (("x0", "y0", "x1", "y1"), ("x1", "y1", "x2", "y2"))
WKT_NAMES = ("wkt", "geometry", "geom", "thegeom", "wktgeom")

WKT = re.compile(r"(SRID=-?\d+;\s*)?(MULTI|CURVE|COMPOUND|CIRCULAR|GEOMETRY|POLYHEDRAL)?"
                 r"(POINT|LINE|POLYGON|CURVE|SURFACE|STRING|COLLECTION|TRIANGLE|TIN)"
                 r"[A-Z\s]*(\(|EMPTY)", re.IGNORECASE)
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
# A spreadsheet's #N/A or #DIV/0! is no comment.
COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?])")
EXPECTED = "expected the columns xmin,ymin,xmax,ymax, or WKT such as POINT(1 2)"


@dataclass(frozen=True)
class Layout:
    """How a file's rows are laid out. With no delimiter, a whole line is one geometry."""

    delimiter: str | None
    columns: tuple[int, ...] = (0,)
    width: int = 1
    has_header: bool = False
    any_corners: bool = False


def _is_blank(line: str) -> bool:
    return not line.strip().strip(DELIMITERS + '"') or bool(COMMENT.match(line))


def _split(line: str, delimiter: str) -> list[str]:
    return _trimmed(next(csv.reader([line.strip(" \n")], delimiter=delimiter,
                                    skipinitialspace=True)))


def _trimmed(fields: list[str]) -> list[str]:
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _header_layout(line: str) -> Layout | None:
    for delimiter in DELIMITERS:
        names = [re.sub(r"[^a-z0-9]", "", name.lower()) for name in _split(line, delimiter)]
        for wanted in (*BOUND_NAMES, *CORNER_NAMES):
            if all(names.count(name) == 1 for name in wanted):
                return Layout(delimiter, tuple(map(names.index, wanted)), len(names), True,
                              wanted in CORNER_NAMES)
        if len(names) == 1 and names[0] in WKT_NAMES:
            return Layout(None, has_header=True)
        for name in WKT_NAMES:
            if name in names and delimiter != " ":
                return Layout(delimiter, (names.index(name),), len(names), True)
    return None


def _data_layout(line: str) -> Layout | None:
    if WKT.match(line.strip().strip('"')):
        return Layout(None)
    for delimiter in DELIMITERS:
        fields = _split(line, delimiter)
        if len(fields) == 4 and all(NUMBER.fullmatch(field.replace("\u2212", "-"))
                                    for field in fields):
            return Layout(delimiter, (0, 1, 2, 3), 4)
    return None


class ShapeFile:
    """Iterating yields (line number, fields): four numbers or, if `is_wkt`, one text."""

    def __init__(self, path: Path) -> None:
        csv.field_size_limit(2**31 - 1)
        self.path = path
        self._lines = read_lines(path)
        self._skipped = 0
        self._layout = self._find_layout()
        self.is_wkt = len(self._layout.columns) == 1
        self._decimal_mark = ""
        self._doubtful: dict[str, tuple[int, str]] = {}

    def error(self, line: int, problem: str) -> Failure:
        return Failure(f"{self.path}, line {line}: {problem}")

    def _find_layout(self) -> Layout:
        """Reads up to the first row. Only a header excuses unreadable lines above it."""
        unread: tuple[int, str] | None = None
        for number, line in enumerate(itertools.islice(self._lines, LINES_SEARCHED), 1):
            if layout := None if _is_blank(line) else _data_layout(line):
                if unread:
                    break
                self._lines, self._skipped = itertools.chain([line], self._lines), number - 1
                return layout
            if layout := _header_layout(line):
                self._skipped = number
                return layout
            if not _is_blank(line) and not unread:
                unread = number, line
        if not unread:
            raise Failure(f"{self.path} has no rows; {EXPECTED}")
        raise self.error(unread[0], f"cannot read {unread[1].strip()[:60]!r}; {EXPECTED}")

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        found = False
        for line, fields in self._records():
            found = True
            yield line, fields if self.is_wkt else self._box(line, fields)
        if not found:
            raise Failure(f"{self.path} has a header but no rows")
        for mark, (line, text) in self._doubtful.items():
            if mark != self._decimal_mark:
                raise self.error(line, f"{text!r} may be a fraction or thousands; write numbers "
                                       "with a decimal point, between commas, without grouping")

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        layout = self._layout
        if layout.delimiter is None:
            for number, text in enumerate(self._lines, self._skipped + 1):
                if not _is_blank(text):
                    yield number, [text.strip().rstrip(",;").strip('"').strip()]
            return
        lines = (text.strip(" \n") + "\n" for text in self._lines)
        reader = csv.reader(lines, delimiter=layout.delimiter, skipinitialspace=True)
        last = self._skipped
        for fields in map(_trimmed, reader):
            number, last = last + 1, self._skipped + reader.line_num
            if not fields or COMMENT.match(fields[0]) and layout.columns[0] == 0:
                continue
            if not max(layout.columns) < len(fields) <= layout.width:
                raise self.error(number, f"found {len(fields)} values, expected {layout.width}")
            if last > number and sum(field.count(layout.delimiter) for field in fields
                                     if "\n" in field) >= layout.width - 1 and not self.is_wkt:
                raise self.error(number, "a quotation mark opens here and swallows further rows")
            yield number, [fields[column] for column in layout.columns]

    def _box(self, line: int, fields: list[str]) -> list[str]:
        x0, y0, x1, y1 = (self._number(line, field) for field in fields)
        if (x0 > x1 or y0 > y1) and not self._layout.any_corners and not self._doubtful:
            raise self.error(line, f"a minimum exceeds its maximum in {', '.join(fields)}; "
                                   "the order is xmin, ymin, xmax, ymax")
        return [repr(value) for value in (min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))]

    def _number(self, line: int, field: str) -> float:
        text = field.replace("\u2212", "-")
        if not NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
            raise self.error(line, f"{field[:60]!r} is not a finite number such as -1234.5")
        if mark := "," if "," in text else "." if "." in text else "":
            # Files with semicolons come from places where 1.234 can mean over a thousand.
            if GROUPED.fullmatch(text) and (mark == "," or self._layout.delimiter == ";"):
                self._doubtful.setdefault(mark, (line, field))
            elif self._decimal_mark not in ("", mark):
                raise self.error(line, f"{field!r} has another decimal mark than the rows above")
            else:
                self._decimal_mark = mark
        return value


def main() -> int:
    if len(sys.argv) != 2:
        raise Failure("usage: shape_file.py FILE")
    for _, fields in ShapeFile(Path(sys.argv[1])):
        print(*fields, sep=",")
    return 0


if __name__ == "__main__":
    run_main(main)
