"""`make demo`, run as a user runs it."""

import gzip
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

from harness.project import ROOT, SHARED_DATA
from shape_file import ShapeFile


def demo(name: str, content: bytes) -> "subprocess.CompletedProcess[str]":
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(content)
        return subprocess.run(["make", "-s", "demo", f"DATA={Path(folder, name)}"], cwd=ROOT,
                              text=True, capture_output=True)


class Demo(unittest.TestCase):
    def assert_report(self, done: "subprocess.CompletedProcess[str]", rows: str) -> None:
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertIn(f"Indexing {rows} rows", done.stdout)
        self.assertEqual(re.findall(r"^(h2|h4..|auto), (full leaves|our packing)", done.stdout,
                                    re.M),
                         [*((name, "full leaves") for name in ("h2", "h4xy", "h4cd")),
                          *((name, "our packing") for name in ("h2", "h4xy", "h4cd", "auto"))])
        self.assertRegex(done.stdout, r"auto, our packing \(chose (h2|h4xy|h4cd)\)")
        self.assertEqual(re.findall(r"^(hilbert4d.*?|GiST|none.*?)  +\d", done.stdout, re.M),
                         ["GiST", "hilbert4d", "hilbert4d, shape_search off", "GiST",
                          "none, by the join node"])
        self.assertRegex(done.stdout, r"Leaf Pages Read: [1-9]")
        self.assertRegex(done.stdout, r"A join by shape: .* finds [1-9]")

    def test_boxes_in_a_file_with_an_awkward_name(self) -> None:
        rows = "".join(f"{n % 70},{n // 70},{n % 70 + 2},{n // 70 + 1}\n" for n in range(4900))
        self.assert_report(demo("it's $(my) `data` \"1\".gz", gzip.compress(rows.encode())),
                           "4,900")

    def test_wkt(self) -> None:
        rows = "".join(f"LINESTRING({n} {n % 7},{n + 1} 9)\n" for n in range(500))
        done = demo("lines.wkt", f"{rows}POINT EMPTY\nNULL\nSRID=4326;POINT(1 2)\n".encode())
        self.assert_report(done, "502")
        self.assertIn("Skipped 1 row with no geometry", done.stdout)

    def test_bad_wkt_is_named_by_its_line(self) -> None:
        done = demo("bad.wkt", b"POINT(1 2)\n\n# a note\nPOINT(1 2)\nPOINT(1 \\.)\nPOINT(3 4)\n")
        self.assertNotEqual(done.returncode, 0)
        self.assertIn("bad.wkt, line 5: parse error", done.stderr)

    def test_files_as_users_save_them(self) -> None:
        files = sorted((SHARED_DATA.parent / "cases/demo_files").glob("*"))
        if not files:
            self.skipTest(f"there are no sample files beside {SHARED_DATA}")
        for file in files:
            with self.subTest(file=file.name):
                self.assertEqual(len(list(ShapeFile(file))), 3)
