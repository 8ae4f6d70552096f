"""The chart of whole queries beside GiST, in words that need no other page.

It is drawn from the recorded tables, so it agrees with them after a partial run too. To add a bar,
add a line to BARS.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import escape

from harness.charts import COLOURS, WIDTH
from harness.report import figure
from recorded import PAGE, Rows, rounded

TITLE = "Whole queries: how many times as fast as with GiST"
NOTE = "PostGIS geometry, all in memory."


@dataclass(frozen=True)
class Bar:
    """It shows the first of its rows."""

    label: str
    rows: Rows
    unit: str


BARS = (
    Bar("Joining countries to the places in them",
        Rows("shapes", "Milliseconds for the whole", "places in countries"), "ms"),
    Bar("Joining bus positions to census tracts",
        Rows("shapes", "Milliseconds for the whole", "bus fixes in tracts"), "ms"),
    Bar("Bus positions near a place within an hour",
        Rows("columns", "Microseconds for a probe", r"\(geom, at\)"), "µs"),
    Bar("CREATE INDEX on 521,000 roads", Rows("build", "CREATE INDEX", "roads, geometry"), "s"),
    Bar("ST_DWithin join with the roads, per search",
        Rows("postgis", "", "roads, geometry.*ST_DWithin"), "µs"),
    Bar("ST_Intersects join with a city's map, per search",
        Rows("postgis", "", "Aachen, geometry.*ST_Intersects"), "µs"),
    Bar("The 10 roads nearest to a point", Rows("nearest", "", "roads, geometry"), "µs"),
    Bar("Inserting a road", Rows("insert", "Microseconds", "roads, geometry"), "µs"),
    Bar("The roads in a small window, from a client",
        Rows("prepared", "", "roads, geometry"), "µs"),
    Bar("Fetching 1% of 1M scattered points",
        Rows("windows", "Bitmap scan, the whole query", r"points, geometry \| 1%"), "ms"),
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


def speedups(page: str, bars: Sequence[Bar] = BARS) -> list[Speedup]:
    """Those that the page has figures for, the greatest first."""
    found = [Speedup(bar.label, gist, ours, bar.unit)
             for bar in bars for gist, ours in bar.rows.figures(page)[:1]]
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
                  text(end + 6, y + 17, f"{rounded(each.ratio)}×", "start", bold),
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
