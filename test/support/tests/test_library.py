"""The built library needs no C++ runtime, which the server may happen to have loaded."""

import subprocess
import unittest

from harness.project import ROOT, make


class Library(unittest.TestCase):
    def test_no_symbol_comes_from_the_cpp_runtime(self) -> None:
        make("all")
        needed = subprocess.check_output(
            ["nm", "--dynamic", "--undefined-only", "--format=just-symbols",
             ROOT / "hilbert_rtree.so"], text=True).split()
        self.assertIn("ReadBufferExtended", needed)
        self.assertEqual([name for name in needed
                          if name.startswith(("_Z", "__cxa_", "__gxx_"))
                          and not name.startswith("__cxa_finalize")], [])
