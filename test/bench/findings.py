"""What a section of the benchmark hands back: tables, charts and a count of its targets."""

from dataclasses import dataclass, field

from harness.report import Table


def times(ratio: float) -> str:
    return f"{ratio:.2f}×"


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
