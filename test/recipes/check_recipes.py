"""Each recipe of docs/tools.md, run as it is printed, leaves an index that its tool then uses."""

import contextlib
import re
import shutil
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from harness.cluster import Cluster, throwaway_cluster
from harness.project import ROOT
from harness.psql import Session

# Debian's modules belong to Debian's interpreter.
PYTHON = "/usr/bin/python3"

# One road lies far from the rest, where PostGIS's statistics lose it.
ROADS = """
CREATE TABLE roads (id serial PRIMARY KEY, geom geometry(LineString, 4326));
INSERT INTO roads (geom)
SELECT ST_MakeLine(ST_Point(x, y, 4326), ST_Point(x + 0.01, y + 0.01, 4326))
FROM (SELECT i * 37 % 100 / 100.0, i * 53 % 101 / 100.0 FROM generate_series(1, 9999) i
      UNION ALL VALUES (99.99, 49.99)) corners (x, y);
CREATE INDEX roads_idx ON roads USING hilbert4d (geom);
ANALYZE roads"""

DJANGO_SETTINGS = """
import os
SECRET_KEY = "test"
INSTALLED_APPS = ["shops"]
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
DATABASES = {"default": {"ENGINE": "django.contrib.gis.db.backends.postgis",
                         "NAME": os.environ["PGDATABASE"]}}
"""


def recipe(heading: str) -> list[str]:
    """The code blocks under a heading."""
    page = (ROOT / "docs/tools.md").read_text()
    section = page.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"^```\w+\n(.*?)^```", section, re.MULTILINE | re.DOTALL)


class Recipes(unittest.TestCase):
    cluster: Cluster

    @classmethod
    def setUpClass(cls) -> None:
        stack = contextlib.ExitStack()
        cls.addClassCleanup(stack.close)
        cls.cluster = stack.enter_context(throwaway_cluster())

    def setUp(self) -> None:
        stack = contextlib.ExitStack()
        self.addCleanup(stack.close)
        database = self.id().rpartition(".")[2]
        with Session(self.cluster.environment()) as session:
            session.run(f"CREATE DATABASE {database}")
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.environment = self.cluster.environment() | {
            "PGDATABASE": database, "HOME": str(self.folder), "QT_QPA_PLATFORM": "offscreen"}
        self.session = stack.enter_context(Session(self.environment))
        self.session.run("CREATE EXTENSION hilbert_rtree_postgis CASCADE")

    def need_program(self, name: str) -> None:
        if not shutil.which(name, path=self.environment["PATH"]):
            self.skipTest(f"{name} is not installed; see test/support/install-packages tools")

    def need_module(self, name: str) -> None:
        self.need_program(PYTHON)
        if subprocess.run([PYTHON, "-c", f"import {name}"], capture_output=True).returncode:
            self.skipTest(f"{name} is not installed; see test/support/install-packages tools")

    def execute(self, *command: str) -> str:
        done = subprocess.run(command, cwd=self.folder, env=self.environment, text=True,
                              capture_output=True, timeout=300)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def shell(self, script: str) -> str:
        return self.execute("bash", "-euo", "pipefail", "-c", script)

    def export_roads(self, file: str) -> None:
        self.need_program("ogr2ogr")
        self.session.run(ROADS)
        self.shell(f"ogr2ogr {file} PG: roads")
        self.session.run("DROP TABLE roads")

    def assert_indexed(self, table: str, rows: int, column: str = "geom") -> None:
        """The table has one spatial index, which is ours, is sound, and serves ST_Intersects."""
        index, method, _ = self.session.row(f"""
            SELECT relname, amname, hilbert4d_check(c.oid, true)
            FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am a ON a.oid = relam
            WHERE indrelid = '{table}'::regclass AND amname <> 'btree'""")
        self.assertEqual(method, "hilbert4d")
        self.assertEqual(self.session.number(f"SELECT count(*) FROM {table}"), rows)
        with self.session.settings({"enable_seqscan": "off"}):
            self.assertIn(index, str(self.session.explain(
                f"SELECT * FROM {table} WHERE ST_Intersects({column}, ST_Point(0, 0, 4326))")))

    def test_geodjango(self) -> None:
        self.need_module("django, psycopg2")
        self.session.run("DROP EXTENSION postgis, hilbert_rtree CASCADE")
        models, migration = recipe("GeoDjango")
        (self.folder / "shops/migrations").mkdir(parents=True)
        for name, text in {"settings.py": DJANGO_SETTINGS, "shops/__init__.py": "",
                           "shops/models.py": models, "shops/migrations/__init__.py": "",
                           "shops/migrations/0001_extensions.py": migration}.items():
            (self.folder / name).write_text(text)
        for command in ("makemigrations", "migrate"):
            self.execute(PYTHON, "-m", "django", command, "--settings=settings")
        self.assert_indexed("shops_shop", 0)

    def test_geoalchemy2(self) -> None:
        self.need_module("geoalchemy2, psycopg2")
        self.execute(PYTHON, "-c", recipe("GeoAlchemy2")[0] + "import sqlalchemy\n"
                     "lakes.create(sqlalchemy.create_engine('postgresql://'))")
        self.assert_indexed("lakes", 0)

    def test_osm2pgsql(self) -> None:
        self.need_program("osm2pgsql")
        style, command = recipe("osm2pgsql")
        (self.folder / "style.lua").write_text(style)
        (self.folder / "map.osm").write_text('<osm version="0.6">' + "".join(
            f'<node id="{n}" lat="50.{n}" lon="6.{n}"><tag k="amenity" v="bench"/></node>'
            for n in range(1, 10)) + "</osm>")
        self.shell(command)
        self.assert_indexed("pois", 9)

    def test_ogr2ogr(self) -> None:
        self.export_roads("roads.gpkg")
        for command in recipe("ogr2ogr"):
            self.shell(command)
            self.assert_indexed("roads", 10_000)

    def test_shp2pgsql(self) -> None:
        self.need_program("shp2pgsql")
        self.export_roads("roads.shp")
        self.shell(recipe("shp2pgsql")[0])
        self.assert_indexed("roads", 10_000)

    def test_raster2pgsql(self) -> None:
        self.need_program("raster2pgsql")
        self.session.run("CREATE EXTENSION postgis_raster")
        (self.folder / "heights.asc").write_text(
            "ncols 30\nnrows 20\nxllcorner 0\nyllcorner 0\ncellsize 0.1\n"
            + ("7 " * 30 + "\n") * 20)
        self.shell(recipe("raster2pgsql")[0])
        self.assert_indexed("heights", 6, "rast")

    def test_qgis(self) -> None:
        self.need_module("qgis.core")
        self.session.run(ROADS)
        script = "\n".join([
            "from qgis.core import *", "application = QgsApplication([], False)",
            "application.initQgis()", recipe("QGIS")[0],
            "print(len(list(layer.getFeatures(QgsRectangle(99, 49, 101, 51)))))",
            "print(layer.hasSpatialIndex() == QgsFeatureSource.SpatialIndexPresent)",
            "del layer", "application.exitQgis()"])
        self.assertEqual(self.execute(PYTHON, "-c", script), "0,0 : 100,50\n1\nTrue\n")
        scans = "SELECT idx_scan FROM pg_stat_user_indexes WHERE indexrelname = 'roads_idx'"
        deadline = time.monotonic() + 60
        while not self.session.number(scans):
            self.assertLess(time.monotonic(), deadline, "QGIS did not use the index")
            time.sleep(0.1)
        self.session.run("DROP INDEX roads_idx")
        self.assertNotIn("100,50", self.execute(PYTHON, "-c", script))

    def test_pg_repack(self) -> None:
        if not self.session.rows("SELECT 1 FROM pg_available_extensions WHERE name = 'pg_repack'"):
            self.skipTest("pg_repack is not installed; see test/support/install-packages tools")
        self.session.run(f"CREATE EXTENSION pg_repack; {ROADS}; "
                         "ALTER TABLE roads CLUSTER ON roads_idx")
        disorder = """SELECT count(*) FILTER (WHERE key < before) FROM (
            SELECT hilbert4d_key(geom), lag(hilbert4d_key(geom)) OVER (ORDER BY ctid) FROM roads
            ) keys (key, before)"""
        self.shell("pg_repack --table roads")
        self.assertGreater(self.session.number(disorder), 1000)
        self.shell(recipe("pg_repack")[0])
        self.assertEqual(self.session.number(disorder), 0)
        self.assert_indexed("roads", 10_000)
