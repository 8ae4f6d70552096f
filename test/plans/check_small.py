"""Tables that ANALYZE reads whole, so that every run has the same plans."""

import unittest

from comparison import check
from subjects import LAYOUTS, UNIFORM


class Plans(unittest.TestCase):
    def test_small_tables(self) -> None:
        check(self, [(UNIFORM, 400), *((layout, 8000) for layout in LAYOUTS)])
