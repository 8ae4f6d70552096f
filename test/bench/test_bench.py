"""The benchmark runs from end to end on a little data, and judges its targets by its figures."""

import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from findings import Findings
from harness.project import ROOT


def bench(page: Path, *arguments: str) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(
        [sys.executable, ROOT / "test/bench/bench.py", "--rows=3000", "--rounds=1",
         f"--page={page}", "-c", "shared_buffers=128MB", *arguments], text=True,
        capture_output=True, env=os.environ | {"PYTHONPATH": str(ROOT / "test/support")})


class Bench(unittest.TestCase):
    def test_verdicts(self) -> None:
        findings = Findings()
        self.assertEqual(findings.at_least(5, 5), ("5.00×", "≥ 5: met"))
        self.assertEqual(findings.at_least(4.9, 5), ("4.90×", "≥ 5: MISSED"))
        self.assertEqual(findings.at_most(0.51, 0.5), ("0.51×", "≤ 0.5: MISSED"))
        self.assertEqual((findings.met, findings.missed), (1, 2))

    def test_a_partial_run_writes_only_its_sections(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            page = Path(folder, "performance.md")
            kept = "Prose.\n\n<!-- begin generated: churn -->\nold\n<!-- end generated: churn -->\n"
            page.write_text(kept)
            done = bench(page, "--only=build,probe", "--data=inv2")
            self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
            text = page.read_text()
            self.assertTrue(text.startswith(kept))
            self.assertEqual(re.findall(r"begin generated: (\w+)", text),
                             ["churn", "build", "probe"])
            self.assertEqual(text.count("| INV(2), geometry |"), 4)
            self.assertIn("--only=build,probe", text)
            self.assertTrue(Path(folder, "charts/overview.svg").is_file())

    def test_a_failed_section_fails_the_run_and_writes_nothing(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            page = Path(folder, "performance.md")
            done = bench(page, "--only=build", "--data=inv2", "--with=mapping=misspelt")
            self.assertEqual(done.returncode, 1)
            self.assertIn("misspelt", done.stdout.split("Summary")[1])
            self.assertFalse(page.exists())
