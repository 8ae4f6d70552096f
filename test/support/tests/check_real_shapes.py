"""On real regions, searching by shape finds the rows that a sequential scan finds."""

import unittest

from harness import regions
from harness.cluster import throwaway_cluster
from harness.contest import Scan
from harness.nodes import SEARCH, node_name, sequential_rows
from harness.project import SHARED_DATA
from harness.psql import Session, plan_nodes

# The tables a and b, one row in so many of b, and a condition. The scan's time sets the shares.
JOINS = (("countries", "places", 20, "ST_Intersects(a.g, b.g)"),
         ("countries", "places", 1000, "ST_DWithin(a.g, b.g, 0.2)"),
         ("tracts", "fixes", 20, "ST_Contains(a.g, b.g)"),
         ("tracts", "fixes", 200, "ST_DWithin(b.g, a.g, 0.002)"),
         ("tracts", "tracts", 1, "ST_Intersects(a.g, b.g)"),
         ("aachen", "aachen", 1000, "ST_Intersects(a.g, b.g)"),
         ("aachen", "aachen", 4000, "ST_DWithin(a.g, b.g, 0.0005)"))
DIGEST = "SELECT count(*), sum(hashint4extended(a.id, b.id)) FROM"


class RealShapes(unittest.TestCase):
    def search(self, session: Session, query: str) -> list[str]:
        with session.settings(Scan.INDEX.settings):
            plan = session.explain(query, "ANALYZE, TIMING OFF")
            self.assertGreater(sum(node.get("Rows Accepted by Shape", 0)
                                   for node in plan_nodes(plan) if node_name(node) == SEARCH), 0)
            return session.row(query)

    def test_joins_in_both_directions(self) -> None:
        if not regions.available():
            self.skipTest(f"there are no regions in {SHARED_DATA}")
        settings = {"shared_buffers": "512MB", "jit": "off", "work_mem": "4MB"}
        with throwaway_cluster(settings) as cluster, Session(cluster.environment()) as session:
            session.run("CREATE EXTENSION hilbert_rtree_postgis CASCADE")
            for name in dict.fromkeys(name for join in JOINS for name in join[:2]):
                regions.load(session, name)
            for areas, things, share, condition in JOINS:
                with self.subTest(areas=areas, things=things, condition=condition):
                    # A copy of an area is detoasted once, and not for every pair.
                    session.run(f"""
                        DROP TABLE IF EXISTS a, b;
                        CREATE TABLE a AS TABLE {areas};
                        CREATE TABLE b AS SELECT * FROM {things} WHERE hashint4(id) % {share} = 0
                        """)
                    expected, = sequential_rows(
                        session,
                        f"{DIGEST} (SELECT id, ST_SetSRID(g, 4326) AS g FROM a OFFSET 0) a, "
                        f"LATERAL (SELECT id FROM b WHERE ST_Expand(b.g, 1) && a.g AND {condition} "
                        "OFFSET 0) b")
                    session.run("CREATE INDEX ON a USING hilbert4d (g);"
                                "CREATE INDEX ON b USING hilbert4d (g); ANALYZE a, b")
                    for outer, inner in (("a", "b"), ("b", "a")):
                        self.assertEqual(expected, self.search(
                            session, f"{DIGEST} {outer}, LATERAL (SELECT id FROM {inner} "
                                     f"WHERE {condition} OFFSET 0) {inner}"))
