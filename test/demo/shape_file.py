"""Reads the shapes in a user's file. docs/demo.md lists the forms that it takes.

Run as a program, it prints what it reads. WKT and WKB are only found here; PostGIS parses them.
"""

import csv
import itertools
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import cells
import totals
from gis_file import SPREADSHEETS, gis_format, read_features, sheet_lines
from harness.process import run_main
from harness.project import Failure
from json_records import holds_records, table_lines
from layout import (COMMENT, EXPECTED, Kind, Layout, Unreadable, find_layout, is_blank, rejoined,
                    split)
from text_file import read_lines

# Titles, notes and rows with no geometry are passed over, up to this many lines.
LINES_SEARCHED = 200

Row = tuple[int, list[str]]


class ShapeFile:
    """Iterating, once, yields (line number, fields): four numbers or, if `is_geometry`, one."""

    def __init__(self, path: Path) -> None:
        csv.field_size_limit(2**31 - 1)
        self.path = path
        self.without_geometry = 0
        self.totals_lines: list[int] = []
        self._doubtful_header = ""
        kind = gis_format(path)
        self._format = None if kind in SPREADSHEETS else kind
        self._has_records = not kind and holds_records(path)
        if self._format:
            self.is_geometry = True
            self._rows = self._features(self._format)
            return
        lines = (sheet_lines(path, kind) if kind
                 else table_lines(path) if self._has_records else read_lines(path))
        head = list(itertools.islice(lines, LINES_SEARCHED))
        try:
            layout = find_layout(head)
        except Unreadable as problem:
            raise self.error(*problem.args) from problem
        if not layout:
            raise Failure(f"{path} has no rows; {EXPECTED}")
        self._doubtful_header = "" if self._has_records else layout.doubtful_header
        self.is_geometry = layout.kind == Kind.GEOMETRY
        records = self._records(layout, itertools.chain(head[layout.start:], lines))
        read = self._texts if len(layout.columns) == 1 else self._numbers
        self._rows = read(layout, self._with_geometry(layout, records))

    def __iter__(self) -> Iterator[Row]:
        first = next(self._rows, None)
        if not first:
            raise Failure(f"{self.path} has no row with a geometry" if self.without_geometry
                          or self._format else f"{self.path} has a header but no rows")
        return itertools.chain([first], self._rows)

    def error(self, line: int, problem: str) -> Failure:
        if self._has_records:
            return Failure(f"{self.path}, record {max(line - 1, 1)}: {problem}")
        return Failure(f"{self.path}, {'feature' if self._format else 'line'} {line}: {problem}")

    def notes(self) -> Iterator[str]:
        """What was left out, once the file has been read."""
        if self._doubtful_header:
            yield f"Took {self._doubtful_header[:60]!r} for the name of the column of shapes."
        if count := self.without_geometry:
            yield f"Skipped {count:,} row{'s' * (count > 1)} with no geometry."
        if lines := self.totals_lines:
            listed = ", ".join(map(str, lines))
            yield f"Skipped the totals on line{'s' * (len(lines) > 1)} {listed}."

    def _features(self, kind: str) -> Iterator[Row]:
        for number, text in enumerate(read_features(self.path, kind), 1):
            if text:
                yield number, [text]
            else:
                self.without_geometry += 1

    def _records(self, layout: Layout, lines: Iterator[str]) -> Iterator[Row]:
        if not layout.delimiter:
            for number, line in enumerate(lines, layout.start + 1):
                if not is_blank(line) and not COMMENT.match(line):
                    yield number, split(line, "")
            return
        kept = ("" if is_blank(line) and '"' not in line else line.strip(" \n") for line in lines)
        reader = csv.reader((line + "\n" for line in kept),
                            delimiter=layout.delimiter, skipinitialspace=True)
        last = layout.start
        for fields in reader:
            number, last = last + 1, layout.start + reader.line_num
            if last > number and any(
                    len(split(line, layout.delimiter)) >= layout.width
                    and re.search(r"\d[^\w\n]+\d|\d\)", line)
                    for field in fields if not cells.is_geometry(field.strip())
                    for line in field.split("\n")[1:]):
                raise self.error(number, "a quotation mark opens here and swallows further rows")
            fields = rejoined(fields, layout.delimiter)
            # A row's name may begin with # too.
            if any(fields) and not (COMMENT.match(fields[0]) and (
                    0 in layout.columns or len(fields) != layout.width)):
                yield number, fields

    def _with_geometry(self, layout: Layout, records: Iterator[Row]) -> Iterator[Row]:
        needed = max(layout.columns) + 1
        # Half a point is a common gap in a survey. Part of a box is a fault.
        lacks = any if len(layout.columns) == 2 else all
        for line, fields in records:
            if len(fields) < needed or not all([fields[column][-1:].isdigit()
                                                for column in layout.columns]):
                if totals.label(fields) and not all(
                        column < len(fields) and re.search(r"\d", fields[column])
                        for column in layout.columns):
                    self.totals_lines.append(line)
                    continue
                if len(fields) >= needed and lacks(cells.is_nothing(fields[column])
                                                   for column in layout.columns):
                    self.without_geometry += 1
                    continue
            if len(fields) < needed or any(fields[layout.width:]):
                is_split = layout.delimiter == "," and len(fields) > layout.width
                hint = "; a decimal comma needs quotes or another separator" * is_split
                raise self.error(line, f"found {len(fields)} values, expected {layout.width}{hint}")
            yield line, fields

    def _texts(self, layout: Layout, records: Iterator[Row]) -> Iterator[Row]:
        for line, fields in records:
            cell = fields[layout.columns[0]]
            if layout.kind == Kind.BOX_TEXT and (corners := cells.corners(cell)):
                yield line, _box(corners)
            elif layout.kind == Kind.GEOMETRY and cells.is_geometry(cell):
                if re.search(r"\(\s*-?\d+,\d", cell):
                    raise self.error(line, f"{cell[:60]!r} has a comma where WKT has a decimal "
                                           "point, or a space between x and y")
                yield line, [cells.geometry_text(cell)]
            else:
                raise self.error(line, f"cannot read {cell[:60]!r}; the other rows have "
                                       f"{layout.kind.value}")

    def _numbers(self, layout: Layout, records: Iterator[Row]) -> Iterator[Row]:
        numbers = cells.Numbers(layout.delimiter, layout.kind == Kind.DEGREES)
        sums = totals.Totals(len(layout.columns))
        others = [column for column in range(layout.width) if column not in layout.columns]
        end: Row = 0, []
        for (line, fields), (next_line, _) in itertools.pairwise(itertools.chain(records, [end])):
            try:
                values = [numbers.read(line, fields[column]) for column in layout.columns]
                is_totals = sums.holds_totals(
                    values, [fields[each] for each in others if each < len(fields)], not next_line)
            except ValueError as problem:
                raise self.error(line, str(problem)) from problem
            if is_totals:
                self.totals_lines.append(line)
            elif layout.kind == Kind.BOUNDS and (values[0] > values[2] or values[1] > values[3]) \
                    and not numbers.doubt():
                raise self.error(line, "a minimum exceeds its maximum in "
                                       f"{', '.join(fields[each] for each in layout.columns)}; "
                                       "the order is xmin, ymin, xmax, ymax")
            else:
                sums.add(values)
                yield line, _box((values * 2)[:4])
        if doubt := numbers.doubt():
            raise self.error(doubt[0], f"{doubt[1]!r} may be a fraction or thousands; write "
                                       "numbers with a decimal point, between commas, ungrouped")


def _box(corners: list[float]) -> list[str]:
    x0, y0, x1, y1 = corners
    return [repr(value) for value in (min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))]


def main() -> int:
    if len(sys.argv) != 2:
        raise Failure("usage: shape_file.py FILE")
    file = ShapeFile(Path(sys.argv[1]))
    for _, fields in file:
        print(*fields, sep=",")
    for note in file.notes():
        print(note, file=sys.stderr)
    return 0


if __name__ == "__main__":
    run_main(main)
