"""What a section of the benchmark hands back: tables, charts and a count of its targets."""

import re
from dataclasses import dataclass, field

from harness.report import Table


def times(ratio: float) -> str:
    return f"{ratio:.2f}×"


def without_verdicts(table: Table) -> Table:
    """A table for the docs, which give the figures and leave targets to the terminal."""
    kept = [column for column, name in enumerate(table.header)
            if not re.search(r"\b(target|verdict)", name)
            and not any(row[column].endswith((": met", ": MISSED")) for row in table.rows)]
    caption = " ".join(sentence for sentence in re.split(r"(?<=\.) ", table.caption)
                       if "target" not in sentence)
    return Table(caption, [table.header[column] for column in kept],
                 [[row[column] for column in kept] for row in table.rows])


@dataclass(frozen=True)
class Chart:
    name: str
    description: str
    svg: str


@dataclass
class Findings:
    tables: list[Table] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    met: int = 0
    missed: int = 0

    def table(self, caption: str, *header: str) -> Table:
        self.tables.append(Table(caption, list(header)))
        return self.tables[-1]

    def verdict(self, target: str, met: bool) -> str:
        """Counts a target, and returns the cell that says how it went."""
        self.met += met
        self.missed += not met
        return f"{target}: {'met' if met else 'MISSED'}"

    def at_least(self, ratio: float, target: float) -> tuple[str, str]:
        """Two cells: the ratio, and the verdict on it."""
        return times(ratio), self.verdict(f"≥ {target:.3g}", ratio >= target)

    def at_most(self, ratio: float, target: float) -> tuple[str, str]:
        return times(ratio), self.verdict(f"≤ {target:.3g}", ratio <= target)
