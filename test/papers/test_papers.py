"""The experiments run from end to end on a little data, and their counts are plausible."""

import re
import subprocess
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

from harness.project import ROOT


def run(part: str, output: Path) -> None:
    subprocess.run([ROOT / "test/support/with-cluster", "python3", ROOT / "test/papers/run.py",
                    "--rows=10000", f"--only={part}", f"--output={output}"],
                   check=True, stdout=subprocess.DEVNULL)


class Papers(unittest.TestCase):
    def test_the_picture_shows_h4cd_ahead(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            run("picture", Path(folder))
            picture = Path(folder, "charts/packing.svg").read_text()
        h2, h4cd = map(float, re.findall(r"A point lies in ([\d.]+) leaves", picture))
        self.assertLess(h4cd, h2 / 1.5)
        ElementTree.fromstring(picture)

    def test_the_headline_has_both_sizes_and_packings(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            run("headline", Path(folder))
            rows = re.findall(r"\| INV\(2\), ([\d,]+) rows \| (\w+).*? \| ([\d.]+) \| ([\d.]+) \|",
                              Path(folder, "papers.md").read_text())
        self.assertEqual([row[:2] for row in rows], [
            ("10,000", "full"), ("10,000", "the"), ("1,000", "full"), ("1,000", "the")])
        for row in rows:
            self.assertGreater(min(map(float, row[2:])), 0.9)

    def test_figure_10_keeps_the_prose_and_draws_its_plots(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            page = Path(folder, "papers.md")
            page.write_text("Prose.\n")
            run("haverkort", Path(folder))
            text = page.read_text()
            plots = re.findall(r"\]\((charts/.*\.svg)\)", text)
            for plot in plots:
                ElementTree.parse(Path(folder, plot))
        self.assertTrue(text.startswith("Prose.\n"))
        self.assertGreaterEqual(len(plots), 4)
        # H4cdNew orders points as H2 does, and the boxes of INV(4096) are nearly points.
        ratios = re.search(r"H2 on INV\(4096\): ([\d.]+) to ([\d.]+)", text)
        assert ratios
        for ratio in ratios.groups():
            self.assertAlmostEqual(float(ratio), 1, delta=0.02)
