"""A database made at an earlier version works with this library, before and after its update."""

import subprocess
import unittest
from collections.abc import Iterator

from harness.cluster import Cluster
from harness.nodes import NEAREST, SEARCH, node_name, sequential_rows
from harness.project import ROOT, version
from harness.psql import PSQL, Session, plan_nodes

SERVER_SETTINGS = {"jit": "off", "autovacuum": "off"}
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

# The settings under which a query must be planned with each node.
NODES = {node: {"enable_seqscan": "off", **settings} for node, settings in {
    SEARCH: {"enable_bitmapscan": "off"},
    NEAREST: {"enable_bitmapscan": "off"},
    "Index Scan": {"enable_bitmapscan": "off", "hilbert4d.enable_search": "off"},
    "Bitmap Index Scan": {"enable_indexscan": "off"}}.items()}

# A clerk sees the wells in a wedge. Well 30 is on its edge, where only PostGIS can tell.
WEDGE = "'SRID=3857;POLYGON((0 0,9.5 0,0 9.5,0 0))'::geometry"
TOWN = f"""
    CREATE TABLE wells WITH (fillfactor = 60) AS
        SELECT 10 * x + y AS id, 0 AS depth, ST_Point(x, y, 3857)::geometry(Point, 3857) AS g
        FROM generate_series(0, 59) x, generate_series(0, 9) y;
    CREATE INDEX ON wells USING hilbert4d (g) INCLUDE (id);
    UPDATE wells SET depth = 5 WHERE id % 10 = 3;
    ALTER TABLE wells ENABLE ROW LEVEL SECURITY;
    CREATE POLICY wedge ON wells USING (ST_Within(g, {WEDGE}));
    CREATE ROLE clerk;
    GRANT SELECT ON wells TO clerk;
    CREATE TABLE farms AS
        SELECT i AS id, ST_Point(7 * i, 4.5, 3857) AS g FROM generate_series(1, 8) i;
    CREATE TABLE barns AS SELECT id, ST_Translate(g, 0, 2) AS g FROM farms WHERE id < 4;
    CREATE TABLE ranges AS SELECT unnest('{{1.2,2.2}}'::float8[]) AS r;
    CREATE TABLE plots AS
        SELECT i AS id, i % 3 > 0 AS is_local,
               ST_Expand(ST_Point(i % 30, i / 30, CASE i % 3 WHEN 0 THEN 4326 ELSE 3857 END), 0.4) g
        FROM generate_series(0, 899) i;
    CREATE INDEX ON plots USING hilbert4d (g);
    CREATE TABLE shapes AS
        SELECT id, g FROM wells UNION ALL
        SELECT -id, ST_SetSRID(ST_Expand(g, id % 3), 3857) FROM plots UNION ALL
        VALUES (1000, 'SRID=3857;LINESTRING(1 1,20 20)'::geometry),
               (1001, 'SRID=3857;POLYGON((-9 -9,30 -9,-9 30,-9 -9))'),
               (1002, 'SRID=3857;POLYGON((9.5 0,20 0,20 -5,9.5 0))');
    CREATE INDEX ON shapes USING hilbert4d (g)"""

# What release 1.1 answered wrongly: the role, the node, and the query.
MENDED = {
    "a count under an outer join": ("none", SEARCH, """
        SELECT count(f.id) FROM ranges
        LEFT JOIN (farms f LEFT JOIN barns b USING (id) CROSS JOIN wells w)
            ON ST_DWithin(w.g, coalesce(b.g, f.g), r)"""),
    "a filter behind a policy": (
        "clerk", SEARCH, "SELECT count(*) FROM wells WHERE 100 / (id - 30) + depth < 999"),
    "a filter that guards a radius": ("none", SEARCH, """
        SELECT f.id, p.id FROM farms f, plots p
        WHERE is_local AND ST_Distance(p.g, f.g) < 1.5 ORDER BY 1, 2"""),
    "a filter that guards an order": ("none", NEAREST, """
        SELECT id FROM plots WHERE is_local ORDER BY g <-> ST_Point(12, 12, 3857), id LIMIT 4"""),
}
# Beside the cost of a disabled scan of the small tables, any plan for the large would do.
MENDED_SETTINGS = {"enable_bitmapscan": "off"}
CURSOR = "SELECT id FROM wells WHERE ST_DWithin(g, ST_Point(2, 3, 3857), 0.1)"


def rows_of(name: str, first: int, last: int) -> str:
    value, odd, _, _ = CLASSES[name]
    cases = " ".join(f"WHEN {number} THEN {item}" for number, item in enumerate(["NULL", *odd]))
    return (f"SELECT id, CASE id % 97 {cases} ELSE {value} END AS v "
            f"FROM generate_series({first}, {last}) id, LATERAL (VALUES ("
            "id * 7919 % 1009 / 20.0::float8, id * 10477 % 997 / 20.0::float8, "
            "2.0::float8 / (1 + id % 23))) numbers (x, y, w)")


def radius_of(name: str) -> float:
    return 3e5 if name == "geography_ops" else 3


def deleted_by_cursor(session: Session) -> list[list[str]]:
    """The cursor's row has had a HOT update. The DELETE is undone."""
    with session.settings(NODES[SEARCH]):
        session.run(f"BEGIN; DECLARE well CURSOR FOR {CURSOR}; MOVE well")
        deleted = session.rows("DELETE FROM wells WHERE CURRENT OF well RETURNING id")
        session.run("ROLLBACK")
    return deleted


def retired_conditions(session: Session) -> Iterator[tuple[str, str, str]]:
    """Each # operator, and one like <->= for each class: a table, a condition, and a wider one."""
    for operator, operand in session.rows("""
            SELECT oprname, oprright::regtype FROM pg_operator JOIN pg_proc p ON p.oid = oprcode
            WHERE proname ~ '^hilbert4d_' AND oprname ~ '^#|#$'"""):
        argument = f"({WEDGE}, 12)::{operand}" if operand.endswith("_reach") else WEDGE
        yield "shapes", f"g {operator} {argument}", f"g && ST_Expand({WEDGE}, 5)"
    for name, (_, _, conditions, distance) in CLASSES.items():
        _, operator, centre = distance.split(" ", 2)
        for operand, in session.rows(f"""
                SELECT oprright::regtype FROM pg_operator JOIN pg_attribute ON atttypid = oprleft
                WHERE oprname = '{operator}=' AND attrelid = '{name}'::regclass"""):
            # The planner inlines the operator's function, unless the operand is a subquery.
            reach = f"({centre}, {radius_of(name)})::{operand}"
            for argument in reach, f"(SELECT {reach})":
                yield name, f"v {operator}= {argument}", conditions[0]


class UpdateCase(unittest.TestCase):
    """The steps of a test, on the database `postgres` of `cluster`."""

    cluster: Cluster

    def connect(self, database: str = "postgres") -> Session:
        return Session(self.cluster.environment() | {"PGDATABASE": database})

    def catalog(self, database: str = "postgres") -> list[str]:
        with self.connect(database) as session:
            return [line for line, in session.rows(CATALOG)]

    def create(self, database: str, option: str = "") -> None:
        with self.connect() as session:
            if database != "postgres":
                session.run(f"CREATE DATABASE {database}")
        with self.connect(database) as session:
            session.run("CREATE EXTENSION postgis; CREATE EXTENSION cube")
            for name in EXTENSIONS:
                session.run(f"CREATE EXTENSION {name} {option}")

    def fill(self) -> None:
        with self.connect() as session:
            for name in CLASSES:
                session.run(f"CREATE TABLE {name} AS {rows_of(name, 1, 1500)}; "
                            f"CREATE INDEX {name}_idx ON {name} "
                            f"USING hilbert4d (v hilbert4d_{name})")
            has_include = session.value(
                "SELECT pg_indexam_has_property(oid, 'can_include') FROM pg_am "
                "WHERE amname = 'hilbert4d'") == "t"
            session.run(TOWN if has_include else TOWN.replace(" INCLUDE (id)", ""))
            session.run("VACUUM ANALYZE wells, farms, barns, ranges, plots, shapes")
        self.change(2001)

    def change(self, first: int) -> None:
        with self.connect() as session:
            for name in CLASSES:
                session.run(f"INSERT INTO {name} {rows_of(name, first, first + 499)}")
                session.run(f"DELETE FROM {name} WHERE id % 11 = {first % 11}")
                session.run(f"VACUUM ANALYZE {name}")

    def expect(self, session: Session, query: str, node: str, rows: list[list[str]]) -> None:
        self.assertIn(node, [node_name(each) for each in plan_nodes(session.explain(query))], query)
        self.assertEqual(session.rows(query), rows, query)

    def compare(self, session: Session, query: str, *nodes: str) -> None:
        """The query has rows, and each of these nodes finds the same."""
        truth = sequential_rows(session, query)
        self.assertTrue(truth, query)
        for node in nodes:
            with session.settings(NODES[node]):
                self.expect(session, query, node, truth)

    def verify_classes(self, session: Session) -> None:
        for name, (_, _, conditions, distance) in CLASSES.items():
            with self.subTest(index=name):
                session.run(f"SELECT hilbert4d_check('{name}_idx', true)")
                for condition in (*conditions, "v IS NULL"):
                    self.compare(session, f"SELECT id FROM {name} WHERE {condition} ORDER BY 1",
                                 SEARCH, "Index Scan", "Bitmap Index Scan")
                self.compare(session, f"SELECT {distance} FROM {name} ORDER BY 1 LIMIT 60", NEAREST)
                self.compare(session, f"SELECT id FROM {name} ORDER BY {distance}, id LIMIT 9",
                             NEAREST)
                self.compare(session, f"SELECT id FROM {name} WHERE {distance} < {radius_of(name)} "
                             "ORDER BY 1", SEARCH)

    def verify_shape_search(self, session: Session) -> None:
        query = f"SELECT id FROM shapes WHERE ST_Intersects(g, {WEDGE}) ORDER BY 1"
        self.compare(session, query, SEARCH)
        with session.settings(NODES[SEARCH]):
            scan, = (node for node in plan_nodes(session.explain(query, "ANALYZE"))
                     if node_name(node) == SEARCH)
        self.assertGreater(scan["Rows Accepted by Shape"], 0)
        self.assertGreater(scan["Rows Rejected by Shape"], 0)

    def verify_mended(self, session: Session) -> None:
        for name, (role, node, query) in MENDED.items():
            with self.subTest(name), session.settings({"role": role, **MENDED_SETTINGS}):
                self.expect(session, query, node, sequential_rows(session, query))
        self.compare(session, CURSOR, SEARCH)
        self.assertEqual(deleted_by_cursor(session), [["23"]])

    def verify_retired_operators(self, session: Session, release: str) -> None:
        """At 1.1 they are in the families, so the planner can give them to a plain scan."""
        self.assertEqual(session.value("""
            SELECT count(*) > 0 FROM pg_amop JOIN pg_am a ON a.oid = amopmethod
            WHERE amname = 'hilbert4d' AND amopstrategy > 100""") == "t", release == "1.1")
        cases = list(retired_conditions(session))
        self.assertEqual(len(cases), 0 if release == "1.0" else 22 + 2 * len(CLASSES))
        is_a_key = False
        for table, condition, wider in cases:
            with self.subTest(condition):
                alone = f"SELECT id FROM {table} WHERE {condition} ORDER BY 1"
                truth = sequential_rows(session, alone)
                both = f"SELECT id FROM {table} WHERE {wider} AND {condition} ORDER BY 1"
                self.compare(session, both, "Index Scan", "Bitmap Index Scan")
                with session.settings(NODES[SEARCH]):
                    self.assertEqual(session.rows(alone), truth)
                    self.assertEqual(session.rows(both), sequential_rows(session, both))
                with session.settings(NODES["Index Scan"]):
                    is_a_key |= any("<->=" in node.get("Index Cond", "")
                                    for node in plan_nodes(session.explain(both)))
        self.assertEqual(is_a_key, release == "1.1")

    def verify(self, when: str, release: str, database: str = "postgres") -> None:
        with self.subTest(when), self.connect(database) as session:
            self.assertEqual(session.rows("SELECT DISTINCT extversion FROM pg_extension "
                                          "WHERE extname ~ '^hilbert'"), [[release]])
            self.assertEqual(session.value(
                "SELECT bool_and(amvalidate(c.oid)) FROM pg_opclass c "
                "JOIN pg_am a ON a.oid = opcmethod WHERE amname = 'hilbert4d'"), "t")
            session.run("LOAD 'hilbert_rtree'")
            self.verify_classes(session)
            self.verify_shape_search(session)
            self.verify_mended(session)
            self.verify_retired_operators(session, release)

    def update(self) -> None:
        """Afterwards the catalog is that of the database `fresh`, and no index has been rebuilt."""
        files = "SELECT relname, relfilenode FROM pg_class WHERE relkind = 'i' ORDER BY 1"
        self.assertNotEqual(self.catalog(), self.catalog("fresh"))
        with self.connect() as session:
            before = session.rows(files)
            for name in EXTENSIONS:
                session.run(f"ALTER EXTENSION {name} UPDATE")
            self.assertEqual(session.rows(files), before)
        self.assertEqual(self.catalog(), self.catalog("fresh"))
        self.verify("after the update", version())

    def restore(self, database: str) -> None:
        environment = self.cluster.environment()
        with self.connect() as session:
            session.run(f"CREATE DATABASE {database}")
        subprocess.run([*PSQL, "-v", "ON_ERROR_STOP=1", database], env=environment, check=True,
                       input=subprocess.check_output(["pg_dump"], env=environment),
                       stdout=subprocess.DEVNULL)
        with self.connect(database) as session:
            session.run("VACUUM ANALYZE")
        self.verify(database, version(), database)
        self.assertEqual(self.catalog(database), self.catalog("fresh"))
