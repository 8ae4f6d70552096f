"""A quick run of the random queries. `make queries` runs more of them."""

import unittest

from differential import Comparison, Report
from harness.cluster import throwaway_cluster
from outcomes import SERVER_SETTINGS
from statements import KINDS

SEED, COUNT, FAILURES_SHOWN = 1, 5000, 5
# The fewest queries that must use each node.
TESTED_NODES = {"hilbert4d search": 200, "Parallel hilbert4d search": 3, "hilbert4d nearest": 100,
                "Index Scan": 20, "Index Only Scan": 10, "Bitmap Index Scan": 100}
OTHER_NODES = ("Nested Loop", "Nested Loop (Left)", "Nested Loop (Semi)", "Nested Loop (Anti)",
               "Hash Join", "Append", "Merge Append", "BitmapOr", "Gather", "LockRows",
               "ModifyTable", "CTE Scan", "Recursive Union", "WindowAgg", "Subquery Scan")


class Queries(unittest.TestCase):
    report: Report

    @classmethod
    def setUpClass(cls) -> None:
        cls.report = Report()
        with throwaway_cluster(SERVER_SETTINGS) as cluster:
            for report in Comparison(cluster, SEED).run(range(COUNT)):
                cls.report.add(report)

    def test_rows_and_errors_are_the_oracles(self) -> None:
        if mismatches := self.report.mismatches:
            self.fail("\n".join(["", *(each.save() for each in mismatches[:FAILURES_SHOWN]),
                                 str(self.report)]))

    def test_each_node_is_used(self) -> None:
        minimums = {f"tested: {node}": least for node, least in TESTED_NODES.items()}
        for node, least in (minimums | dict.fromkeys(OTHER_NODES, 3)).items():
            with self.subTest(node):
                self.assertGreaterEqual(self.report.nodes[node], least)

    def test_each_kind_of_statement_uses_an_index(self) -> None:
        for kind in KINDS:
            with self.subTest(kind.__name__):
                self.assertGreaterEqual(self.report.indexed_kinds[kind.__name__], 5)

    def test_most_queries_return_rows(self) -> None:
        endings = self.report.endings
        self.assertEqual(endings.total(), COUNT)
        self.assertGreater(endings["rows"], 0.7 * COUNT)
        self.assertLess(endings["error on both sides"] + endings["error omitted"], 0.04 * COUNT)
        self.assertGreater(endings["error on both sides"], 5)
