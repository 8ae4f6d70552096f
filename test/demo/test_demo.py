"""`make demo`, run as a user runs it."""

import gzip
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

from harness.project import ROOT


def demo(name: str, content: bytes) -> "subprocess.CompletedProcess[str]":
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(content)
        return subprocess.run(["make", "-s", "demo", f"DATA={Path(folder, name)}"], cwd=ROOT,
                              text=True, capture_output=True)


class Demo(unittest.TestCase):
    def assert_report(self, done: "subprocess.CompletedProcess[str]", rows: str) -> None:
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertIn(f"Indexing {rows} rows", done.stdout)
        self.assertEqual(re.findall(r"^(hilbert4d \w+|GiST) +\d", done.stdout, re.MULTILINE),
                         ["hilbert4d h2", "hilbert4d h4xy", "hilbert4d h4cd", "GiST"])
        self.assertRegex(done.stdout, r"Leaf Pages Read: [1-9]")

    def test_boxes_in_a_file_with_an_awkward_name(self) -> None:
        rows = "".join(f"{n % 70},{n // 70},{n % 70 + 2},{n // 70 + 1}\n" for n in range(4900))
        self.assert_report(demo("it's $(my) `data` \"1\".gz", gzip.compress(rows.encode())),
                           "4,900")

    def test_wkt(self) -> None:
        rows = "".join(f"LINESTRING({n} {n % 7},{n + 1} 9)\n" for n in range(500))
        self.assert_report(demo("lines.wkt", f"{rows}POINT EMPTY\n".encode()), "501")

    def test_bad_wkt_is_named_by_its_line(self) -> None:
        done = demo("bad.wkt", b"POINT(1 2)\n\n# a note\nPOINT(1 2)\n\\.\nPOINT(3 4)\n")
        self.assertNotEqual(done.returncode, 0)
        self.assertIn("bad.wkt, line 5: parse error", done.stderr)
