"""Generated tables, charts and page parts."""

import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

from harness.charts import Axis, bar_chart, line_chart
from harness.project import Failure
from harness.report import Table, figure, rewrite_part

AWKWARD = "a <b> & \"c\" | d"


class Reports(unittest.TestCase):
    def test_figures(self) -> None:
        self.assertEqual([figure(value) for value in (0, 0.012345, 9.996, 12.34, 12345.6)],
                         ["0", "0.0123", "10.0", "12.3", "12,346"])

    def test_markdown_keeps_text_in_its_cell(self) -> None:
        table = Table("Caption.", ["name", "value"])
        table.add(AWKWARD, 1.5)
        self.assertEqual(table.markdown(), 'Caption.\n\n| name | value |\n|---|--:|\n'
                                           '| a \\<b> & "c" \\| d | 1.50 |')

    def test_only_the_named_part_is_rewritten(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            page = Path(folder, "page.md")
            rewrite_part(page, "one", "One", "old \\1")
            rewrite_part(page, "two", "Two", "second")
            before = page.read_text().replace("## Two", "Prose.\n\n## Renamed")
            page.write_text(before)
            rewrite_part(page, "one", "One", "new \\2")
            self.assertEqual(page.read_text(), before.replace("old \\1", "new \\2"))

            page.write_text(before.replace("<!-- end generated: one -->", ""))
            with self.assertRaisesRegex(Failure, "must have"):
                rewrite_part(page, "one", "One", "new")

    def test_charts_keep_text_as_text(self) -> None:
        for svg in (bar_chart(AWKWARD, [AWKWARD], {AWKWARD: [0]}),
                    line_chart(AWKWARD, Axis(AWKWARD, True), Axis("y"), {AWKWARD: [(1, 0)]})):
            texts = [node.text for node in ElementTree.fromstring(svg).findall(".//{*}text")]
            self.assertEqual(texts.count(AWKWARD), 3)

    def test_bars_are_in_proportion_and_losses_stand_out(self) -> None:
        chart = ElementTree.fromstring(bar_chart("t", ["a", "b"], {"p": [0.5, 2]}, reference=1))
        _, loss, win = chart.findall("{*}rect")
        self.assertAlmostEqual(float(win.attrib["width"]) / float(loss.attrib["width"]), 4, 2)
        self.assertNotEqual(loss.attrib["fill"], win.attrib["fill"])
