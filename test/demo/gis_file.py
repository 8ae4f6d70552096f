"""The files of a GIS, and spreadsheets, which ogr2ogr reads for us.

The common formats are known by content. GDAL is asked about any other file that is no plain table.
"""

import contextlib
import csv
import itertools
import re
import shutil
import sqlite3
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from harness.project import ROOT, Failure
from text_file import ZIP, members, read_lines, reporting, unpacked

SHAPEFILE, GEOPACKAGE, GEOJSON, KML, GPX = "Shapefile", "GeoPackage", "GeoJSON", "KML", "GPX"
SUFFIXES = {SHAPEFILE: "shp", GEOPACKAGE: "gpkg", GEOJSON: "json", KML: "kml", GPX: "gpx"}
# GDAL shows the vertices of a GPX file's lines a second time.
REPEATED_LAYERS = ("route_points", "track_points")
# GDAL's names for them. Their cells are read as a table in text is.
SPREADSHEETS = ("XLSX", "ODS", "XLS")
SETTINGS = {"OGR_WKT_PRECISION": "17", "OGR_GEOJSON_MAX_OBJ_SIZE": "0",
            **{f"OGR_{driver}_HEADERS": "DISABLE" for driver in SPREADSHEETS},
            # With these a file could have GDAL read other files, or fetch from other hosts.
            "GDAL_SKIP": "OGR_VRT WFS GMLAS", "GML_DOWNLOAD_WFS_SCHEMA": "NO"}
TABLE_SUFFIXES = ("", ".csv", ".tsv", ".psv", ".txt", ".wkt", ".json")
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")


def _zipped_shapefiles(path: Path) -> list[str]:
    if not _is_zip(path):
        return []
    with reporting(path), zipfile.ZipFile(path) as archive:
        return [name for name in members(archive) if name.lower().endswith(".shp")]


def _main_file(path: Path) -> Path:
    """Any file of a Shapefile stands for the one that holds the shapes."""
    if path.suffix.lower() in (".shx", ".dbf", ".prj", ".cpg"):
        return path.with_suffix(".SHP" if path.suffix.isupper() else ".shp")
    return path


def _is_zip(path: Path) -> bool:
    with reporting(path), path.open("rb") as file:
        return file.peek(4).startswith(ZIP)


def _common_format(path: Path) -> str | None:
    if _zipped_shapefiles(path):
        return SHAPEFILE
    with unpacked(_main_file(path)) as stream:
        start = stream.read(70)
    if start.startswith(b"\0\0\x27\x0a"):
        return SHAPEFILE
    if start.startswith(b"SQLite format 3\0") and start.endswith(b"GP"):
        return GEOPACKAGE
    text = "".join(line[:199] for line in itertools.islice(read_lines(path), 20))
    if root := re.match(r"\s*(?:<[?!][^>]*>\s*)*<(kml|gpx)\b", text):
        return root[1].upper()
    if re.match(r'[\s\x1e]*\{\s*"', text):
        return GEOJSON
    suffixes = [each.lower() for each in path.suffixes if each.lower() not in COMPRESSED_SUFFIXES]
    is_table = not text.lstrip().startswith("<") and "".join(suffixes[-1:]) in TABLE_SUFFIXES
    return None if is_table else _gdal_format(path)


def gis_format(path: Path) -> str | None:
    """None for a table in text."""
    try:
        return _common_format(path)
    except Failure:
        if path.exists() and (driver := _gdal_format(path)):
            return driver
        raise


def _open_with_gdal(path: Path, folder: Path) -> tuple[str, str] | None:
    """The name by which GDAL reads the file, and its driver. It may be unpacked into `folder`."""
    names = [path.resolve()]
    if path.is_file() and _is_zip(path):
        with reporting(path), zipfile.ZipFile(path) as archive:
            archive.extractall(folder, members(archive))
        inside = sorted(folder.iterdir())
        names += inside if len(inside) == 1 else [folder]
    elif path.is_file() and path.suffix.lower() in COMPRESSED_SUFFIXES:
        names = [folder / path.stem]
        with unpacked(path) as stream, names[0].open("wb") as output:
            shutil.copyfileobj(stream, output)
    for name in names:
        opened = _run_gdal("ogrinfo", "-ro", str(name)).stdout
        if (driver := re.search(r"using driver `(.*)' successful", opened)) and driver[1] != "CSV":
            return str(name), driver[1]
    return None


def _gdal_format(path: Path) -> str | None:
    if not shutil.which("ogrinfo"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        found = _open_with_gdal(path, Path(folder))
    # The common formats are read from a copy of one file, which this is not.
    return found and (f"a {found[1]} data set" if found[1] in SUFFIXES else found[1])


def _require_one(path: Path, layers: list[str]) -> str:
    if not layers:
        raise Failure(f"{path} has no layer with geometries")
    if len(layers) > 1:
        raise Failure(f"{path} has {len(layers)} layers: {', '.join(layers)}; "
                      "unpack or export the one that you want")
    if layers[0].startswith("-"):
        raise Failure(f"{path}: ogr2ogr would take the name {layers[0]!r} for an option; rename it")
    return layers[0]


def _run_gdal(program: str, *arguments: str) -> "subprocess.CompletedProcess[str]":
    settings = (word for setting in SETTINGS.items() for word in ("--config", *setting))
    # GDAL would leave a schema beside a GML file.
    return subprocess.run([program, *settings, "-oo", "WRITE_GFS=NO", *arguments],
                          capture_output=True, text=True, errors="replace")


def _filled_layers(name: str, with_geometry: bool = True) -> list[str]:
    summary = _run_gdal("ogrinfo", "-ro", "-so", "-al", name).stdout
    layers = re.findall(r"^Layer name: ([^\n]*)(.*?)^Feature Count: (-?\d+)", summary,
                        re.MULTILINE | re.DOTALL)
    return [layer for layer, facts, count in layers if count != "0" and layer not in REPEATED_LAYERS
            and not (with_geometry and "\nGeometry: None" in facts)]


def _plain_copy(path: Path, kind: str, folder: Path) -> list[str]:
    """Leaves the file unpacked, under a name that GDAL cannot mistake. Returns it and its layer."""
    copy = folder / f"in.{SUFFIXES[kind]}"
    with reporting(path), copy.open("wb") as output:
        if kind == GEOJSON:
            output.writelines(line.encode() for line in read_lines(path))
        elif zipped := _zipped_shapefiles(path):
            with zipfile.ZipFile(path) as archive:
                shutil.copyfileobj(archive.open(_require_one(path, zipped)), output)
        else:
            with unpacked(_main_file(path)) as stream:
                shutil.copyfileobj(stream, output)
    if kind != GEOPACKAGE:
        layers = _filled_layers(str(copy)) if kind != SHAPEFILE else []
        return [str(copy), *([_require_one(path, layers)] if layers else [])]
    try:
        with contextlib.closing(sqlite3.connect(copy)) as database:
            tables = database.execute("SELECT table_name FROM gpkg_geometry_columns").fetchall()
    except sqlite3.Error as error:
        raise Failure(f"{path} cannot be read as a GeoPackage: {error}") from error
    return [str(copy), _require_one(path, sorted(name for name, in tables))]


def _source(path: Path, kind: str, folder: Path) -> list[str]:
    """What ogr2ogr is to read: a name, and perhaps a layer."""
    if kind in SUFFIXES:
        return _plain_copy(path, kind, folder)
    found = _open_with_gdal(path, folder)
    if not found:
        raise Failure(f"{path} cannot be read as {kind}")
    return [found[0], _require_one(path, _filled_layers(found[0], kind not in SPREADSHEETS))]


def _converted(path: Path, kind: str, *options: str) -> Iterator[str]:
    """The lines of the file's one layer as CSV, without GDAL's header."""
    if not shutil.which("ogr2ogr"):
        subprocess.run([ROOT / "test/support/install-packages", "gdal"])
    if not shutil.which("ogr2ogr"):
        raise Failure(f"{path} is {kind}, and reading that takes GDAL's ogr2ogr")
    with tempfile.TemporaryDirectory() as inputs, tempfile.TemporaryDirectory() as outputs:
        source, output = _source(path, kind, Path(inputs)), Path(outputs, "out.csv")
        done = _run_gdal("ogr2ogr", "-f", "CSV", *options, str(output), *source)
        # GDAL goes on past a feature that it cannot read, as if it had no geometry.
        problem = re.search(r"^ERROR \d+: (.*)", done.stderr, re.MULTILINE)
        if problem or done.returncode:
            detail = problem[1].replace(source[0], path.name) if problem else "it is malformed"
            raise Failure(f"{path} cannot be read as {kind}: {detail}")
        with output.open(encoding="utf-8", errors="replace", newline="") as lines:
            yield from itertools.islice(lines, 1, None)


def read_features(path: Path, kind: str) -> Iterator[str]:
    """Each feature's geometry as WKT, or the empty string if it has none."""
    # This writes a file, so it is only for our copy.
    restore = ("--config", "SHAPE_RESTORE_SHX", "YES") if kind == SHAPEFILE else ()
    lines = _converted(path, kind, *restore, "-lco", "GEOMETRY=AS_WKT", "-select", "")
    for row in csv.reader(lines):
        yield row[0] if row else ""


def sheet_lines(path: Path, kind: str) -> Iterator[str]:
    return _converted(path, kind, "-lco", "LINEFORMAT=LF", "-lco", "STRING_QUOTING=IF_NEEDED")
