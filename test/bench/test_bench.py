"""The benchmark runs from end to end on a little data, and judges its targets by its figures."""

import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

import summary
import whole_queries
from findings import Findings, without_verdicts
from harness.project import ROOT, Failure
from recorded import PAGE, Rows, rounded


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

    def test_the_docs_get_no_verdicts(self) -> None:
        findings = Findings()
        table = findings.table("Seconds. The target is 2.5. Cached.", "data", "by", "aim", "target")
        table.add("roads", *findings.at_least(3, 2.5), "none")
        self.assertEqual(without_verdicts(table).markdown(),
                         "Seconds. Cached.\n\n| data | by |\n|---|--:|\n| roads | 3.00× |")

    def test_the_chart_of_whole_queries_shows_the_tables(self) -> None:
        bars = whole_queries.speedups(PAGE.read_text())
        self.assertCountEqual([each.label for each in bars],
                              [each.label for each in whole_queries.BARS])
        self.assertEqual(whole_queries.chart(bars),
                         (PAGE.parent / "charts/queries.svg").read_text())

    def test_a_loss_is_drawn_as_one(self) -> None:
        page = ("<!-- begin generated: s -->\n\nOther.\n\n| data | GiST | hilbert4d |\n|---|\n"
                "| a | 9 | 1 |\n\nTimes.\n\n| data | GiST | hilbert4d |\n|---|\n"
                "| a | 1,000 | 2,000 |\n\n<!-- end generated: s -->")
        bar = whole_queries.Bar("a && b", Rows("s", "Times", "a"), "s")
        bars = whole_queries.speedups(page, [bar])
        words = list(ElementTree.fromstring(whole_queries.chart(bars)).itertext())
        self.assertLessEqual({"a && b", "0.5×", "1,000 s", "2,000 s"}, set(words))

    def test_the_manual_and_the_readme_show_the_summary_of_the_tables(self) -> None:
        whole = summary.tables(PAGE.read_text())
        quoted = summary.tables(PAGE.read_text(), quoted_only=True)
        self.assertLess(set(quoted.splitlines()), set(whole.splitlines()))
        for page, text in ((summary.MANUAL, whole), (summary.README, quoted)):
            self.assertIn(f"summary -->\n\n{text}\n\n<!-- end", page.read_text(),
                          "run make bench-summary")

    def test_the_summary_keeps_losses_and_refuses_a_line_with_no_figures(self) -> None:
        page = ("<!-- begin generated: s -->\n\nTimes.\n\n| data | hilbert4d | GiST |\n|---|\n"
                "| a1 | 10 | 8 |\n| a2 | 10 | 31 |\n| a3 | 10 | 1,234 |\n| b | 1 | 9,999 |\n")

        def summarised(pattern: str, is_share: bool = False) -> str:
            line = summary.Line("x", Rows("s", "Times", pattern))
            return summary.tables(page, [summary.Group("", "what", [line], is_share)])

        self.assertIn("| x | 0.8 | 3 | 100 |", summarised("a"))
        self.assertIn("| x | 0.008 | 0.3 | 1.2 |", summarised("a", is_share=True))
        self.assertRaises(Failure, summarised, "c")

    def test_a_ratio_has_no_more_digits_than_the_method(self) -> None:
        self.assertEqual([rounded(ratio) for ratio in (0.84, 1.04, 1.27, 2.4, 5.7, 17, 58, 1394)],
                         ["0.8", "1", "1.3", "2.5", "6", "15", "60", "1,000"])

    def test_a_partial_run_writes_only_its_sections(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            page = Path(folder, "measurements.md")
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
            self.assertRegex(done.stdout, r": (met|MISSED)")
            self.assertNotRegex(text, r"target|: met|MISSED")
            self.assertTrue(Path(folder, "charts/overview.svg").is_file())

    def test_a_failed_section_fails_the_run_and_writes_nothing(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            page = Path(folder, "measurements.md")
            done = bench(page, "--only=build", "--data=inv2", "--with=mapping=misspelt")
            self.assertEqual(done.returncode, 1)
            self.assertIn("misspelt", done.stdout.split("Summary")[1])
            self.assertFalse(page.exists())
