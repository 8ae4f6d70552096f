"""Deeper trees. The rows are seeded, but the sample that ANALYZE takes of them cannot be."""

import unittest

from comparison import check
from subjects import LAYOUTS


class Plans(unittest.TestCase):
    def test_large_tables(self) -> None:
        check(self, [(layout, 100000) for layout in LAYOUTS])
