"""Reads back the tables that the benchmark wrote, for what is derived from them."""

import math
import re
from dataclasses import dataclass

from harness.project import ROOT

PAGE = ROOT / "docs/research/measurements.md"


@dataclass(frozen=True)
class Rows:
    """Rows of a section's tables: how the caption begins, and a pattern for how the row does."""

    section: str
    caption: str = ""
    pattern: str = ""

    def figures(self, page: str) -> list[tuple[float, float]]:
        """GiST's figure and hilbert4d's, for each row that the page has."""
        part = page.partition(f"<!-- begin generated: {self.section} -->")[2].partition("<!--")[0]
        found = []
        for caption, table in re.findall(r"^(.+)\n\n((?:\|.*\n)+)", part, re.MULTILINE):
            if caption.startswith(self.caption):
                header, _, *lines = (line[2:-2] for line in table.splitlines())
                rows = [dict(zip(header.split(" | "), line.replace(",", "").split(" | ")))
                        for line in lines if re.match(self.pattern, line)]
                found += [(float(row["GiST"]), float(row["hilbert4d"])) for row in rows]
        return found


def rounded(ratio: float) -> str:
    """A ratio in steps of about a fifth of itself, since timings repeat no better than that."""
    step = (0.1 if ratio < 2 else 0.5 if ratio < 5 else 1 if ratio < 10 else 5 if ratio < 50
            else 10 ** math.floor(math.log10(ratio)))
    return f"{round(ratio / step) * step:,g}" if ratio >= 0.1 else f"{ratio:.1g}"
