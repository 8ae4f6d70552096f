"""Tables for the terminal and for Markdown, and pages whose marked parts a program rewrites."""

import math
import os
import platform
import re
from dataclasses import dataclass, field
from pathlib import Path

from harness.project import Failure


def figure(value: float) -> str:
    """A measurement to three significant digits, or to the unit if it has more."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    digits = math.floor(math.log10(abs(float(f"{value:.3g}"))))
    return f"{value:,.{max(0, 2 - digits)}f}"


@dataclass
class Table:
    """Rows of cells. Columns of numbers are set to the right, and None is a dash."""

    caption: str
    header: list[str]
    rows: list[list[str]] = field(default_factory=list)

    def add(self, *cells: object) -> None:
        if len(cells) != len(self.header):
            raise ValueError(f"{len(cells)} cells for the {len(self.header)} of {self.header}")
        self.rows.append(["-" if cell is None else figure(cell) if isinstance(cell, float)
                          else f"{cell:,}" if isinstance(cell, int) else str(cell)
                          for cell in cells])

    def _numeric(self, column: int) -> bool:
        return all(re.fullmatch(r"[-\d.,×%]+", row[column]) for row in self.rows)

    def text(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines)]
        return "\n".join([self.caption, *("  ".join(
            cell.rjust(width) if self._numeric(column) else cell.ljust(width)
            for column, (cell, width) in enumerate(zip(line, widths))).rstrip()
            for line in lines)])

    def markdown(self) -> str:
        def line(cells: list[str]) -> str:
            return "| " + " | ".join(re.sub(r"([\\|<*`])", r"\\\1", cell) for cell in cells) + " |"

        rule = "|".join("--:" if self._numeric(column) else "---"
                        for column in range(len(self.header)))
        return "\n".join([self.caption, "", line(self.header), f"|{rule}|", *map(line, self.rows)])


def rewrite_part(page: Path, name: str, heading: str, body: str) -> None:
    """Replaces what stands between a part's markers. A new part goes last, under its heading."""
    begin, end = f"<!-- begin generated: {name} -->", f"<!-- end generated: {name} -->"
    text = page.read_text(encoding="utf-8") if page.exists() else ""
    if begin not in text and end not in text:
        text = f"{text.rstrip()}\n\n## {heading}\n\n{begin}\n{end}\n".lstrip()
    before, _, rest = text.partition(begin)
    _, closed, after = rest.partition(end)
    if not closed:
        raise Failure(f"{page} must have {begin} and then {end}")
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(f"{before}{begin}\n\n{body.strip()}\n\n{end}{after}", encoding="utf-8")


def memory_bytes() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def hardware() -> str:
    """This machine, in a few words."""
    information = Path("/proc/cpuinfo")
    model = re.search(r"^model name\s*: (.*)", information.read_text(),
                      re.MULTILINE) if information.exists() else None
    return (f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
            f"{memory_bytes() / 2**30:.0f} GiB")
