"""The chart of whole queries beside GiST, in words that need no other page.

It is drawn from the tables of docs/measurements.md, so it agrees with them after a partial run too.
Run as a program, it redraws the chart and measures nothing. To add a bar, add a line to BARS.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import escape

from harness.charts import COLOURS, WIDTH
from harness.project import ROOT
from harness.report import figure

PAGE = ROOT / "docs/measurements.md"
TITLE = "Whole queries: how many times as fast as with GiST"
NOTE = "PostGIS geometry, all in memory."


@dataclass(frozen=True)
class Bar:
    """A row of a section's table, found by how the caption and the row's cells begin."""

    label: str
    section: str
    caption: str
    row: tuple[str, ...]
    unit: str
    ours: str = "hilbert4d"
    gist: str = "GiST"


BARS = (
    Bar("Joining countries to the places in them", "shapes", "Milliseconds for the whole",
        ("places in countries",), "ms"),
    Bar("Joining bus positions to census tracts", "shapes", "Milliseconds for the whole",
        ("bus fixes in tracts",), "ms"),
    Bar("Bus positions near a place within an hour", "columns", "Microseconds for a probe",
        ("(geom, at)",), "µs"),
    Bar("CREATE INDEX on 521,000 roads", "build", "CREATE INDEX", ("roads, geometry",), "s"),
    Bar("ST_DWithin join with the roads, per search", "postgis", "",
        ("roads, geometry", "ST_DWithin"), "µs"),
    Bar("ST_Intersects join with a city's map, per search", "postgis", "",
        ("Aachen, geometry", "ST_Intersects"), "µs"),
    Bar("The 10 roads nearest to a point", "nearest", "", ("roads, geometry",), "µs"),
    Bar("Inserting a road", "insert", "Microseconds", ("roads, geometry", "1"), "µs"),
    Bar("The roads in a small window, from a client", "prepared", "", ("roads, geometry",), "µs"),
    Bar("Fetching 1% of 1M scattered points", "windows", "Bitmap scan, the whole query",
        ("points, geometry", "1%"), "ms"),
)


@dataclass(frozen=True)
class Speedup:
    label: str
    gist: float
    ours: float
    unit: str

    @property
    def ratio(self) -> float:
        return self.gist / self.ours


def _rows(page: str, bar: Bar) -> Iterator[list[tuple[str, str]]]:
    """The rows of the bar's tables, each as pairs of a heading and a cell."""
    part = page.partition(f"<!-- begin generated: {bar.section} -->")[2].partition("<!-- end")[0]
    for caption, table in re.findall(r"^(.+)\n\n((?:\|.*\n)+)", part, re.MULTILINE):
        if caption.startswith(bar.caption):
            header, _, *rows = (line[2:-2].split(" | ") for line in table.splitlines())
            yield from (list(zip(header, row)) for row in rows)


def speedups(page: str, bars: Sequence[Bar] = BARS) -> list[Speedup]:
    """Those that the page has figures for, the greatest first."""
    found = []
    for bar in bars:
        for row in _rows(page, bar):
            if tuple(cell for _, cell in row[:len(bar.row)]) == bar.row:
                gist, ours = (float(dict(row)[name].replace(",", ""))
                              for name in (bar.gist, bar.ours))
                found.append(Speedup(bar.label, gist, ours, bar.unit))
                break
    return sorted(found, key=lambda each: -each.ratio)


def chart(bars: Sequence[Speedup], title: str = TITLE, note: str = NOTE) -> str:
    """Bars from 1×, on a logarithmic scale so that small gains show beside large ones."""
    def text(x: float, y: float, words: str, anchor: str = "end", style: str = "") -> str:
        return f'<text x="{x:.0f}" y="{y}" text-anchor="{anchor}"{style}>{escape(words)}</text>'

    bold, top, step = ' font-weight="bold"', 64, 26
    left, right = 24 + 6.6 * max(len(each.label) for each in bars), WIDTH - 215
    bottom = top + step * len(bars)
    least, most = min(1, *(each.ratio for each in bars)), max(2, *(each.ratio for each in bars))

    def across(ratio: float) -> float:
        return left + (right - left) * math.log(ratio / least) / math.log(most / least)

    parts = [text(16, 28, title, "start", f' font-size="16"{bold}'),
             text(WIDTH - 96, top - 8, "GiST", style=bold),
             text(WIDTH - 16, top - 8, "hilbert4d", style=bold)]
    for tick in (1, 2, 5, 10, 20, 50) if most < 60 else (1, 10, 100, 1000):
        if tick <= most:
            parts += [f'<path d="M{across(tick):.0f} {top}V{bottom}" '
                      f'stroke="{"#222" if tick == 1 else "#ddd"}"/>',
                      text(across(tick), bottom + 16, f"{tick}×", "middle")]
    for number, each in enumerate(bars):
        y, (start, end) = top + step * number, sorted((across(1), across(each.ratio)))
        parts += [text(left - 10, y + 17, each.label),
                  f'<rect x="{start:.1f}" y="{y + 4}" width="{end - start:.1f}" '
                  f'height="{step - 8}" fill="{COLOURS[each.ratio < 1]}"/>',
                  text(end + 6, y + 17, f"{each.ratio:,.{int(each.ratio < 20)}f}×", "start", bold),
                  text(WIDTH - 96, y + 17, f"{figure(each.gist)} {each.unit}"),
                  text(WIDTH - 16, y + 17, f"{figure(each.ours)} {each.unit}")]
    parts.append(text(WIDTH - 16, bottom + 36,
                      f"{note} The scale is logarithmic, and 1× is a draw.",
                      style=' fill="#555" font-size="11"'))
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {bottom + 48}" '
        f'width="{WIDTH}" font-family="sans-serif" font-size="12" fill="#222">',
        f'<title>{title}</title><rect width="100%" height="100%" fill="#fff"/>',
        *parts, "</svg>\n"])


def redraw(page: Path = PAGE) -> None:
    if bars := speedups(page.read_text(encoding="utf-8")):
        (page.parent / "charts").mkdir(exist_ok=True)
        (page.parent / "charts/queries.svg").write_text(chart(bars), encoding="utf-8")


if __name__ == "__main__":
    redraw()
