"""The demo's reader takes files as people save them, and names the line that it cannot read."""

import bz2
import gzip
import io
import json
import lzma
import shutil
import subprocess
import tempfile
import unittest
import zipfile
from pathlib import Path

from harness.project import Failure
from shape_file import ShapeFile

CSV = "xmin,ymin,xmax,ymax\n-1.5,2,3,4\n5,6,7.25,8e3\n"
BOXES = [["-1.5", "2.0", "3.0", "4.0"], ["5.0", "6.0", "7.25", "8000.0"]]
POINTS = [["6.125", "50.5", "6.125", "50.5"], ["-7.25", "-1.75", "-7.25", "-1.75"]]
LINE = "LINESTRING(0 0,3 1)"
WKB = "0101000020E6100000000000000000F03F0000000000000040"


def read_with_notes(content: str | bytes) -> tuple[list[tuple[int, list[str]]], str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        file = ShapeFile(path)
        return list(file), " ".join(file.notes())


def read(content: str | bytes) -> list[tuple[int, list[str]]]:
    return read_with_notes(content)[0]


def zipped(*contents: str) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"{number}.csv", content)
    return buffer.getvalue()


class Reading(unittest.TestCase):
    def assert_rows(self, expected: list[list[str]], *contents: str | bytes,
                    notes: str = "") -> None:
        for content in contents:
            with self.subTest(content=content):
                rows, said = read_with_notes(content)
                self.assertEqual(([fields for _, fields in rows], said), (expected, notes))

    def assert_boxes(self, *contents: str | bytes) -> None:
        self.assert_rows(BOXES, *contents)

    def test_named_coordinates_outrank_what_looks_like_a_geometry(self) -> None:
        self.assert_rows(POINTS, *(f"{column},lon,lat\n{name},6.125,50.5\nB,-7.25,-1.75\n"
                                   for column in ("name", "shape_id")
                                   for name in ("Line (2)", "Point (3 4)", "0" * 14 + "4711", WKB)))

    def test_names_and_ids_are_no_shapes(self) -> None:
        self.assert_rows([["POINT(1 2)"]], "name,outline\nLine (2),POINT(1 2)\n",
                         *(f"id,outline\n{code:018},POINT(1 2)\n" for code in (4711, 200004711)))
        with self.assertRaisesRegex(Failure, "cannot read"):
            read('```json\n{"type": "FeatureCollection", "features": [{"coordinates": []}]}\n```\n')

    def test_names_that_run_together(self) -> None:
        self.assert_rows(POINTS, *(f"{names}\n50.5,6.125\n-1.75,-7.25\n" for names in (
            "INTPTLAT,INTPTLONG", "INTPTLAT20,INTPTLON20", "gpslatitude,gpslongitude")))

    def test_json_records(self) -> None:
        self.assert_rows(POINTS, json.dumps([{"lat": 50.5, "name": "a,\nb", "lon": 6.125},
                                             {"lon": "-7.25", "lat": -1.75}], indent=1))

    def test_geojson_in_a_cell(self) -> None:
        point = {"type": "Point", "coordinates": [1, 2]}
        quoted = json.dumps(point).replace('"', '""')
        self.assert_rows([[json.dumps(point)]], f'id;shape\n1;"{quoted}"\n',
                         f'id,shape\n1,"{quoted}"\n', json.dumps([{"id": 1, "geometry": point}]))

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

    def test_points(self) -> None:
        self.assert_rows(
            POINTS, *(f"{header}\n6.125,50.5\n-7.25,-1.75\n" for header in (
                "", "lon,lat", "X,Y", "# x,y", "Longitude (deg),Latitude (deg)",
                "stop_lon,stop_lat", "decimalLongitude,decimalLatitude", "POINT_X,POINT_Y",
                "Wells by lon, lat\nlon,lat")),
            "lat lng\n50.5 6.125\n-1.75 -7.25\n", "6,125;50,5\n-7,25;-1,75\n",
            "Ort;Länge;Breite\nKöln;6,125;50,5\nx;-7,25;-1,75\n".encode("cp1252"),
            'x,y,lon,lat\n1,2,"6,125","50,5"\n3,4,"-7,25","-1,75"\n',
            "lon;lat\n6°7'30\"E;50.5° N\nW 7.25;1°45'S\n",
            'x,y,note\n6.125,50.5,"(1,2)"\n-7.25,-1.75,"two\nlines, of text"\n')

    def test_grouped_thousands(self) -> None:
        self.assert_rows([["1234567.5", "2000000.0"] * 2], "x;y\n1.234.567,5;2.000.000\n",
                         'x,y\n"1,234,567.5","2,000,000"\n', "x;y\n1 234 567,5;2'000'000\n")
        self.assert_rows([["6.125", "50.125"] * 2], "lon;lat\n6,125;50,125\n")

    def test_geometry_under_any_header(self) -> None:
        self.assert_rows(
            [[LINE], ["POINT(1 2)"]],
            *(f"{header}1{mark}{LINE}{mark}a (b)\n2{mark}POINT(1 2){mark}c\n" for mark in ",;\t|"
              for header in ("", f"id{mark}shape{mark}name\n")),
            f"{LINE}\nPOINT(1\u00a02)\n",
            f"st_astext\n{LINE}\nPOINT(1 2)\n", f"g,name\n{LINE},\nPOINT(1 2),b\n",
            f'centre,geom\nPOINT(0 0),"{LINE}"\nPOINT(0 0),POINT(1 2)\n',
            f'x,y,outline\n0,0,"{LINE}"\n0,0,POINT(1 2)\n',
            f"name,g\nPoint (north),{LINE}\nb,POINT(1 2)\n",
            f" id | g\n----+---\n  1 | {LINE}\n  2 | POINT(1 2)\n(2 rows)\n")
        self.assert_rows([["SRID=4326;POINT(1 2)"]], "id;g\n1;SRID=4326;POINT(1 2)\n")
        self.assert_rows([[WKB]], WKB, f"hash,g\n01{'ab' * 15},{WKB}", f"1\t\\\\x{WKB}")

    def test_postgresql_text(self) -> None:
        first, second = "(3,4),(-1.5,2)", "(7.25,8000),(5,6)"
        self.assert_boxes(f'id,b\n1,"{first}"\n2,"{second}"\n', f"1,{first},a\n2,{second},b\n",
                          f"b\n{first}\n({second})\n", f"1\t{first}\n2\t{second}\n",
                          f"```\nid;b\n1;{first}\n2;{second}\n```\n",
                          "extent\nBOX(-1.5 2,3 4)\nBOX(5 6,7.25 8000)\n")
        self.assert_rows(POINTS, "id,p\n1,(6.125,50.5)\n2,(-7.25,-1.75)\n")

    def test_rows_without_geometry_are_counted(self) -> None:
        note = "Skipped 2 rows with no geometry."
        self.assert_rows([["POINT(1 2)"]], "id,g\n1,\n2,POINT(1 2)\n3,NULL\n",
                         "1\t\\N\n2\tPOINT(1 2)\n3\t\\N\n", "g,id\n,1\nPOINT(1 2),2\n,3\n",
                         notes=note)
        self.assert_rows(POINTS, "n,x,y\na,,\nb,6.125,50.5\nc,1,NA\nd,-7.25,-1.75\n", notes=note)
        self.assert_rows([["POINT(1 2)"]], "id,geom\n" + "1,\n" * 300 + "2,POINT(1 2)\n",
                         notes="Skipped 300 rows with no geometry.")

    def test_a_header_that_may_be_a_faulty_row_is_reported(self) -> None:
        self.assert_rows([["POINT(1 2)"]], "lost\nPOINT(1 2)\n", "a,lost\nb,POINT(1 2)\n",
                         notes="Took 'lost' for the name of the column of shapes.")

    def test_totals(self) -> None:
        rows = "name,x,y\na,6.125,50.5\nb,-7.25,-1.75\n"
        self.assert_rows(POINTS, *(rows + last for last in (
            "Total,-1.125,48.75", "SUMME:,-1.125,48.75", "Average,-0.5625,24.375", "Total,,",
            ",-1.125,48.75", ",Total,48.75")), notes="Skipped the totals on line 4.")
        self.assert_rows(POINTS, "name,x,y\na,6.125,50.5\nSubtotal,6.125,50.5\nb,-7.25,-1.75\n"
                                 "Subtotal,-7.25,-1.75\nGrand total,-1.125,48.75\n",
                         notes="Skipped the totals on lines 3, 5, 6.")
        self.assert_rows(POINTS, rows.replace("a,6", "Total,6"))
        self.assertEqual(len(read(rows + "c,-1.125,48.75\n")), 3)


@unittest.skipUnless(shutil.which("ogr2ogr"), "ogr2ogr is not installed")
class GisFiles(unittest.TestCase):
    FEATURES = [{"type": "Feature", "properties": {"name": "Köln", "WKT": "none"},
                 "geometry": shape}
                for shape in (None, {"type": "Point", "coordinates": [6.125, 50.5]})]
    TEXT = json.dumps({"type": "FeatureCollection", "features": FEATURES}, ensure_ascii=False)
    EXPECTED = [(2, ["POINT (6.125 50.5)"])], "Skipped 1 row with no geometry."

    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        (self.folder / "in.geojson").write_text(self.TEXT, encoding="utf-8")

    def convert(self, name: str, *options: str) -> bytes:
        subprocess.run(["ogr2ogr", *options, name, "in.geojson"], cwd=self.folder, check=True)
        return (self.folder / name).read_bytes()

    def test_formats(self) -> None:
        for name, content in {
                "UTF-16": self.TEXT.encode("utf-16"),
                "gzip": gzip.compress(self.TEXT.encode("cp1252")),
                "lines": "\n".join(map(json.dumps, self.FEATURES)).encode(),
                **{name: self.convert(name) for name in ("a.shp", "a.shp.zip", "a.gpkg")}}.items():
            with self.subTest(name=name):
                self.assertEqual(read_with_notes(content), self.EXPECTED)
        self.assertEqual(list(ShapeFile(self.folder / "a.dbf")), self.EXPECTED[0])

    def test_whatever_gdal_reads(self) -> None:
        for name in ("a.fgb", "a.gml", "a.sqlite", "a.tab", "a.gmt", "a.gdb"):
            with self.subTest(name=name):
                driver = ("-f", "OpenFileGDB") if name == "a.gdb" else ()
                subprocess.run(["ogr2ogr", *driver, "-a_srs", "EPSG:3857", "-fid", "1",
                                "-nlt", "POINT", name, "in.geojson"],
                               cwd=self.folder, check=True, capture_output=True)
                (_, [shape]), = ShapeFile(self.folder / name)
                x, y = map(float, shape[len("POINT ("):-1].split())
                self.assertEqual((round(x, 1), round(y, 1)), (6.1, 50.5))
        self.assertEqual(len(read((self.folder / "a.fgb").read_bytes())), 1)
        archive = shutil.make_archive(str(self.folder / "b"), "zip", self.folder, "a.gdb")
        self.assertEqual(len(list(ShapeFile(Path(archive)))), 1)

    def test_spreadsheets(self) -> None:
        (self.folder / "in.csv").write_text("name,lon,lat\na,6.125,50.5\nb,-7.25,-1.75\n")
        for name in ("a.xlsx", "a.ods"):
            with self.subTest(name=name):
                subprocess.run(["ogr2ogr", name, "in.csv"], cwd=self.folder, check=True)
                self.assertEqual([row for _, row in ShapeFile(self.folder / name)], POINTS)

    def test_kml_and_gpx(self) -> None:
        for content, shape in (
                ('<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
                 "<Placemark><Point><coordinates>6.5,50.25</coordinates></Point></Placemark>"
                 "</Document></kml>", "POINT (6.5 50.25)"),
                ('<gpx version="1.1"><trk><trkseg><trkpt lat="2" lon="1"/><trkpt lat="4" lon="3"/>'
                 "</trkseg></trk></gpx>", "MULTILINESTRING ((1 2,3 4))")):
            with self.subTest(shape=shape):
                self.assertEqual(read(content), [(1, [shape])])

    def test_no_layer_is_dropped(self) -> None:
        layer = {"type": "GeometryCollection",
                 "geometries": [{"type": "Point", "coordinates": [1, 2]}]}
        with self.assertRaisesRegex(Failure, "2 layers: wells, pumps"):
            read(json.dumps({"type": "Topology", "arcs": [],
                             "objects": {"wells": layer, "pumps": layer}}))

    def test_faults(self) -> None:
        self.convert("a.gpkg", "-nln", "wells")
        for content, message in (
                (self.convert("a.gpkg", "-update", "-nln", "pumps"), "2 layers: pumps, wells"),
                (self.convert("a.shp")[:-9], "cannot be read as Shapefile"),
                (self.TEXT[:-9].encode(), "cannot be read as GeoJSON")):
            with self.subTest(message=message), self.assertRaisesRegex(Failure, message):
                read(content)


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

    def test_a_bad_record_is_named(self) -> None:
        self.assert_error('[{"x": 1, "y": 2}, {"x": "far", "y": 2}]', "record 2: 'far' is not")
        self.assert_error('[{"x": 1, "y": 2}, 7]', "record 2: this is not an object")
        self.assert_error('[{"x": 1, "y": 2}', "cannot be read as JSON")

    def test_a_bad_first_row_is_not_taken_for_a_title(self) -> None:
        self.assert_error("1,2,x,4\n1,2,3,4\n", "line 1: cannot read")
        self.assert_error("x,y,width,height\n1,2,3,4\n", "line 1: .* a corner or the centre")
        self.assert_error("id,g\n1,PIONT(1 2)\n2,POINT(1 2)\n", "line 2: cannot read 'PIONT")
        for content in ("geom\nlost\nPOINT(1 2)\n", "name,wkt\na,lost\nb,lost\nc,POINT(1 2)\n"):
            self.assert_error(content, "line 2: cannot read 'lost'")

    def test_a_choice_of_columns_is_not_made(self) -> None:
        self.assert_error("a,b\nPOINT(1 2),POINT(3 4)\n", "line 2: columns 1 and 2 each hold")
        self.assert_error("from_lon,from_lat,to_lon,to_lat\n1,2,3,4\n",
                          "from_lon,from_lat or to_lon,to_lat")

    def test_decimal_commas_that_split_a_value(self) -> None:
        self.assert_error("lon,lat\n6,08,50,77\n", "line 2: found 4 values.*decimal comma")
        self.assert_error("id;g\n1;POINT(6,08 50,77)\n", "line 2: .* a comma where WKT")

    def test_doubtful_totals(self) -> None:
        self.assert_error("name,x,y\na,1,2\nb,3,4\nTotal,9,9\n", "line 4: 'Total' may be a name")
        self.assert_error("1,2\n3,4\n5,6\n9,12\n", "line 4: this row is the sum")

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
        self.assert_error("id,geom\n1,\n2,NULL\n", "no row with a geometry")
        self.assert_error(zipped(CSV, CSV), "archive of 2 files")
        with self.assertRaisesRegex(Failure, "No such file"):
            ShapeFile(Path("no such file.csv"))
