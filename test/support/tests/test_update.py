"""A database made by release 1.0 works with this library, before and after its update."""

import subprocess
import tempfile
import unittest
from pathlib import Path

from harness.cluster import Cluster
from harness.installation import Installation, private_installation
from harness.project import ROOT, make, version
from harness.psql import PSQL, Session, plan_nodes

RELEASE = "ffce588"
EXTENSIONS = ["hilbert_rtree", "hilbert_rtree_cube", "hilbert_rtree_postgis"]
CATALOG = (ROOT / "test/t/lib/Hilbert/catalog.sql").read_text()
ENVELOPE = "ST_MakeEnvelope(x, y, x + w, y + w)"

# For each class: a value, odd values, conditions and a distance.
CLASSES = {
    "box_ops": ("box(point(x, y), point(x + w, y + w))",
                ["'(NaN,1),(2,2)'", "'(Infinity,9),(8,8)'", "'(1e39,1e39),(2e39,2e39)'"],
                ["v && box '(5,5),(20,20)'", "v >> box '(5,5),(40,40)'"], "v <-> point(9, 9)"),
    "point_ops": ("point(x, y)", ["'(NaN,1)'", "'(Infinity,Infinity)'", "'(1e39,9)'"],
                  ["v <@ box '(5,5),(20,20)'", "v <@ polygon '(0,0),(40,41),(41,30)'",
                   "v <@ circle '<(9,9),6>'"], "v <-> point(9, 9)"),
    "polygon_ops": ("polygon(5, circle(point(x, y), w))", ["'(1e39,1),(2e39,1),(1e39,2)'"],
                    ["v && polygon '(0,0),(30,0),(0,30)'"], "v <-> point(9, 9)"),
    "circle_ops": ("circle(point(x, y), w)", ["'<(NaN,1),1>'", "'<(Infinity,1),1>'"],
                   ["v && circle '<(9,9),6>'"], "v <-> point(9, 9)"),
    "cube_ops": ("cube((ARRAY[x, y, w])[1:2 + id % 2])", ["'(Infinity,1)'", "'(1e39,9,0)'"],
                 ["v <@ cube '(5,5,0),(20,20,9)'", "v && cube '(5,5),(Infinity,20)'"],
                 "v <-> cube '(9,9,0)'"),
    "geometry_ops_2d": (
        f"CASE WHEN id % 2 = 0 THEN ST_Point(x, y) ELSE {ENVELOPE} END",
        ["'POINT EMPTY'", "ST_Point('Infinity', 'Infinity')", "ST_MakePoint(x, y, 1, 'NaN')",
         "ST_Point(1e39, 9)", "'CIRCULARSTRING(8 8,9 9.5,10 8)'"],
        ["v && ST_MakeEnvelope(5, 5, 20, 20)", "v >> ST_Point(40, 0)",
         "ST_DWithin(v, 'LINESTRING(0 0,20 25,40 40)', 1)"], "v <-> ST_Point(9, 9)"),
    "geometry_ops_nd": (
        "ST_MakePoint(x, y, w)",
        ["'POINT EMPTY'", "ST_Point(x, y)", "ST_MakePoint(x, y, 1, 'NaN')",
         "ST_MakePoint(1e39, 9, 0)"],
        ["v &&& 'LINESTRING(5 5 0,20 20 1)'"], "v <<->> ST_MakePoint(9, 9, 0)"),
    "geography_ops": (
        f"CASE WHEN id % 9 > 0 THEN ST_Point(x, y) ELSE {ENVELOPE} END::geography",
        ["'POINT EMPTY'", "ST_MakePoint(x, y, 1, 'NaN')::geography"],
        ["ST_DWithin(v, 'POINT(9 9)', 6e5)"], "v <-> 'POINT(9 9)'"),
}


def rows_of(name, first, last):
    value, odd, _, _ = CLASSES[name]
    cases = " ".join(f"WHEN {number} THEN {item}" for number, item in enumerate(["NULL", *odd]))
    return (f"SELECT id, CASE id % 97 {cases} ELSE {value} END AS v "
            f"FROM generate_series({first}, {last}) id, LATERAL (VALUES ("
            "id * 7919 % 1009 / 20.0::float8, id * 10477 % 997 / 20.0::float8, "
            "2.0::float8 / (1 + id % 23))) numbers (x, y, w)")


def install_release(installation: Installation) -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        # Optimizing takes long, and changes no stored byte.
        make("install", "COPT=-O0", "WERROR=0", f"DESTDIR={installation.root}",
             directory=Path(folder))


def has_release() -> bool:
    try:
        return not subprocess.run(["git", "cat-file", "-e", f"{RELEASE}:Makefile"], cwd=ROOT,
                                  capture_output=True).returncode
    except OSError:
        return False


@unittest.skipUnless(has_release(), "release 1.0 is built from git's history, which is not here")
class Update(unittest.TestCase):
    def connect(self, database="postgres"):
        return Session(self.cluster.environment() | {"PGDATABASE": database})

    def catalog(self, database="postgres"):
        with self.connect(database) as session:
            return [line for line, in session.rows(CATALOG)]

    def create(self, database, option=""):
        with self.connect() as session:
            if database != "postgres":
                session.run(f"CREATE DATABASE {database}")
        with self.connect(database) as session:
            session.run("CREATE EXTENSION postgis; CREATE EXTENSION cube")
            for name in EXTENSIONS:
                session.run(f"CREATE EXTENSION {name} {option}")

    def verify(self, when, database="postgres"):
        with self.connect(database) as session:
            for name, (_, _, conditions, distance) in CLASSES.items():
                with self.subTest(when=when, index=name):
                    session.run(f"SELECT hilbert4d_check('{name}_idx', true)")
                    for condition in (*conditions, "v IS NULL"):
                        self.compare(session, f"SELECT id FROM {name} WHERE {condition} ORDER BY 1")
                    self.compare(session, f"SELECT {distance} FROM {name} ORDER BY 1 LIMIT 60")
                    # These two can use the index only once the extensions are updated.
                    self.compare(session, f"SELECT id FROM {name} ORDER BY {distance}, id LIMIT 9",
                                 indexed=False)
                    radius = 3e5 if name == "geography_ops" else 3
                    self.compare(session, f"SELECT id FROM {name} WHERE {distance} < {radius} "
                                 "ORDER BY 1", indexed=False)

    def compare(self, session, query, indexed=True):
        with session.settings({"enable_indexscan": "off", "enable_bitmapscan": "off"}):
            truth = session.rows(query)
        self.assertTrue(truth, query)
        with session.settings({"enable_seqscan": "off"}):
            self.assertEqual(session.rows(query), truth, query)
            if indexed:
                self.assertTrue(any("Index Name" in node
                                    for node in plan_nodes(session.explain(query))), query)

    def change(self, first):
        with self.connect() as session:
            for name in CLASSES:
                session.run(f"INSERT INTO {name} {rows_of(name, first, first + 499)}")
                session.run(f"DELETE FROM {name} WHERE id % 11 = {first % 11}")
                session.run(f"VACUUM ANALYZE {name}")

    def restore(self, database):
        environment = self.cluster.environment()
        with self.connect() as session:
            session.run(f"CREATE DATABASE {database}")
        subprocess.run([*PSQL, "-v", "ON_ERROR_STOP=1", database], env=environment, check=True,
                       input=subprocess.check_output(["pg_dump"], env=environment),
                       stdout=subprocess.DEVNULL)
        self.verify(database, database)
        self.assertEqual(self.catalog(database), self.catalog("fresh"))

    def test_from_the_first_release(self):
        with (private_installation(with_extension=False) as installation,
              Cluster(installation, {"jit": "off", "autovacuum": "off"}) as self.cluster):
            install_release(installation)
            self.create("postgres")
            with self.connect() as session:
                for name in CLASSES:
                    session.run(f"CREATE TABLE {name} AS {rows_of(name, 1, 1500)}; "
                                f"CREATE INDEX {name}_idx ON {name} "
                                f"USING hilbert4d (v hilbert4d_{name})")
                self.assertEqual(
                    session.value("SELECT count(*) FROM pg_opclass WHERE opcname ~ '^hilbert4d'"),
                    str(len(CLASSES)))
            self.change(2001)

            make("install", f"DESTDIR={installation.root}")
            self.cluster.restart()
            self.create("fresh")
            self.create("first", "VERSION '1.0'")
            self.assertEqual(self.catalog("first"), self.catalog())
            self.assertNotEqual(self.catalog("fresh"), self.catalog())
            self.verify("with the new library")
            self.change(3001)
            self.verify("after changes")
            self.restore("restored_before_the_update")

            with self.connect() as session:
                for name in EXTENSIONS:
                    session.run(f"ALTER EXTENSION {name} UPDATE")
                self.assertEqual(session.rows("SELECT DISTINCT extversion FROM pg_extension "
                                              "WHERE extname ~ '^hilbert'"), [[version()]])
            self.assertEqual(self.catalog(), self.catalog("fresh"))
            self.verify("after the update")
            self.change(4001)
            self.verify("after the update and changes")
            self.restore("restored_after_the_update")
