"""The demo's reader takes files as people save them, and names the line that it cannot read."""

import bz2
import gzip
import io
import lzma
import tempfile
import unittest
import zipfile
from pathlib import Path

from harness.project import Failure
from shape_file import ShapeFile

CSV = "xmin,ymin,xmax,ymax\n-1.5,2,3,4\n5,6,7.25,8e3\n"
BOXES = [["-1.5", "2.0", "3.0", "4.0"], ["5.0", "6.0", "7.25", "8000.0"]]


def read(content: str | bytes) -> list[tuple[int, list[str]]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(ShapeFile(path))


def zipped(*contents: str) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"{number}.csv", content)
    return buffer.getvalue()


class Reading(unittest.TestCase):
    def assert_boxes(self, *contents: str | bytes) -> None:
        for content in contents:
            with self.subTest(content=content):
                self.assertEqual([fields for _, fields in read(content)], BOXES)

    def test_compression_is_told_by_content(self) -> None:
        data = CSV.encode()
        self.assert_boxes(data, gzip.compress(data), bz2.compress(data), lzma.compress(data),
                          zipped(CSV))

    def test_encodings_and_line_ends(self) -> None:
        self.assert_boxes(*map(CSV.encode, ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
                          CSV.replace("\n", "\r\n"), CSV.replace("\n", "\r"), CSV.rstrip(),
                          ("Zürich\n" + CSV).encode("cp1252"))

    def test_delimiters_and_decimal_commas(self) -> None:
        self.assert_boxes(*(CSV.replace(",", other) for other in (";", "\t", "|", "  ", " , ")),
                          "sep=;\n" + CSV.replace(",", ";").replace(".", ","))

    def test_headers(self) -> None:
        self.assert_boxes(
            CSV.split("\n", 1)[1], "My boxes\n\n# in metres\n" + CSV + ",,,\n# the end\n",
            'name,Max X,min_x,MaxY,minY\n"a, b",3,-1.5,4,2\n#2,7.25,5,8000,6\n',
            "x1,y1,x2,y2\n3,4,-1.5,2\n5,8000,7.25,6\n")

    def test_wkt_keeps_its_text_and_line_numbers(self) -> None:
        line = "LINESTRING Z (0 0 0, 1 1 1)"
        self.assertEqual(read(f"\nSRID=4326;point(1 2)\n\n{line}\n"),
                         [(2, ["SRID=4326;point(1 2)"]), (4, [line])])
        self.assertEqual(read(f'id,WKT\n7,"{line}"\n'), [(2, [line])])


class Refusing(unittest.TestCase):
    def assert_error(self, content: str | bytes, message: str) -> None:
        with self.subTest(content=content), self.assertRaisesRegex(Failure, message):
            read(content)

    def test_a_bad_row_is_named_by_its_line(self) -> None:
        for row, problem in (("1,2,3", "found 3 values"), ("1,2,3,4,5", "found 5 values"),
                             ("1,two,3,4", "'two' is not"), ("NaN,2,3,4", "'NaN' is not"),
                             ("1,2,3,1e999", "'1e999' is not"), ("1_0,2,30,4", "'1_0' is not"),
                             ("#DIV/0!,2,3,4", "'#DIV/0!' is not"), ("9,2,3,4", "a minimum"),
                             ('"0,5",2,3,4', "'0,5' has another"), ("1,\0", "this is not text")):
            self.assert_error(f"{CSV}\n{row}\n", f"line 5: {problem}")

    def test_a_bad_first_row_is_not_taken_for_a_title(self) -> None:
        self.assert_error("1,2,x,4\n1,2,3,4\n", "line 1: cannot read")
        self.assert_error("x,y,width,height\n1,2,3,4\n", "line 1: cannot read")

    def test_a_stray_quote_does_not_swallow_rows(self) -> None:
        self.assert_error('xmin,ymin,xmax,ymax,name\n1,2,3,4,"a\n1,2,3,4,b\n', "line 2: a quot")

    def test_thousands_are_not_guessed(self) -> None:
        self.assert_error("1;2;3;4\n1;2;1,234;5\n", "line 2: '1,234' may be")
        self.assert_error("1;2;1.234;5\n0,5;2;3;4\n", "line 1: '1.234' may be")
        self.assertEqual(read("1;2;1,234;5\n0,5;2;3;4\n")[0][1][2], "1.234")

    def test_whole_files(self) -> None:
        self.assert_error("", "has no rows")
        self.assert_error("xmin,ymin,xmax,ymax\n", "a header but no rows")
        self.assert_error(gzip.compress(CSV.encode())[:-9], "ended before")
        self.assert_error(zipped(CSV, CSV), "archive of 2 files")
        with self.assertRaisesRegex(Failure, "No such file"):
            ShapeFile(Path("no such file.csv"))
