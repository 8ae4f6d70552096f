"""The files of a GIS, which ogr2ogr reads for us. They are known by content."""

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
SETTINGS = {"OGR_WKT_PRECISION": "17", "OGR_GEOJSON_MAX_OBJ_SIZE": "0", "SHAPE_RESTORE_SHX": "YES"}


def _zipped_shapefiles(path: Path) -> list[str]:
    with reporting(path), path.open("rb") as file:
        if not file.peek(4).startswith(ZIP):
            return []
        with zipfile.ZipFile(file) as archive:
            return [name for name in members(archive) if name.lower().endswith(".shp")]


def _main_file(path: Path) -> Path:
    """Any file of a Shapefile stands for the one that holds the shapes."""
    if path.suffix.lower() in (".shx", ".dbf", ".prj", ".cpg"):
        return path.with_suffix(".SHP" if path.suffix.isupper() else ".shp")
    return path


def gis_format(path: Path) -> str | None:
    if _zipped_shapefiles(path):
        return SHAPEFILE
    with unpacked(_main_file(path)) as stream:
        start = stream.read(16)
    if start.startswith(b"\0\0\x27\x0a"):
        return SHAPEFILE
    if start == b"SQLite format 3\0":
        return GEOPACKAGE
    text = "".join(line[:199] for line in itertools.islice(read_lines(path), 20))
    if root := re.match(r"\s*(?:<[?!][^>]*>\s*)*<(kml|gpx)\b", text):
        return root[1].upper()
    return GEOJSON if re.match(r'[\s\x1e]*\{\s*"', text) else None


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
    return subprocess.run([program, *settings, *arguments], capture_output=True, text=True,
                          errors="replace")


def _filled_layers(copy: Path) -> list[str]:
    summary = _run_gdal("ogrinfo", "-ro", "-so", "-al", str(copy)).stdout
    counts = re.findall(r"^Layer name: ([^\n]*).*?^Feature Count: (\d+)", summary,
                        re.MULTILINE | re.DOTALL)
    return [name for name, count in counts if count != "0" and name not in REPEATED_LAYERS]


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
        layers = _filled_layers(copy) if kind != SHAPEFILE else []
        return [str(copy), *([_require_one(path, layers)] if layers else [])]
    try:
        with contextlib.closing(sqlite3.connect(copy)) as database:
            tables = database.execute("SELECT table_name FROM gpkg_geometry_columns").fetchall()
    except sqlite3.Error as error:
        raise Failure(f"{path} cannot be read as a GeoPackage: {error}") from error
    return [str(copy), _require_one(path, sorted(name for name, in tables))]


def read_features(path: Path, kind: str) -> Iterator[str]:
    """Each feature's geometry as WKT, or the empty string if it has none."""
    if not shutil.which("ogr2ogr"):
        subprocess.run([ROOT / "test/support/install-packages", "gdal"])
    if not shutil.which("ogr2ogr"):
        raise Failure(f"{path} is {kind}, and reading that takes GDAL's ogr2ogr")
    with tempfile.TemporaryDirectory() as folder:
        source, output = _plain_copy(path, kind, Path(folder)), Path(folder, "out.csv")
        done = _run_gdal("ogr2ogr", "-f", "CSV", "-lco", "GEOMETRY=AS_WKT", "-select", "",
                         str(output), *source)
        # GDAL goes on past a feature that it cannot read, as if it had no geometry.
        problem = re.search(r"^ERROR \d+: (.*)", done.stderr, re.MULTILINE)
        if problem or done.returncode:
            detail = problem[1].replace(source[0], path.name) if problem else "it is malformed"
            raise Failure(f"{path} cannot be read as {kind}: {detail}")
        with output.open(encoding="utf-8", errors="replace", newline="") as lines:
            for row in itertools.islice(csv.reader(lines), 1, None):
                yield row[0] if row else ""
