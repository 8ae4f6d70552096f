"""On the real data sets, the search node and the plain scans find a sequential scan's rows."""

import unittest

from harness.cluster import throwaway_cluster
from harness.contest import HILBERT, PLAIN_HILBERT, Contest, Scan
from harness.datasets import BOX, DATA_SETS, ENVELOPE, make_windows
from harness.project import SHARED_DATA
from harness.psql import Session

OPERATORS = {"box": ("&&", "@>", "<@", "~="), "geometry": ("&&", "~", "@", "~=")}
WINDOWS_BY_SIDE = {0.0: 2, 0.0005: 4, 0.01: 2, 0.2: 1}
COPIED_ROWS = 3


class RealData(unittest.TestCase):
    def check(self, name: str) -> None:
        data = DATA_SETS[name]
        if not data.available:
            self.skipTest(f"there is no {SHARED_DATA / data.file}")
        settings = {"shared_buffers": "1GB", "jit": "off", "max_wal_size": "4GB"}
        with throwaway_cluster(settings) as cluster, Session(cluster.environment()) as session:
            session.run("CREATE EXTENSION hilbert_rtree_postgis CASCADE")
            data.load(session, "source")
            for number, (side, count) in enumerate(WINDOWS_BY_SIDE.items()):
                make_windows(session, "source", f"windows{number}", count, side)
            for type_name, operators in OPERATORS.items():
                table, window = f"{type_name}_rows", BOX if type_name == "box" else ENVELOPE
                # Some stored values are arguments too, so that every operator finds something.
                arguments = " UNION ALL ".join([
                    *(f"SELECT {window} g FROM windows{n}" for n in range(len(WINDOWS_BY_SIDE))),
                    f"(SELECT g FROM {table} ORDER BY hashint4(id) LIMIT {COPIED_ROWS})"])
                session.run(f"""
                    CREATE TABLE {table} AS SELECT id, {data.value(type_name)} AS g FROM source;
                    CREATE TABLE {table}_arguments AS
                    SELECT row_number() OVER () AS n, g FROM ({arguments}) arguments;
                    ALTER TABLE {table}_arguments ADD PRIMARY KEY (n);
                    ANALYZE {table}, {table}_arguments""")
                contest = Contest(session, table, rounds=1)
                for operator in operators:
                    with self.subTest(type=type_name, operator=operator):
                        answer = contest.verify([HILBERT, PLAIN_HILBERT], f"""
                            SELECT count(*), sum(hashint4extended(t.id, w.n))
                            FROM {table}_arguments w JOIN {table} t ON t.g {operator} w.g
                            WHERE w.n > 0""", (Scan.INDEX, Scan.BITMAP))
                        self.assertGreaterEqual(int(answer.split(",")[0]), COPIED_ROWS)

    def test_chip(self) -> None:
        self.check("vlsi")

    def test_roads(self) -> None:
        self.check("roads")

    def test_aachen(self) -> None:
        self.check("aachen")
