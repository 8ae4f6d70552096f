"""docs/research/papers.md and its pictures. The prose outside the marked parts is kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from harness.charts import Axis, line_chart
from harness.report import rewrite_part


@dataclass(frozen=True)
class Page:
    directory: Path

    @property
    def path(self) -> Path:
        return self.directory / "papers.md"

    def part(self, name: str, heading: str, *paragraphs: str) -> None:
        rewrite_part(self.path, name, heading, "\n\n".join(paragraphs))

    def picture(self, name: str, description: str, svg: str) -> str:
        """Writes a picture, and returns the Markdown that shows it."""
        (self.directory / "charts").mkdir(parents=True, exist_ok=True)
        (self.directory / "charts" / f"{name}.svg").write_text(svg, encoding="utf-8")
        return f"![{description}](charts/{name}.svg)"

    def chart(self, name: str, title: str, x_axis: Axis, y_axis: Axis,
              series: Mapping[str, Sequence[tuple[float, float]]]) -> str:
        return self.picture(name, title, line_chart(title, x_axis, y_axis, series))
